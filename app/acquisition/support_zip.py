"""Gathers, in one zip, what is needed to understand a fault at a station that is out of reach."""

import json
import locale
import platform
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from app import __version__
from app.disk import replacing
from app.places import log_path
from drivers.serial.link import Exchange
from reduction.documents import Json


def save_support_zip(
    target: Path, station_file: bytes, findings: Json, exchanges: Mapping[str, Sequence[Exchange]]
) -> None:
    """Write the zip.

    Parameters
    ----------
    target : Path
        The zip to write or replace.
    station_file : bytes
        The content of the station file, valid or not. Empty if there is none.
    findings : dict
        What was found, for doctor.json.
    exchanges : mapping
        The raw exchanges with each serial instrument, by its name.

    Raises
    ------
    DiskError
        If the zip cannot be written.
    """
    with replacing(target) as file, ZipFile(file, "w", ZIP_DEFLATED) as archive:
        archive.writestr("versions.txt", _versions())
        archive.writestr("doctor.json", json.dumps(findings, indent=2))
        if station_file:
            archive.writestr("station.toml", station_file)
        for name, each in exchanges.items():
            archive.writestr(f"exchanges/{name}.txt", _transcript(each))
        for log in sorted(log_path().parent.glob("*.log*")):
            with suppress(OSError):
                archive.writestr(f"logs/{log.name}", log.read_bytes())


def _versions() -> str:
    libraries = {f"{each.name} {each.version}" for each in metadata.distributions()}
    lines = [
        f"gaslab {__version__} in {Path(__file__).parents[2]}",
        f"Python {sys.version} at {sys.executable}",
        f"{platform.platform()}, text encoding {locale.getpreferredencoding()}",
        f"NI-DAQmx {_ni_driver_version()}",
        "",
        *sorted(libraries, key=str.lower),
    ]
    return "\n".join(lines) + "\n"


def _ni_driver_version() -> str:
    from nidaqmx.errors import Error
    from nidaqmx.system import System

    try:
        return ".".join(map(str, System.local().driver_version))
    except (Error, OSError) as error:
        return f"not found ({type(error).__name__})"


def _transcript(exchanges: Sequence[Exchange]) -> str:
    """A Python list of (sent, received), as the drivers' transcript tests take it."""
    lines = [f"    {(each.sent, each.received)!r},  # {each.baud} baud" for each in exchanges]
    return "\n".join(["[", *lines, "]", ""])
