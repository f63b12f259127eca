"""What a mistake on the time axis costs: the handout's item 9."""

from dataclasses import dataclass

import numpy as np

from reduction.arrays import Flags
from reduction.parts.bleeddown import Run
from reduction.stats import Line, fit_line

_SEVERAL_SECONDS = 5.0


@dataclass(frozen=True)
class Refit:
    """A run's line after a mistake in its time.

    Attributes
    ----------
    seconds : float
        The size of the mistake.
    line : Line
        ln(Pa absolute) against seconds.
    slope_change : float
        As a fraction of the proper slope.
    """

    seconds: float
    line: Line
    slope_change: float


@dataclass(frozen=True)
class TimeAxisStudy:
    """Three mistakes made on purpose. One is None if the capture has no rows for it.

    Attributes
    ----------
    shifted : Refit
        Every time stamp is late by the same amount.
    late : Refit or None
        The recording began after the valve opened.
    early : Refit or None
        The baseline before the valve opened is fitted too.
    """

    shifted: Refit
    late: Refit | None
    early: Refit | None


def study_time_axis(run: Run) -> TimeAxisStudy:
    """Fits a run again with its clock shifted, its start cut off, and its baseline left in.

    Parameters
    ----------
    run : Run
        The proper fit.

    Returns
    -------
    TimeAxisStudy
    """
    time, pressure = run.trace.time - run.window[0], run.trace.pressure

    def refit(rows: Flags, seconds: float, shift: float = 0.0) -> Refit:
        line = fit_line(time[rows] + shift, np.log(pressure[rows]))
        return Refit(seconds, line, line.slope / run.line.slope - 1 if run.line.slope else 0.0)

    delay = min(_SEVERAL_SECONDS, run.duration / 4)
    late = run.used & (time >= delay)
    # The baseline reaches back to the fill or the run before, if the file has one.
    before = (time < 0) & ~run.set_aside
    elsewhere = time[before & (pressure < 0.97 * pressure[np.argmax(run.used)])]
    baseline = before & (time > elsewhere.max(initial=-np.inf))
    return TimeAxisStudy(
        shifted=refit(run.used, _SEVERAL_SECONDS, shift=_SEVERAL_SECONDS),
        late=refit(late, delay) if late.sum() >= 3 and np.ptp(time[late]) else None,
        early=refit(run.used | baseline, -float(time[baseline][0])) if baseline.any() else None,
    )
