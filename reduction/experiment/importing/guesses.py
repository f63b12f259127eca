"""Settles what a table leaves unsaid, where its numbers and the procedure allow one answer."""

import re
from dataclasses import replace

import numpy as np

from reduction.arrays import Floats
from reduction.experiment.importing.plan import Entry
from reduction.experiment.procedure import Procedure
from reduction.files.errors import OptionNeededError
from reduction.files.meaning import settings
from reduction.files.meaning.points import TEMPERATURE
from reduction.files.meaning.roles import SIGNAL, by_choice, likeliest
from reduction.files.records import CalibrationPoints, Capture, NozzlePoints, Points
from reduction.files.tables.table import Column
from reduction.units import STANDARD_ATMOSPHERE, Kind, Unit, find_unit, parse_unit

_Guess = tuple[dict[str, object], str]  # options, and the sentence that states them

_MOST_GUESSES = 8
_FIRST_WILL_DO = ("upstream", "back", "flow", "differential", "temperature")
_LONGEST_RUN = 3000.0  # s; a longer one has its times in some other unit
_MOST_VOLTS = 10.5  # that a DAQ reads
_RATE = re.compile(r"(\d+(?:\.\d+)?) ?(?:hz|s/s|samples ?(?:/|per|a) ?s(?:ec(?:ond)?)?)\b", re.I)


def settled(entry: Entry, procedure: Procedure, calibration: CalibrationPoints | None) -> Entry:
    """The entry with each option that can be guessed, and a sentence for each guess."""
    for _ in range(_MOST_GUESSES):
        guess = _next_guess(entry, procedure, calibration)
        if guess is None or all(getattr(entry.options, key) is not None for key in guess[0]):
            break
        options = replace(entry.options, **guess[0])  # type: ignore[arg-type]
        entry = replace(entry, options=options, guesses=(*entry.guesses, guess[1]))
    return entry


def _next_guess(
    entry: Entry, procedure: Procedure, calibration: CalibrationPoints | None
) -> _Guess | None:
    outcome = entry.outcome
    if isinstance(outcome, Capture | CalibrationPoints) and (guess := _symbol_v(entry, outcome)):
        return guess
    if isinstance(outcome, Capture):
        return _raw_signal(entry, outcome, calibration) or _time_unit(outcome)
    if isinstance(outcome, Points):
        return _temperature(entry, outcome)
    if not isinstance(outcome, OptionNeededError):
        return _rate(entry) if "--rate" in str(outcome) else None
    key, column = outcome.key, _column(entry, outcome.columns[0])
    if key.removesuffix("_column") in _FIRST_WILL_DO:
        others = ", ".join(str(_column(entry, number)) for number in outcome.columns[1:])
        role = key.removesuffix("_column")
        return {key: column.number}, f"the {role} reading was taken from {column}, not {others}"
    if key == "unit":
        unit = (
            _capture_unit(entry, column, procedure, calibration)
            if entry.part == "bleeddown"
            else _gauge_unit(entry, column, procedure)
        )
    else:
        unit = _other_unit(key, column, procedure)
    return None if unit is None else ({key: unit}, f"{column} was read in {unit}")


def _column(entry: Entry, number: int) -> Column:
    """Column 0 is an upstream pressure from a title, which has the unit of the other pressures."""
    pressures = [c for c in entry.table.columns if c.heading.kind is Kind.PRESSURE]
    return by_choice(entry.table, number) if number else (pressures or entry.table.columns)[0]


def _bases(column: Column, procedure: Procedure) -> list[Unit]:
    """The gauge and the absolute unit that a column of pressures could be in."""
    own = column.unit
    if (own is None and column.heading.unit_text) or (own and own.kind is not Kind.PRESSURE):
        return []
    name = own.name if own else procedure.pressure_unit[:-1]
    return [unit for basis in "ga" if (unit := find_unit(name + basis))]


def _as_gauge(values: Floats, unit: Unit) -> Floats:
    return unit.to_si(values) - STANDARD_ATMOSPHERE * (unit.basis == "absolute")


def _gauge_unit(entry: Entry, column: Column, procedure: Procedure) -> str | None:
    """Gauge, as the rig's manometers read, unless the set pressures are met only as absolute."""
    asked = {"nozzle": procedure.sweep_pressures, "calibration": procedure.calibration_pressures}
    targets = np.array(asked.get(entry.part or "", ()))
    misses = {}
    for unit in _bases(column, procedure):
        points = replace(entry, options=replace(entry.options, unit=unit.name)).outcome
        if isinstance(points, Points) and any(w.code == "unit-overruled" for w in points.warnings):
            continue
        read = _as_gauge(column.values[np.isfinite(column.values)], unit)
        if isinstance(points, NozzlePoints):
            read = points.upstream_pressure
        if column.unit is None and not 0.1 < read.max(initial=0) / procedure.supply_pressure < 1.3:
            continue
        miss = np.median(np.abs(read[:, None] - targets).min(axis=1)) if targets.size else np.inf
        close = miss < 0.015 * procedure.supply_pressure
        misses[unit.name] = (not close, unit.basis != "gauge")
    best = min(misses, key=misses.__getitem__, default=None)
    return None if best is None or misses[best] == (True, True) else best


