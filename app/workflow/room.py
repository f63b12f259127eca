"""The room's readings as a student types them, and where experiments are kept."""

import re
from datetime import date
from itertools import count
from pathlib import Path

import platformdirs

from app.acquisition import StationFile
from reduction.experiment.paths import SETTINGS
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
    return config.data_folder or platformdirs.user_documents_path() / "gaslab"


def recent_experiments(parent: Path, most: int = 20) -> list[Path]:
    """The experiments directly inside `parent`, the last one worked on first."""
    try:
        found = sorted(parent.glob(f"*/{SETTINGS}"), key=lambda path: -path.stat().st_mtime)
    except OSError:
        return []
    return [path.parent for path in found[:most]]


def new_folder(parent: Path, team: str, today: date) -> Path:
    """A folder named for the day and the team, which any file system will take."""
    words = re.sub(r"[^\w]+", "-", team).strip("-_")[:40].rstrip("-") or "team"
    names = (f"{today}-{words}" + (f"-{n}" if n > 1 else "") for n in count(1))
    return next(parent / name for name in names if not (parent / name).exists())
