"""Whether the barometer and the temperatures can be right."""

from dataclasses import replace

import numpy as np

from reduction.arrays import Flags, Floats
from reduction.experiment.procedure import Procedure
from reduction.files.records import NozzlePoints, OrificePoints
from reduction.standing.findings import Finding, blunder, flagged, warning
from reduction.standing.outliers import clusters
from reduction.units import from_si, to_si

ALL_ODD = "temperatures-differ"

_BAROMETERS = (61e3, 110e3)  # Pa: from 4,000 m up to below sea level
_HIGH_GROUND = 79e3  # Pa, at about 2,000 m
_ROOMS = (to_si(8.0, "degC"), to_si(42.0, "degC"))
_SAME_AIR = 6.0  # K between two readings of the same supply
_AS_ROOM = 3.0  # K; the supply's air takes the room's temperature in the pipes
_NEAR_ROOM = 15.0  # K; beyond this, a temperature is not that of the room's air supply
_SYMBOLS = {"degF": "°F", "degC": "°C", "K": "K"}


def check_room(pressure: float | None, temperature: float | None) -> list[Finding]:
    """Questions room readings that no lab has, which mostly come of a wrong unit.

    Parameters
    ----------
    pressure : float or None
        The barometer, Pa absolute. None is not checked.
    temperature : float or None
        The room's temperature, K. None is not checked.

    Returns
    -------
    list of Finding
        At most one for each. Its `column` is "pressure" or "temperature".
    """
    found = []
    if pressure is not None and not _HIGH_GROUND <= pressure <= _BAROMETERS[1]:
        shown = f"{from_si(pressure, 'psia'):.4g} psia ({pressure / 1e3:.4g} kPa)"
        wrong = not is_plausible_barometer(pressure)
        verdict = "implausible" if wrong else "right only in a lab more than 2,000 m up"
        reason = f"an ambient pressure of {shown} is {verdict}. Check its number and its unit"
        finding = warning("implausible" if wrong else "unusual-barometer", reason, doubt=wrong)
        found.append(replace(finding, part="room", column="pressure"))
    if temperature is not None and not _is_plausible_room(temperature):
        shown = f"{_text(temperature, 'degF')} ({_text(temperature, 'degC')})"
        reason = f"a room temperature of {shown} is implausible. {_advice(temperature)}"
        found.append(replace(warning("implausible", reason), part="room", column="temperature"))
    return found


def is_plausible_barometer(pressure: float) -> bool:
    """Whether a lab's air can have this absolute pressure in Pa."""
    return _BAROMETERS[0] <= pressure <= _BAROMETERS[1]


def screen_temperatures(
    points: NozzlePoints | OrificePoints, used: Flags, room: float, procedure: Procedure | None
) -> tuple[Floats, list[Finding]]:
    """T₁ of each point, with the median of the others in place of each that is set aside.

    With no procedure there is no experiment, and `room` is taken to be only a guess.
    """
    typed, rows = points.temperature, np.flatnonzero(used & ~np.isnan(points.temperature))
    if not len(rows):
        return typed, []
    groups = [rows[group] for group in clusters(typed[rows], _SAME_AIR)]

    def merit(group: np.ndarray) -> tuple[bool, int, float]:
        middle = float(np.median(typed[group]))
        return _fits_room(middle, room, _NEAR_ROOM), len(group), -abs(middle - room)

    sound = max(groups, key=merit)
    usual = float(np.median(typed[sound]))
    unit = "degC" if procedure and procedure.is_metric else "degF"
    found = []
    for group in groups:
        value = float(np.median(typed[group]))
        like_room = abs(value - room) <= _SAME_AIR
        if group is not sound and not (like_room and _is_plausible_room(room)):
            also = "" if like_room else f"the room's {_text(room, unit)} and "
            reason = (
                f"{_text(value, unit)} is far from {also}the other readings' {_text(usual, unit)}"
            )
            found += blunder(points, group, "unusual-temperature", reason, "temperature")
    if not _fits_room(usual, room, _AS_ROOM if procedure else _NEAR_ROOM):
        either = _is_plausible_room(usual)
        advice = "Check both, and their units" if either else _advice(usual)
        reason = (
            f"T₁ is about {_text(usual, unit)}, but the room is at {_text(room, unit)}. {advice}"
        )
        doubt = warning(ALL_ODD, reason, points.source.label, doubt=not points.keep[sound].any())
        found.append(replace(doubt, part="room" if either else "", column="temperature"))
    return np.where(flagged(found, len(typed), column="temperature"), usual, typed), found


def _is_plausible_room(temperature: float) -> bool:
    return _ROOMS[0] <= temperature <= _ROOMS[1]


def _fits_room(temperature: float, room: float, within: float) -> bool:
    """A reading is not blamed for differing from a room temperature that is itself wrong."""
    near = abs(temperature - room) <= within
    return near or (not _is_plausible_room(room) and _is_plausible_room(temperature))


def _advice(temperature: float) -> str:
    """Names the unit in which the same number would be a room's temperature, if there is one."""
    if not _is_plausible_room(temperature):
        for given, meant in (("degF", "degC"), ("degC", "degF"), ("K", "degF"), ("K", "degC")):
            number = from_si(temperature, given)
            if _is_plausible_room(to_si(number, meant)):
                return f"Did you mean {number:.4g} {_SYMBOLS[meant]}?"
    return "Check the number and its unit"


def _text(temperature: float, unit: str) -> str:
    return f"{from_si(temperature, unit):z.1f} {_SYMBOLS[unit]}"