def _capture_unit(
    entry: Entry, column: Column, procedure: Procedure, calibration: CalibrationPoints | None
) -> str | None:
    """The unit in a title, or the only one in which the run starts as the procedure asks."""
    kind = column.heading.kind
    if column.heading.unit_text and column.unit is None:
        return None
    units = [] if kind is Kind.VOLTAGE else _bases(column, procedure)
    if column.unit is None:
        words = (
            word for x in entry.table.labels if not x.values for word in re.findall(r"\w+", x.text)
        )
        stated = {
            u.name
            for w in words
            if len(w) > 1
            and (u := find_unit(w))
            and u.kind is (kind or u.kind)
            and (u.basis or u.kind is Kind.VOLTAGE)
        }
        if len(stated) == 1:
            return stated.pop()
        if calibration is None and kind is not Kind.PRESSURE:
            return None
    highest = np.nanquantile(column.values, [0.995])
    starts = {unit.name: float(_as_gauge(highest, unit)[0]) for unit in units}
    if column.unit is None and calibration is not None and np.ptp(calibration.signal):
        line = np.polynomial.Polynomial.fit(calibration.signal, calibration.pressure, 1)
        signals = {
            name: float(line(parse_unit(name, Kind.VOLTAGE).to_si(highest))[0])
            for name in ("mV", "V")
        }
        if kind is Kind.VOLTAGE:  # they differ a thousandfold, so a rough match will do
            return next(
                (n for n, p in signals.items() if 0.3 < p / procedure.start_pressure < 1.5), None
            )
        starts |= signals
    low, high = procedure.start_pressure - procedure.margin, procedure.supply_pressure * 1.02
    fitting = [name for name, start in starts.items() if low <= start <= high]
    return fitting[0] if len(fitting) == 1 else None


def _other_unit(key: str, column: Column, procedure: Procedure) -> str | None:
    highest, stated = float(np.nanmax(np.abs(column.values))), column.heading.unit_text
    if key == "signal_unit" and not stated:
        return "V" if highest <= _MOST_VOLTS else "mV"
    if key == "flow_unit" and re.search(r"(?<!m)l ?/ ?min|lpm", stated, re.IGNORECASE):
        return "L/min"
    if key == "differential_unit" and procedure.differentials:
        height = column.unit.name if column.unit and column.unit.kind is Kind.LENGTH else None
        unit = find_unit(
            f"{height}H2O" if height else "" if stated else procedure.differential_unit
        )
        if unit and 0.4 < unit.to_si(highest) / max(procedure.differentials) < 2.5:
            return unit.name
    return None


def _symbol_v(entry: Entry, data: Capture | CalibrationPoints) -> _Guess | None:
    """A heading of just `V` may be the symbol for a voltage, and not its unit."""
    for number, use in data.source.columns.items():
        column = by_choice(entry.table, number)
        if (
            use == "signal in V"
            and column.heading.text == "V"
            and np.nanmax(column.values) > _MOST_VOLTS
        ):
            key = "unit" if isinstance(data, Capture) else "signal_unit"
            return {key: "mV"}, f"{column} was read in mV, since it is too large for volts"
    return None


def _raw_signal(
    entry: Entry, capture: Capture, calibration: CalibrationPoints | None
) -> _Guess | None:
    """The signal in place of a pressure that was worked out from it, perhaps wrongly."""
    signals = [c for c in likeliest(entry.table, SIGNAL) if c.count and c.unit]
    numbers = [n for n, use in capture.source.columns.items() if use.startswith("pressure")]
    if calibration is None or len(signals) != 1 or not numbers or entry.options.unit:
        return None
    pressure = by_choice(entry.table, numbers[0])
    both = np.isfinite(pressure.values + signals[0].values)
    with np.errstate(all="ignore"):
        if (
            both.sum() < 3
            or not np.corrcoef(pressure.values[both], signals[0].values[both])[0, 1] > 0.9999
        ):
            return None
    sentence = f"the readings were taken from {signals[0]}, since {pressure} was worked out from it"
    return {"pressure_column": signals[0].number}, sentence


def _time_unit(capture: Capture) -> _Guess | None:
    assumed = " ".join(w.message for w in capture.warnings if w.code == "time-unit-assumed")
    duration = capture.time[-1] - capture.time[0]
    if "whole minutes" in assumed and duration > _LONGEST_RUN / 5:
        return {"time_unit": "s"}, "times such as 1:25 were read as minutes and seconds"
    if "time in seconds" in assumed and duration > _LONGEST_RUN:
        return {"time_unit": "ms"}, "the times have no unit, and were read in ms for their size"
    return None


def _rate(entry: Entry) -> _Guess | None:
    texts = [
        re.sub(r"\((hz|s/s)\) = ([\d.]+)", r"\2 Hz", x.text, flags=re.I) for x in entry.sheet.labels
    ]
    rates = {float(match[1]) for text in texts if (match := _RATE.search(text))}
    if len(rates) != 1 or entry.part != "bleeddown":
        return None
    rate = rates.pop()
    return {"rate": rate}, f"the samples were timed at {rate:g} Hz, as a note on the sheet says"


def _temperature(entry: Entry, points: Points) -> _Guess | None:
    """A unit for a column of temperatures, or a temperature that is given once for the sheet."""
    if isinstance(points, CalibrationPoints) or np.isfinite(getattr(points, "temperature")).any():  # noqa: B009
        return None
    for column in likeliest(entry.table, TEMPERATURE)[:1]:
        for name in ("degF", "degC", "K") if column.count and not column.heading.unit_text else ():
            if 278 < parse_unit(name, Kind.TEMPERATURE).to_si(np.nanmedian(column.values)) < 315:
                return {"temperature_unit": name}, f"{column} was read in {name}"
    top = min(table.range.top for table in entry.sheet.tables if table.range)
    once = settings.inlet_temperature([x for x in entry.sheet.labels if x.row < top], named=True)
    if once is None or once.unit is None:
        return None
    text = f"{once.number:g} {once.unit.name}"
    return {
        "inlet_temperature": text
    }, f"the inlet temperature is the {text} at the top of the sheet"
