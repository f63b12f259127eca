"""What a mistake on the time axis costs: the handout's item 9."""

from dataclasses import dataclass

import numpy as np

from reduction.arrays import Flags
from reduction.parts.bleeddown import Run
from reduction.stats import Line, fit_line

_SEVERAL_SECONDS = 5.0


@dataclass(frozen=True)
class Refit:
    """A run's line after a mistake of so many seconds."""

    seconds: float
    line: Line
    slope_change: float  # as a fraction of the proper slope


@dataclass(frozen=True)
class TimeAxisStudy:
    """Three mistakes made on purpose. One is None where the capture has no rows for it."""

    shifted: Refit  # every time stamp late by the same amount
    late: Refit | None  # recording began after the valve opened
    early: Refit | None  # the baseline before the valve opened is fitted too


def study_time_axis(run: Run) -> TimeAxisStudy:
    """Fits `run` again with its clock shifted, its start cut off, and its baseline left in."""
    time, pressure = run.trace.time - run.window[0], run.trace.pressure

    def refit(rows: Flags, seconds: float, shift: float = 0.0) -> Refit:
        line = fit_line(time[rows] + shift, np.log(pressure[rows]))
        return Refit(seconds, line, line.slope / run.line.slope - 1 if run.line.slope else 0.0)

    delay = min(_SEVERAL_SECONDS, run.duration / 4)
    late = run.used & (time >= delay)
    # The baseline reaches back to the fill or the run before, if the file has one.
    elsewhere = time[(time < 0) & (pressure < 0.97 * pressure[np.argmax(run.used)])]
    baseline = (time < 0) & (time > elsewhere.max(initial=-np.inf))
    return TimeAxisStudy(
        shifted=refit(run.used, _SEVERAL_SECONDS, shift=_SEVERAL_SECONDS),
        late=refit(late, delay) if late.sum() >= 3 and np.ptp(time[late]) else None,
        early=refit(run.used | baseline, -float(time[baseline][0])) if baseline.any() else None,
    )
