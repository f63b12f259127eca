"""The readings of a station: their names and units, and how they are shown and typed."""

import math

import numpy as np

from app.acquisition import Station
from app.display import DisplayUnits, format_setting, unit_label
from drivers.workers import State, Worker
from reduction import InputError
from reduction.files import CalibrationPoints, Source
from reduction.parts import Calibration
from reduction.stats import fit_line
from reduction.units import PSI, find_unit, from_si, parse_quantity

# By the names of the tables' columns.
TITLES = {
    "upstream_pressure": "Upstream P₁",
    "back_pressure": "Back P₂",
    "flow": "Flow",
    "pressure": "Line manometer",
    "signal": "Transducer",
    "temperature": "Inlet T₁",
    "differential": "Water manometer ΔP",
}
_DECIMALS = {"L/min": 2, "mV": 2, "kPag": 0, "kPa": 0, "Pa": 0}


def _nominal_calibration() -> Calibration:
    pressure = np.linspace(0.0, 1e6, 5)
    signal, none = pressure / PSI * 1e-3, np.zeros(len(pressure), dtype=bool)
    points = CalibrationPoints(
        source=Source("nominal"), excluded=none, notes=(), pressure=pressure, signal=signal
    )
    return Calibration(points, fit_line(signal, pressure), none)


# 1 mV for each psi. It guides the student until the team has calibrated, and is never reported.
NOMINAL_CALIBRATION = _nominal_calibration()


def instruments(station: Station) -> dict[str, Worker]:
    """The instrument that gives each reading, by the reading's name."""
    return {
        "upstream_pressure": station.upstream,
        "back_pressure": station.back,
        "flow": station.flow_meter,
        "pressure": station.line,
        "signal": station.transducer,
    }


def unit_of(name: str, units: DisplayUnits) -> str:
    """The unit in which a reading is shown and typed."""
    return {
        "flow": units.flow,
        "signal": "mV",
        "time": "s",
        "temperature": units.temperature,
        "differential": units.differential,
    }.get(name, units.gauge)


def digits(value: float, unit: str) -> str:
    """An SI value in `unit`, with the fixed decimals of an instrument's display."""
    return f"{from_si(value, unit):z.{_DECIMALS.get(unit, 1)}f}" if math.isfinite(value) else "—"


def shown(value: float, unit: str) -> str:
    """The same digits, followed by the unit."""
    return f"{digits(value, unit)} {unit_label(unit)}"


def whole_units(value: float, unit: str) -> str:
    """A reading as coarse as a dial gauge's."""
    return f"{from_si(value, unit):z.0f} {unit_label(unit)}"


def with_unit(text: str, unit: str, title: str) -> str:
    """Typed text, followed by `unit` unless it has its own. Empty text raises InputError."""
    typed = text.strip()
    if not typed:
        raise InputError(f"{title}: type the reading first.")
    return typed if any(character.isalpha() for character in typed) else f"{typed} {unit}"


def parse_reading(text: str, unit: str, title: str) -> float:
    """Typed text in SI. An absolute pressure is refused, since the rig's gauges read gauge."""
    text, usual = with_unit(text, unit, title), find_unit(unit)
    assert usual is not None
    try:
        quantity = parse_quantity(text, usual.kind)
        if quantity.unit.basis == "absolute":
            raise InputError(f"'{text}' is absolute; type what the gauge shows")
    except InputError as error:
        raise InputError(f"{title}: {error}.") from error
    return quantity.si


def state_of(worker: Worker) -> str:
    """The state of an instrument, in a word or two."""
    status = worker.status
    word = {State.OK: "reading", State.LOST: "LOST", State.MANUAL: "typed by hand"}
    rejected = f", {status.rejected} bad replies" if status.rejected else ""
    return word.get(status.state, "connecting") + rejected


def alerts(station: Station, calibration: Calibration, units: DisplayUnits) -> list[str]:
    """A message for each pressure above the supply's, and for each instrument's fault."""
    found, supply = [], station.config.procedure.supply_pressure
    for name, worker in instruments(station).items():
        status, latest = worker.status, worker.latest()
        if latest is not None and name != "flow":
            signal = name == "signal"
            pressure = calibration.gauge_pressure(latest.value) if signal else latest.value
            if pressure > 1.005 * supply:
                found.append(
                    f"{TITLES[name]} reads {shown(pressure, units.gauge)}, above the "
                    f"{format_setting(supply, units.gauge)} supply. Turn the regulator down."
                )
        if status.state is State.LOST:
            meanwhile = "a run gets a marked gap" if name == "signal" else "type its reading"
            found.append(f"{TITLES[name]} is lost; until it is back, {meanwhile}. {status.message}")
        elif status.message:
            found.append(f"{TITLES[name]}: {status.message}")
    return found
