"""What to tell a student before and during a bleed-down. Pressures are Pa gauge."""

import math
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.display import DisplayUnits, format_setting
from app.folder.run_files import GaugeReading
from app.workflow.messages import Message, Tone
from reduction.arrays import Floats
from reduction.experiment import Procedure
from reduction.experiment.procedure import Orifices
from reduction.flow import AIR, handout
from reduction.parts.fall_detection import find_falls
from reduction.stats import fit_line
from reduction.units import from_si, to_si

UNDER_WAY = 2.0  # margins: a fall that no regulator's droop explains


class Cue(Enum):
    """The stages of a run, and what can go wrong in them."""

    FILL = auto()
    CUT_OFF = auto()
    COOLING = auto()
    RECORD = auto()
    OPEN = auto()
    FED = auto()
    NOT_FALLING = auto()
    BLEEDING = auto()
    NEARLY = auto()
    CLOSE = auto()
    CLOSED = auto()


def cue_message(
    procedure: Procedure, cue: Cue, orifices: Orifices, units: DisplayUnits, wait: float = 0.0
) -> Message:
    """The words of a cue. `wait` is the cooling time that is left, in s."""
    fill = format_setting(procedure.fill_pressure, units.gauge)
    end = format_setting(procedure.end_pressure, units.gauge)
    valves = valve_names(procedure, orifices)
    texts = {
        Cue.FILL: f"Fill the tank: close the orifice valves, set 1B to {fill}, and open the main "
        "valve, 3B, 4B and 5B.",
        Cue.CUT_OFF: f"The air is not reaching the tank: open 4B and 5B, with 1B at {fill}. If the "
        "tank's own gauge shows that already, press Record twice.",
        Cue.COOLING: f"Wait {math.ceil(wait)} s more, with 3B open: the air is still warm from "
        "filling.",
        Cue.RECORD: "The tank is ready. Close 3B and press Record.",
        Cue.OPEN: f"Recording. With 3B closed, open {valves}.",
        Cue.FED: "The pressure fell a little and stopped, so air is still coming in. Close 3B.",
        Cue.NOT_FALLING: f"The pressure is not falling. Close 3B, check that 4B and 5B are open, "
        f"and open {valves}.",
        Cue.BLEEDING: f"Bleeding down. You will close {valves} at {end}.",
        Cue.NEARLY: f"Get ready to close {valves} at {end}.",
        Cue.CLOSE: f"CLOSE {valves} now.",
        Cue.CLOSED: "The pressure has stopped falling, so the run ends.",
    }
    tone: Tone = "wait" if cue in (Cue.COOLING, Cue.NEARLY) else "info"
    urgent = cue in (Cue.CUT_OFF, Cue.FED, Cue.NOT_FALLING, Cue.CLOSE)
    return Message(texts[cue], "bad" if urgent else tone)


def valve_names(procedure: Procedure, orifices: Orifices) -> str:
    """Such as "the 1.5 mm valve"."""
    return f"the {procedure.label(orifices)} valve" + "s" * (len(orifices) > 1)


def cue_during_run(procedure: Procedure, duration: float, times: Floats, pressures: Floats) -> Cue:
    """The stage of a recorded run, from its trace. `duration` is its expected length in s."""
    if len(times) < 5:
        return Cue.OPEN
    margin, now = procedure.margin, float(np.median(pressures[-3:]))
    pressures = np.median(sliding_window_view(np.pad(pressures, 2, mode="edge"), 5), axis=1)
    top = int(np.argmax(pressures))
    times, pressures = times[top:], pressures[top:]
    fall = pressures[0] - pressures.min()

    def fall_in_last(seconds: float) -> float:
        """From the means of the two halves of that time, which noise hardly moves."""
        early, late = (
            pressures[(times >= times[-1] - a * seconds) & (times <= times[-1] - b * seconds)]
            for a, b in ((1.0, 0.5), (0.5, 0.0))
        )
        return 2 * float(early.mean() - late.mean()) if len(early) else math.nan

    if fall < UNDER_WAY * margin:
        seconds = max(0.05 * duration, 4.0)
        if fall_in_last(seconds) > 0.1 * margin and fall > 0.1 * margin:
            return Cue.BLEEDING if fall > 0.4 * margin else Cue.OPEN
        sudden = np.max(np.interp(times - seconds, times, pressures) - pressures)
        return Cue.FED if sudden > 0.16 * margin else Cue.OPEN
    opened = times[np.flatnonzero(pressures > pressures[0] - 0.5 * margin)[-1]]
    elapsed = max(float(times[-1] - opened), 1e-3)
    seconds = max(0.06 * elapsed, 5.0)
    # Near its end a run still falls at about half of its mean rate.
    if fall_in_last(seconds) < 0.1 * fall * seconds / elapsed:
        return Cue.CLOSED
    if now > procedure.closing_pressure:
        return Cue.BLEEDING
    one_second = 0.5 * fall / elapsed  # the time that a hand takes
    return (
        Cue.NEARLY if min(now, pressures.min()) > procedure.end_pressure + one_second else Cue.CLOSE
    )


def running_fit(times: Floats, pressures: Floats, room: float) -> tuple[float, float] | None:
    """When the bleed-down began, and its slope of ln P so far in 1/s. `room` is Pa absolute."""
    absolute = pressures + room
    falls = find_falls(times, absolute, room / handout.critical_ratio(AIR.gamma))
    if not falls:
        return None
    rows = slice(falls[-1].first, falls[-1].last + 1)
    line = fit_line(times[rows], np.log(np.maximum(absolute[rows], 1.0)))
    return float(times[rows.start]), line.slope


def gauge_marks(procedure: Procedure, unit: str) -> list[float]:
    """About a dozen round pressures, from a run's start to its end, at which to read the gauge."""
    start, end = from_si(procedure.start_pressure, unit), from_si(procedure.end_pressure, unit)
    rough = (start - end) / 12
    decade = 10 ** math.floor(math.log10(rough))
    step = min((n * decade for n in (1, 2, 2.5, 5, 10)), key=lambda each: abs(each - rough))
    inner = np.arange(math.floor(start / step + 1e-6), end / step + 0.4, -1) * step
    return [*(to_si(float(mark), unit) for mark in inner), procedure.end_pressure]


def odd_readings(
    procedure: Procedure, duration: float, rows: Sequence[GaugeReading], room: float
) -> set[int]:
    """The typed rows that do not follow from the others, so that no cue rests on them.

    The others are the longest series that falls, and no faster than a much larger hole would.
    """
    levels = [math.log(max(row.pressure + room, 1.0)) for row in rows]
    span = math.log((procedure.start_pressure + room) / (procedure.end_pressure + room))

    def follows(series: list[int], row: int) -> bool:
        first, last = series[0], series[-1]
        rate = 5 * span / duration
        if levels[first] - levels[last] > 0.1 * span:
            last_but_one = series[-2]
            seen = (levels[last_but_one] - levels[last]) / (
                rows[last].time - rows[last_but_one].time
            )
            rate = 1.5 * max(
                seen, (levels[first] - levels[last]) / (rows[last].time - rows[first].time)
            )
        return -0.02 < levels[last] - levels[row] < 0.03 + rate * (rows[row].time - rows[last].time)

    longest: list[list[int]] = []
    for row, reading in enumerate(rows):
        if reading.pressure <= 1.1 * procedure.supply_pressure:
            before = max((each for each in longest if follows(each, row)), key=len, default=[])
            if before or reading.pressure > procedure.closing_pressure:
                longest.append([*before, row])
    series: list[int] = max(longest, key=len, default=[])
    return set(range(len(rows))) - set(series)
