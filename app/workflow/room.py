"""The room's readings as a student types them, and where experiments are kept."""

import re
from datetime import date
from pathlib import Path

from app.acquisition import StationFile
from app.disk import unused_path
from app.places import default_data_folder
from app.workflow.messages import sentence
from app.workflow.presses import PressFilter
from drivers import Clock
from reduction.standing.room import check_room
from reduction.units import Kind, parse_barometer, parse_quantity

_STANDARD_ATMOSPHERES = {"14.7 psia", "14.696 psia", "29.92 inHg", "101.325 kPa", "1013.25 hPa"}


def doubts_about_room(pressure: str, temperature: str) -> list[str]:
    """What looks unlikely about these readings. Text that is no reading raises InputError."""
    found = check_room(parse_barometer(pressure), parse_quantity(temperature, Kind.TEMPERATURE).si)
    doubts = [sentence(each.reason[0].upper() + each.reason[1:]) for each in found]
    if pressure in _STANDARD_ATMOSPHERES:
        doubts.append(f"{pressure} is the standard atmosphere. Type what the barometer shows.")
    return doubts


class RoomCheck:
    """Questions unlikely room conditions once, and accepts them at a second, deliberate press."""

    def __init__(self, clock: Clock) -> None:
        self._presses = PressFilter(clock)
        self._questioned: tuple[str, str] | None = None

    def question(self, pressure: str, temperature: str, *, pressed: bool = True) -> str:
        """The question to ask, or "" to accept. Only a `pressed` button can confirm."""
        doubts = doubts_about_room(pressure, temperature)
        if self._questioned != (pressure, temperature):
            self._questioned = pressure, temperature
            self._presses.reset()
            self._presses.accept()
        elif pressed and self._presses.accept():
            return ""
        return " ".join([*doubts, "If it is right, press the button again."]) if doubts else ""


def data_folder(config: StationFile) -> Path:
    """Where this station keeps its experiments."""
    return config.data_folder or default_data_folder()


def new_folder(parent: Path, team: str, today: date) -> Path:
    """A folder named for the day and the team, which any file system will take."""
    words = re.sub(r"[^\w]+", "-", team).strip("-_")[:40].rstrip("-") or "team"
    return unused_path(parent / f"{today}-{words}")
