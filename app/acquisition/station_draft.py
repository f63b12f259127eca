"""The settings of a station while they are being edited."""

import copy
import os
import re
import sys
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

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
from app.acquisition.station_text import with_values, without_syntax_errors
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
_SHARED_KEYS = {"port", "reference"}  # they keep their meaning with another driver
_KEY = r"([a-z_]+(?:\.\w+)*)(?:\[(\d+)\])?(?:\[\d+\])*"


class StationDraft:
    """The settings of a station, which need not be valid until they are saved.

    A key is named with dots, as in "manometers.back.port". Saving keeps the file's comments and
    the keys that were left alone.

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
        Lines of the file that gaslab cannot use. Saving turns them into comments.

    Raises
    ------
    InputError
        If the file cannot be read at all.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self.on_disk = path is not None and path.exists()
        text = decode_toml(path) if path and self.on_disk else _NEW_FILE
        self._text, self.disabled_lines = without_syntax_errors(text)
        self._values = plain_choices(tomllib.loads(self._text))
        self._drop_unknown_keys("", self._values)
        if isinstance(reference := self.get(_OLD_REFERENCE), dict) and not self.get(_REFERENCE):
            self.set(_REFERENCE, reference)
        self._saved_values = copy.deepcopy(self._values)

    @property
    def text(self) -> str:
        """The file as it would be saved."""
        return with_values(self._text, self._complete_values())

    @property
    def changed(self) -> bool:
        """Whether saving would change what the file means."""
        return self._values != self._saved_values or bool(self.disabled_lines)

    def get(self, key: str) -> Any:
        """The value of a key, or None if it is not set."""
        value: Any = self._values
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def set(self, key: str, value: Any) -> None:
        """Set a key, or remove it if `value` is None."""
        if value == self.get(key):
            return
        *parents, name = key.split(".")
        table = self._values
        for part in parents:
            if not isinstance(table.get(part), dict):
                table[part] = {}
            table = table[part]
        if value is None:
            del table[name]
            if parents and not table:
                self.set(".".join(parents), None)
        else:
            table[name] = value
            if key.startswith(_REFERENCE):
                self.set(_OLD_REFERENCE, None)
                self.set("flow_meter.driver", self.driver("flow_meter"))

    def driver(self, instrument: str) -> str:
        """The name of an instrument's driver."""
        return str(self.get(f"{instrument}.driver") or "manual")

    def set_driver(self, instrument: str, driver: str) -> None:
        """Choose an instrument's driver, and remove the settings of the one before."""
        if driver != self.driver(instrument):
            kept = _SHARED_KEYS & DRIVERS[instrument][driver].model_fields.keys()
            before = {k: v for k, v in (self.get(instrument) or {}).items() if k in kept}
            self.set(instrument, {"driver": driver} | before)

    def check(self) -> StationFile:
        """The whole station. A mistake is an InputError that names the key."""
        return self._parse(self._complete_values())

    def mistakes(self) -> dict[str, str]:
        """What is wrong, by key. A mistake that is in no one key has the key ""."""
        values = self._complete_values()
        # Each table is checked alone as well, so that a mistake in one hides none in another.
        parts = [{name: value} for name, value in values.items() if name != "procedure"]
        found: dict[str, str] = {}
        for part in [*parts, values]:
            try:
                self._parse(part)
            except InputError as error:
                found = dict(_by_key(error)) | found
        return found

    def only(self, instrument: str) -> StationFile:
        """A station of this one instrument, to try it out. A mistake is an InputError."""
        data = dict(self.get(instrument) or {"driver": "manual"})
        if instrument == "flow_meter":
            data["reference"] = _ANY_REFERENCE  # it does not change what the meter shows
        for part in reversed(instrument.split(".")):
            data = {part: data}
        return self._parse(data)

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
        moved = self.path is not None and path.parent != self.path.parent
        if moved and folder and not re.match(r"~|/|[A-Za-z]:|\\\\", self.get("data_folder")):
            self.set("data_folder", folder.as_posix())  # a relative path starts at the file
        text = self.text
        with writing(path):
            if path.exists() and (before := path.read_bytes()) != text.encode():
                write_atomically(_backup_path(path), before)
            write_atomically(path, text)
            if path == machine_station_path() and (own := default_station_path()).exists():
                own.replace(_backup_path(own))
        self.path, self.on_disk, self.disabled_lines = path, True, []
        self._text, self._saved_values = text, copy.deepcopy(self._values)
        return self.check()

    def _parse(self, values: Mapping[str, Any]) -> StationFile:
        return parse_station(self.path or Path(STATION_FILE), values)

    def _complete_values(self) -> dict[str, Any]:
        """If half of the flow meter's reference is given, the other half is its maker's."""
        values = copy.deepcopy(self._values)
        table = DRIVERS["flow_meter"].get(self.driver("flow_meter"))
        usual = getattr(table, "USUAL_REFERENCE", None)
        if usual and isinstance(given := self.get(_REFERENCE), dict):
            makers = {"pressure": usual[0], "temperature": usual[1]}
            values["flow_meter"]["reference"] = makers | given
        return values

    def _drop_unknown_keys(self, table: str, values: dict[str, Any]) -> None:
        known = known_keys(table)
        if table in DRIVERS:
            model = DRIVERS[table].get(self.driver(table)) if "driver" in values else None
            known = model.model_fields if model else None
        if known is None:
            return
        for name, value in list(values.items()):
            key = f"{table}.{name}".lstrip(".")
            needs_table = key in DRIVERS or known_keys(key) is not None
            if name in known and isinstance(value, dict):
                self._drop_unknown_keys(key, value)
            elif name not in known or needs_table:
                self.disabled_lines.append(tomlkit.dumps({name: values.pop(name)}).split("\n")[0])


def _by_key(error: InputError) -> Iterator[tuple[str, str]]:
    """Each key that a station file's error names, and what it says of it."""
    message = str(error).partition(": ")[2]
    for fault in re.split(r"; (?=[\w.\[\]]+: |the key '|unknown key )", message):
        named = re.fullmatch(rf"{_KEY}: (.*)", fault, re.DOTALL)
        key, line, cause = named.groups() if named else ("", None, fault)
        if missing := re.match(r"the key '(\w+)' is missing(?: in ([\w.]+))?", cause):
            yield f"{missing[2] or key}.{missing[1]}", "this is required"
        else:
            yield key, f"line {line}: {cause}" if line else cause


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
