"""The room's readings as a student types them, and where experiments are kept."""

import re
from datetime import date
from pathlib import Path

from app.acquisition import StationFile
from app.disk import unused_path
from app.places import default_data_folder
from reduction.units import Kind, from_si, parse_barometer, parse_quantity

_USUAL_PRESSURES = (80e3, 106e3)  # Pa: from 1,800 m up to a record high at sea level
_USUAL_TEMPERATURES = (283.0, 311.0)  # K: 50 to 100 °F


def doubts_about_room(pressure: str, temperature: str) -> list[str]:
    """What looks unlikely about these readings. Text that is no reading raises InputError."""
    pascals = parse_barometer(pressure)
    kelvins = parse_quantity(temperature, Kind.TEMPERATURE).si
    doubts = []
    if not _USUAL_PRESSURES[0] <= pascals <= _USUAL_PRESSURES[1]:
        doubts.append(
            f"{pressure} is {from_si(pascals, 'atm'):.2f} atmospheres. A barometer shows about "
            "14.5 psia, 29.5 inHg or 100 kPa."
        )
    if not _USUAL_TEMPERATURES[0] <= kelvins <= _USUAL_TEMPERATURES[1]:
        doubts.append(
            f"{temperature} is {from_si(kelvins, 'degF'):.0f} °F or {from_si(kelvins, 'degC'):.0f} "
            "°C, which is odd for a room."
        )
    return doubts


def data_folder(config: StationFile) -> Path:
    """Where this station keeps its experiments."""
    return config.data_folder or default_data_folder()


def new_folder(parent: Path, team: str, today: date) -> Path:
    """A folder named for the day and the team, which any file system will take."""
    words = re.sub(r"[^\w]+", "-", team).strip("-_")[:40].rstrip("-") or "team"
    return unused_path(parent / f"{today}-{words}")
