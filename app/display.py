"""How numbers and users' text are shown: units, rounding, colours."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reduction.stats import Estimate
from reduction.units import from_si

if TYPE_CHECKING:
    from reduction.experiment import Procedure

# Okabe and Ito's colour-blind-safe palette, less its yellow, which is faint on white.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
INK, GREY, ALERT = "#1c2630", "#8a949e", "#b3400a"  # of text and fits, of unused data, of warnings


@dataclass(frozen=True)
class DisplayUnits:
    """The unit that each sort of quantity is shown in. The defaults are the lab's."""

    gauge: str = "psig"
    absolute: str = "psia"
    pressure_step: str = "psi"
    differential: str = "inH2O"
    log_pressure: str = "ln(psia)"
    temperature: str = "degF"
    length: str = "in"
    flow: str = "L/min"
    mass: str = "lb"
    mass_flow: str = "lb/min"
    k_prime: str = "1/(s in^2)"
    gain: str = "psi/mV"


UNIT_SYSTEMS = {
    "lab": DisplayUnits(),
    "si": DisplayUnits(
        gauge="kPag",
        absolute="kPaa",
        pressure_step="kPa",
        differential="Pa",
        log_pressure="ln(kPaa)",
        temperature="degC",
        length="mm",
        mass="g",
        mass_flow="g/s",
        k_prime="1/(s mm^2)",
        gain="kPa/mV",
    ),
}
_PRINTED = {"deg": "°", "^2": "²", "^3": "³", "H2O": "H₂O", "Paa": "Pa abs"}


def unit_label(unit: str) -> str:
    """A unit's name as print has it: °F, in², kPa abs."""
    for typed, printed in _PRINTED.items():
        unit = unit.replace(typed, printed)
    return unit


def plain_symbols(text: str) -> str:
    """For a place that cannot set a subscript: C_d as Cd, and W_DFM as W(DFM)."""
    joined = re.sub(r"\b(C_d|r_c)\b", lambda symbol: symbol[0].replace("_", ""), text)
    return re.sub(r"\b([QW])_(DFM|CFN)\b", r"\1(\2)", joined)


def format_value(value: float, unit: str = "", digits: int = 4) -> str:
    """An SI value in `unit`, to so many significant digits."""
    return _with_unit(_significant(from_si(value, unit), digits), unit)


def format_setting(value: float, unit: str) -> str:
    """An SI value to aim for, in `unit`: three digits at most, and no trailing zeros."""
    shown = from_si(value, unit)
    return _with_unit(f"{round(shown, 0 if abs(shown) >= 100 else 1):zg}", unit)


def format_span(procedure: Procedure, units: DisplayUnits) -> str:
    """The pressures that a run covers, such as "400 to 150 kPag"."""
    start = format_setting(procedure.start_pressure, units.gauge).partition(" ")[0]
    return f"{start} to {format_setting(procedure.end_pressure, units.gauge)}"


def format_estimate(estimate: Estimate, unit: str = "") -> str:
    """An SI estimate in `unit`, rounded to two digits of its uncertainty.

    Limits that are not symmetrical are both given, and a lone limit is given as a bound.
    """
    shown = estimate.in_unit(unit)
    value, low, high, half_width = shown.value, shown.low, shown.high, shown.half_width
    if value is None:
        if low is not None:
            return _with_unit(f"above {_significant(low, 3)}", unit)
        if high is not None:
            return _with_unit(f"below {_significant(high, 3)}", unit)
        return "not determined"
    if low is None or high is None or not half_width or half_width < 1e-9 * abs(value):
        return _with_unit(_significant(value, 4), unit)
    places = _places(half_width, 2)
    if abs((high - value) - (value - low)) > 0.1 * half_width:
        limits = f"({_rounded(low, places)} to {_rounded(high, places)})"
        return f"{_with_unit(_rounded(value, places), unit)} {limits}"
    return _with_unit(f"{_rounded(value, places)} ± {_rounded(half_width, places)}", unit)


def spreadsheet_text(text: str) -> str:
    """`text` for a CSV cell, with an apostrophe before what a spreadsheet would run."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _places(value: float, digits: int) -> int:
    """The decimal places that leave `value` with so many significant digits."""
    return digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2])


def _significant(value: float, digits: int) -> str:
    return _rounded(value, _places(value, digits)) if math.isfinite(value) else "—"


def _rounded(value: float, places: int) -> str:
    return f"{round(value, places):z.{max(places, 0)}f}"


def _with_unit(text: str, unit: str) -> str:
    return f"{text} {unit_label(unit)}".rstrip()
