"""The live readings: their names, their units, and what is wrong with them."""

import math

from app.acquisition import Station
from app.display import DisplayUnits, format_setting, unit_label
from drivers.workers import State, Worker
from reduction.parts import Calibration
from reduction.units import from_si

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


def instruments(station: Station) -> dict[str, Worker]:
    return {
        "upstream_pressure": station.upstream,
        "back_pressure": station.back,
        "flow": station.flow_meter,
        "pressure": station.line,
        "signal": station.transducer,
    }


def unit_of(name: str, units: DisplayUnits) -> str:
    return {
        "flow": units.flow,
        "signal": "mV",
        "temperature": units.temperature,
        "differential": units.differential,
    }.get(name, units.gauge)


def digits(value: float, unit: str) -> str:
    """An SI value in `unit`, with the fixed decimals of an instrument's display."""
    return f"{from_si(value, unit):z.{_DECIMALS.get(unit, 1)}f}" if math.isfinite(value) else "—"


def shown(value: float, unit: str) -> str:
    return f"{digits(value, unit)} {unit_label(unit)}"


def whole_units(value: float, unit: str) -> str:
    """A reading as coarse as a dial gauge's."""
    return f"{from_si(value, unit):z.0f} {unit_label(unit)}"


def state_of(worker: Worker) -> str:
    """A word or two on how an instrument is doing."""
    status = worker.status
    word = {State.OK: "reading", State.LOST: "LOST", State.MANUAL: "typed by hand"}
    rejected = f", {status.rejected} bad replies" if status.rejected else ""
    return word.get(status.state, "connecting") + rejected


def alerts(station: Station, calibration: Calibration, units: DisplayUnits) -> list[str]:
    """Pressures above the supply's, and whatever an instrument has to complain of."""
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
