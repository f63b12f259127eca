"""A station file that is being edited. Its comments, and the keys left alone, are kept."""

import os
import re
import sys
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import InlineTable, Item, Table

from app.acquisition.instruments import DRIVERS
from app.acquisition.station_file import (
    STATION_FILE,
    StationFile,
    default_station_path,
    known_keys,
    machine_station_path,
    parse_station,
    plain_choices,
)
from app.disk import write_atomically, writing
from reduction import InputError
from reduction.experiment.toml import decode_toml

_NEW_FILE = """\
# This station's instruments. Change them with `gaslab setup`, or in a text editor.
# An instrument that is left out has its readings typed.

format = 1
"""
_REFERENCE = "flow_meter.reference"
_OLD_REFERENCE = "apparatus.flow_reference"  # the same setting, by its name in experiment.toml
_ANY_REFERENCE = {"pressure": "14.696 psia", "temperature": "25 degC"}
_SHARED_KEYS = ("driver", "port", "reference")  # they keep their meaning with another driver


class StationDraft:
    """The settings of a station, which need not be valid until they are saved.

    A key is named with dots, as in "manometers.back.port".

    Parameters
    ----------
    path : Path, optional
        The file to start from. If it does not exist, the draft starts empty.

    Attributes
    ----------
    path : Path or None
        The file that was read or last saved.
    on_disk : bool
        Whether that file exists.
    disabled_lines : list of str
        Lines of the file that gaslab cannot use. The draft has them as comments.

    Raises
    ------
    InputError
        If the file cannot be read at all.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self.disabled_lines: list[str] = []
        self.on_disk = path is not None and path.exists()
        self._saved_text = decode_toml(path) if path and self.on_disk else _NEW_FILE
        self._document = tomlkit.parse(self._without_syntax_errors(self._saved_text))
        self._disable_unknown_keys("", self._values())
        if isinstance(reference := self.get(_OLD_REFERENCE), dict) and not self.get(_REFERENCE):
            self.set(_REFERENCE, reference)

    @property
    def text(self) -> str:
        """The file as it would be saved."""
        text, values = tomlkit.dumps(self._document), self._document.unwrap()
        with suppress(tomllib.TOMLDecodeError):
            if tomllib.loads(text) == values:
                return text
        # tomlkit can misplace a table among dotted keys. Lay the file out afresh, comments first.
        comments = re.findall(r"(?m)(?:^|\s)(#.*\n?)", text)
        return "".join([*comments, "\n", tomlkit.dumps(values)])

    @property
    def changed(self) -> bool:
        """Whether it differs from what was read or last saved."""
        return self.text != self._saved_text

    def get(self, key: str) -> Any:
        """The value of a key, or None if it is not set."""
        value: Any = self._values()
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def set(self, key: str, value: Any) -> None:
        """Set a key, or remove it if `value` is None."""
        if value == self.get(key):
            return
        parent, _, name = key.rpartition(".")
        if value is None:
            self._remove(parent, name)
            return
        if isinstance(value, dict):
            for inner, each in value.items():
                self.set(f"{key}.{inner}", each)
        else:
            self._table(parent)[name] = value
        if key.startswith(_REFERENCE):
            self.set(_OLD_REFERENCE, None)
            self.set("flow_meter.driver", self.driver("flow_meter"))

    def driver(self, instrument: str) -> str:
        """The name of an instrument's driver."""
        return str(self.get(f"{instrument}.driver") or "manual")

    def set_driver(self, instrument: str, driver: str) -> None:
        """Choose an instrument's driver, and remove the settings of the one before."""
        if driver == self.driver(instrument):
            return
        kept = set(_SHARED_KEYS) & set(DRIVERS[instrument][driver].model_fields)
        self.set(f"{instrument}.driver", driver)
        for name in set(self.get(instrument)) - kept:
            self._remove(instrument, name)

    def check(self) -> StationFile:
        """The whole station. A mistake is an InputError that names the key."""
        values = self._values()
        if (reference := self._whole_reference()) is not None:
            values["flow_meter"]["reference"] = reference
        return parse_station(self.path or Path(STATION_FILE), values)

    def only(self, instrument: str) -> StationFile:
        """A station of this one instrument, to try it out. A mistake is an InputError."""
        data = dict(self.get(instrument) or {"driver": "manual"})
        if instrument == "flow_meter":
            data["reference"] = _ANY_REFERENCE  # it does not change what the meter shows
        for part in reversed(instrument.split(".")):
            data = {part: data}
        return parse_station(self.path or Path(STATION_FILE), data)

    def save(self, path: Path) -> StationFile:
        """Check the draft and write it. The file that it replaces is kept as `NAME.bak`.

        Saving the machine-wide file renames this account's own likewise, since it would be used.

        Raises
        ------
        InputError
            If the draft has a mistake. Nothing is written.
        DiskError
            If the file cannot be written.
        """
        folder = self.check().data_folder
        self.set(_REFERENCE, self._whole_reference())
        moved = self.path is not None and path.parent != self.path.parent
        if moved and folder and not re.match(r"~|/|[A-Za-z]:|\\\\", self.get("data_folder")):
            self.set("data_folder", folder.as_posix())  # a relative path starts at the file
        with writing(path):
            if path.exists() and (before := path.read_bytes()) != self.text.encode():
                write_atomically(_backup_path(path), before)
            write_atomically(path, self.text)
            if path == machine_station_path() and (own := default_station_path()).exists():
                own.replace(_backup_path(own))
        self.on_disk = True
        self.path, self._saved_text, self.disabled_lines = path, self.text, []
        return self.check()

    def _values(self) -> dict[str, Any]:
        return plain_choices(self._document.unwrap())

    def _whole_reference(self) -> Any:
        """The flow meter's reference. If half is given, the other half is its maker's."""
        reference, table = (
            self.get(_REFERENCE),
            DRIVERS["flow_meter"].get(self.driver("flow_meter")),
        )
        if isinstance(reference, dict) and (usual := getattr(table, "USUAL_REFERENCE", None)):
            return {"pressure": usual[0], "temperature": usual[1]} | reference
        return reference

    def _table(self, key: str) -> Any:
        """The table of that name, which is made if it is missing."""
        if not key:
            return self._document
        parent, _, name = key.rpartition(".")
        container = self._table(parent)
        if not isinstance(container.get(name), Mapping):
            inline = key == _REFERENCE or isinstance(container, InlineTable)
            container.pop(name, None)
            container[name] = (
                tomlkit.inline_table() if inline else tomlkit.table(key == "manometers")
            )
        return container[name]

    def _remove(self, parent: str, name: str, *, keep_line: bool = False) -> str:
        """Remove a key, and return its line. A line that has a comment stays, as a comment."""
        table = self._table(parent)
        item = table.item(name) if hasattr(table, "item") else table[name]
        remark = item.trivia.comment if isinstance(item, Item) else ""
        text = tomlkit.dumps({name: item}) if isinstance(item, Table) else ""
        line = text.strip() or f"{name} = {tomlkit.item(item).as_string()}  {remark}".strip()
        del table[name]
        if keep_line or remark:
            home = table if isinstance(table, Table) else self._document
            for part in line.splitlines():
                home.add(tomlkit.comment(part))
        if parent == _REFERENCE and not table:
            self.set(_REFERENCE, None)
        return line

    def _disable_unknown_keys(self, table: str, values: Mapping[str, Any]) -> None:
        known = known_keys(table)
        if table in DRIVERS:
            model = DRIVERS[table].get(self.driver(table)) if "driver" in values else None
            known = model.model_fields if model else None
        if known is None:
            return
        for name, value in values.items():
            key = f"{table}.{name}".lstrip(".")
            needs_table = key in DRIVERS or known_keys(key) is not None
            if name in known and isinstance(value, dict):
                self._disable_unknown_keys(key, value)
            elif name not in known or needs_table:
                line = self._remove(table, name, keep_line=True)
                self.disabled_lines.append(line.splitlines()[0])

    def _without_syntax_errors(self, text: str) -> str:
        lines = text.split("\n")
        while True:
            try:
                tomllib.loads("\n".join(lines))
            except tomllib.TOMLDecodeError as error:
                found = re.search(r"at line (\d+)", str(error))
                before = lines[: int(found[1]) if found else len(lines)]
                active = [n for n, line in enumerate(before) if re.match(r"\s*[^#\s]", line)]
                if not active:
                    raise InputError(f"{self.path}: this is not a station file") from error
                self.disabled_lines.append(lines[active[-1]].strip())
                lines[active[-1]] = f"# {lines[active[-1]]}"
            else:
                return "\n".join(lines)


def destinations(current: Path | None) -> dict[str, Path]:
    """Where a station file can be saved, by whom it is for. The likeliest choice is first."""
    everyone = machine_station_path()
    places = {"Everyone on this computer": everyone, "This account only": default_station_path()}
    if current is not None and current not in places.values():
        places[f"The file {current.name} only"] = current
    if current is None:
        existing = next(folder for folder in everyone.parents if folder.exists())
        allowed = sys.platform == "win32" or os.access(existing, os.W_OK)
        current = everyone if allowed else default_station_path()
    return dict(sorted(places.items(), key=lambda place: place[1] != current))


def _backup_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.bak")
