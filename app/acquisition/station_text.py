"""Changes the text of a station file as little as possible, and keeps its comments."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.items import InlineTable, Item, Table

from app.acquisition.station_file import plain_choices

_COMMENT = re.compile(r"(?m)(?:^|\s)(#.*)")


def without_syntax_errors(text: str) -> tuple[str, list[str]]:
    """Turn each line that is not valid TOML into a comment. Returns the text and those lines."""
    lines = text.split("\n")
    disabled: list[str] = []
    while True:
        try:
            tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            found = re.search(r"at line (\d+)", str(error))
            before = lines[: int(found[1]) if found else len(lines)]
            active = [n for n, line in enumerate(before) if re.match(r"\s*[^#\s]", line)]
            if not active:  # a comment holds a control character
                return "", [*disabled, *filter(None, lines)]
            disabled.append(lines[active[-1]].strip())
            lines[active[-1]] = f"# {lines[active[-1]]}"
        else:
            return "\n".join(lines), disabled


def with_values(text: str, values: Mapping[str, Any]) -> str:
    """Edit valid TOML so that it holds `values`. A key that is dropped becomes a comment."""
    document = tomlkit.parse(text)
    _update(document, plain_choices(document.unwrap()), values)
    edited = tomlkit.dumps(document)
    if not _holds(edited, values):  # tomlkit can misplace a table among dotted keys
        edited = tomlkit.dumps(values)
    lost = [comment for comment in _COMMENT.findall(text) if comment not in edited]
    return "\n".join([*lost, edited])


def _holds(text: str, values: Mapping[str, Any]) -> bool:
    with suppress(tomllib.TOMLDecodeError):
        return plain_choices(tomllib.loads(text)) == values
    return False


def _update(table: Any, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    for name in old.keys() - new.keys():
        _disable(table, name)
    for name, value in new.items():
        if isinstance(value, dict) and isinstance(old.get(name), dict):
            _update(table[name], old[name], value)
        elif name not in old or value != old[name]:
            table[name] = _item(name, value, inline=isinstance(table, InlineTable))


def _item(name: str, value: Any, *, inline: bool) -> Any:
    if not isinstance(value, dict):
        return value
    inline = inline or name == "reference"
    table = tomlkit.inline_table() if inline else tomlkit.table(name == "manometers")
    for key, each in value.items():
        table[key] = _item(key, each, inline=inline)
    return table


def _disable(table: Any, name: str) -> None:
    """Turn a key into a comment where it stands, or else delete it."""
    item = table.item(name) if hasattr(table, "item") else table[name]
    if isinstance(item, Table):
        for key in list(item):
            _disable(item, key)
    elif isinstance(table, InlineTable) or not isinstance(item, Item) or "\n" in item.as_string():
        del table[name]
        return
    item.trivia.indent += "# "
