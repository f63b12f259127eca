"""The standing of whole bleed-downs: against the procedure, and against each other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reduction.experiment.procedure import Orifices, Procedure, same_holes
from reduction.files.records import Source
from reduction.problems import Notice
from reduction.standing.findings import (
    UNCONFIRMED,
    Finding,
    Standing,
    as_finding,
    set_aside,
    warning,
)

_FEWEST_ROWS = 10
# In margins: below the start pressure, and above the closing pressure. Since ln P curves, a run
# that covers less has a steeper slope.
_START_SLACK, _END_SLACK = 0.6, 0.2
# In margins above the end of the known runs. Ending there steepens a fast run's slope by about 2%.
_UNKNOWN_END_SLACK = 0.8
# The wall brings the gas back to its own temperature in about this many seconds for each metre of
# the tank's size, V^(1/3).
_WALL_TIME = 45.0
# The fall of ln P in one such time, with the valves shut, that makes a run's slope 2% too steep.
_STILL_COOLING = 0.011
_WAIT_AFTER_FILLING = 5.1  # wall times; the slope is then within 1%
_LONGEST_PAUSE = 0.022  # of a run's length
_EXTRA_SLOWING, _SPEEDING_UP = 1.06, 0.92  # of the early rate over the late rate

_CORRECT = "Correct that row, or do the run again"

# K′ of a run over that of the others, once cooling is allowed for. Holes differ by a few percent.
_FITS = (0.85, 1.17)
_FITS_USUAL_HOLE = (0.65, 1.35)
_GROSS_MISFIT = 0.25  # in ln K′
_LIKE_EXPECTED = 0.05  # of a slope, against the one expected of a hole
_LIKE_A_RUN, _UNLIKE_A_RUN = 0.015, 0.04  # of a slope, against another over the same pressures
# Faults that leave no sense in a slope, so that it is not held against the hole as well.
_EXPLAIN_ANY_SLOPE = frozenset({"clipped", "fed", "implausible", "not-falling", "uneven-fall"})
# What a wrong calibration or barometer does to a sound run.
_FOLLOW_FROM_PRESSURES = frozenset(
    {
        "beyond-calibration",
        "fed",
        "implausible",
        "not-falling",
        "run-left-out",
        "spikes",
        "unchoked-rows",
    }
)


@dataclass(frozen=True, kw_only=True)
class RunShape:
    """What is measured on one bleed-down in order to judge it."""

    start: float  # Pa gauge
    end: float
    lacks_first_row: bool  # it is set aside
    lacks_last_row: bool
    rate: float  # −d ln P/dt over the pressures that all runs cover, 1/s
    rate_error: float  # the standard error of its logarithm
    slowing: float  # the rate of the first third over the rate of the last third
    slowing_error: float  # the standard error of its logarithm
    pause: float  # the share of its length for which a typed run seems to have stood still
    droop: float | None  # the least rate at which ln P fell just before the valve opened, 1/s
    since_filling: float | None  # s to the opening, if the recording tells of the filling


@dataclass(frozen=True, kw_only=True)
class FittedRun:
    """A bleed-down as it is judged."""

    source: Source
    orifices: Orifices
    slope: float  # 1/s
    rows: int
    shape: RunShape
    keep: bool
    overrun: float | None  # Pa gauge that it ran on to, if its window has been cut short
    warnings: Sequence[Notice]  # of its reader and its fit

    @property
    def name(self) -> str:
        """The file, with the sheet if it has several."""
        return self.source.label

    @property
    def area(self) -> float:
        """Σd², or 0 if the unknown hole was open."""
        return 0.0 if None in self.orifices else sum((d or 0.0) ** 2 for d in self.orifices)


def wall_time(volume: float) -> float:
    """The seconds in which a tank's wall takes most of the heat of filling."""
    return _WALL_TIME * math.cbrt(volume)


def cooling_time(volume: float) -> float:
    """How long a tank must stand after filling before a run.

    Parameters
    ----------
    volume : float
        The tank's volume, m³.

    Returns
    -------
    float
        Seconds: 50 for 10.3 L, and in proportion to the cube root of the volume.
    """
    return _WAIT_AFTER_FILLING * wall_time(volume)


def cooling_factor(rate: float, volume: float) -> float:
    """About how much cooling steepens a run at this rate: up to 1.3, with no time to warm up."""
    quickness = wall_time(volume) * max(rate, 0.0)
    return 1 + 0.3 * quickness / (quickness + 0.4)


def overruns(start: float, end: float, procedure: Procedure) -> bool:
    """Whether a run between these gauge pressures is to be fitted only to the end pressure."""
    middle = (procedure.start_pressure + procedure.end_pressure) / 2
    return end < procedure.end_pressure - procedure.margin and start > middle


def judge_runs(
    runs: Sequence[FittedRun], procedure: Procedure, volume: float, ideal_k_prime: float
) -> list[Finding]:
    """All findings about the runs, their own warnings included. `run` is the place in `runs`."""
    found = [
        [*map(as_finding, run.warnings), *_departures(run, runs, procedure, volume)] for run in runs
    ]
    gross = _compare_known(runs, found, procedure, volume, ideal_k_prime)
    _compare_repeats(runs, found, procedure)
    sound = [run for run, own in zip(runs, found, strict=True) if not _faults(own)]
    for index, run in enumerate(runs):
        repeat = next((each for each in sound if same_holes(each.orifices, run.orifices)), None)
        if run.keep:
            found[index] = [replace(each, standing=Standing.USED) for each in found[index]]
        elif _faults(found[index]) and (repeat or index in gross):
            found[index] = _set_run_aside(run, found[index], repeat)
    _ask_for_repeats(runs, found, procedure, volume)
    return [replace(each, run=index) for index, own in enumerate(found) for each in own]


def explains_k_prime(runs: Sequence[FittedRun], findings: Sequence[Finding]) -> bool:
    """Whether an unusual mean K′ is the work of a few runs that have their own warnings."""
    faulty = {each.run for each in _faults(findings)}
    faulty |= {each.run for each in findings if each.code == "wrong-orifice"}
    known = [index in faulty for index, run in enumerate(runs) if run.area]
    return any(known) and known.count(False) >= 2


def judge_without_pressures(warnings: Sequence[Notice]) -> list[Finding]:
    """The findings that hold for a run even though the calibration or the barometer is wrong."""
    found = map(as_finding, warnings)
    return [each for each in found if each.code not in _FOLLOW_FROM_PRESSURES]


def judge_failed_run(warnings: Sequence[Notice], repeated: bool) -> list[Finding]:
    """A run with nothing to fit is a fault only until a sound run repeats it."""
    found = [as_finding(notice) for notice in warnings]
    return [replace(each, standing=Standing.USED) for each in found] if repeated else found


def _faults(findings: Sequence[Finding]) -> list[Finding]:
    return [each for each in findings if each.standing is Standing.DOUBTFUL]


def _set_run_aside(run: FittedRun, own: list[Finding], repeat: FittedRun | None) -> list[Finding]:
    first, *others = _faults(own)
    reason = first.reason + (f". {repeat.name} is used instead" if repeat else "")
    remarks = [replace(each, standing=Standing.USED) for each in others]
    spikes = [each for each in own if each.standing is Standing.SET_ASIDE]
    return [set_aside(run.source, first.cause, reason), *remarks, *spikes]


def _departures(
    run: FittedRun, runs: Sequence[FittedRun], procedure: Procedure, volume: float
) -> Iterator[Finding]:
    """Where a run departs from the procedure."""
    shape, text, margin = run.shape, procedure.pressure_text, procedure.margin
    if any(notice.code == "not-falling" for notice in run.warnings):
        return
    fill = text(procedure.fill_pressure)
    fed = any(notice.code == "fed" for notice in run.warnings)
    if not fed and _opened_warm(run, runs, volume):
        reason = (
            "the valve was opened while the air was still cooling from filling, which makes the "
            "slope too steep. After filling, wait until the pressure is steady"
        )
        yield warning("still-cooling", reason, run.name)
    elif shape.start < procedure.start_pressure - _START_SLACK * margin:
        reason = f"started too low, at {text(shape.start)}. Fill to about {fill}"
        if shape.lacks_first_row:
            reason = f"without its first row it starts too low, at {text(shape.start)}. {_CORRECT}"
        yield warning("started-low", reason, run.name)
    if shape.slowing * math.exp(4 * shape.slowing_error) < _SPEEDING_UP:
        reason = (
            "the fall gets faster part of the way through. A valve may have been opened late or "
            "slowly, or 3B closed late"
        )
        yield warning("uneven-fall", reason, run.name)
    elif shape.pause > _LONGEST_PAUSE:
        reason = (
            "the fall seems to pause between two readings. The valve may have been closed for a "
            "moment, or a reading timed late"
        )
        yield warning("uneven-fall", reason, run.name)

    end = text(procedure.end_pressure)
    if run.overrun is not None:
        reason = f"it runs on to {text(run.overrun)} or less, so it is fitted only down to {end}"
        yield warning("too-long", reason, run.name, doubt=False)
    elif shape.end > _highest_end(run, runs, procedure) and not fed:
        reason = f"too short: it ends at {text(shape.end)}. Go on to about {end}"
        if shape.lacks_last_row:
            reason = f"without its last row it ends too soon, at {text(shape.end)}. {_CORRECT}"
        yield warning("too-short", reason, run.name)
    elif run.rows < _FEWEST_ROWS:
        reason = (
            f"too short: only {run.rows} rows, and {_FEWEST_ROWS} are needed. Read the gauge more "
            "often, or choose a faster collection rate"
        )
        yield warning("too-short", reason, run.name)
    elif shape.end < procedure.end_pressure - 2 * margin:
        reason = (
            f"it is fitted down to {text(shape.end)}. Since ln P curves, its slope is not that of "
            f"a run stopped at {end}; end its window there"
        )
        yield warning("too-long", reason, run.name)


def _highest_end(run: FittedRun, runs: Sequence[FittedRun], procedure: Procedure) -> float:
    """The gauge pressure that a run must reach.

    The unknown's diameter compares one slope with the mean of the others, so its run must also
    end about where they do.
    """
    highest = procedure.closing_pressure + _END_SLACK * procedure.margin
    known_ends = [other.shape.end for other in runs if other.area]
    if run.area or not known_ends:
        return highest
    usual = max(float(np.median(known_ends)), procedure.end_pressure)
    return min(highest, usual + _UNKNOWN_END_SLACK * procedure.margin)


def _opened_warm(run: FittedRun, runs: Sequence[FittedRun], volume: float) -> bool:
    """By the baseline or, with none, by a fall that slows more than the other runs' do."""
    shape, wall = run.shape, wall_time(volume)
    if shape.since_filling is not None and shape.since_filling < cooling_time(volume):
        return True
    if shape.droop is not None:
        return shape.droop * wall > _STILL_COOLING
    others = [other for other in runs if other is not run]
    if len(others) < 3 or min(other.slope for other in others) > 0.7 * run.slope:
        return False
    most = max(each.shape.slowing * math.exp(each.shape.slowing_error) for each in others)
    return shape.slowing * math.exp(-3 * shape.slowing_error) > _EXTRA_SLOWING * most


def _compare_known(
    runs: Sequence[FittedRun],
    found: list[list[Finding]],
    procedure: Procedure,
    volume: float,
    ideal_k_prime: float,
) -> set[int]:
    """Adds a finding to each run whose slope does not fit its holes. Returns the gross ones."""
    known = [index for index, run in enumerate(runs) if run.area]
    # The apparent discharge coefficient, less the share that cooling adds.
    apparent = {i: runs[i].slope / runs[i].area / ideal_k_prime for i in known}
    level = {i: apparent[i] / cooling_factor(-runs[i].slope, volume) for i in known}
    sound = [index for index in known if not _faults(found[index])]
    peers = sound if len(sound) >= 3 else known
    agreeing, decided = _agreeing(runs, {i: level[i] for i in peers}) if peers[2:] else ([], False)
    middle = float(np.median([level[i] for i in agreeing] or [1.0]))
    usual = float(np.median([apparent[i] for i in agreeing] or [0.9]))

    gross, expected = set(), []
    for index in known:
        run = runs[index]
        ratio = level[index] / middle if agreeing else apparent[index] / usual
        lowest, highest = _FITS if agreeing else _FITS_USUAL_HOLE
        if lowest < ratio < highest:
            continue
        misfit = abs(math.log(max(ratio, 1e-9)))
        spread = float(np.ptp(np.log([level[i] for i in agreeing] or [1.0])))
        if decided and misfit > min(_GROSS_MISFIT, 8 * spread if agreeing[2:] else math.inf):
            gross.add(index)
        causes = {each.cause for each in _faults(found[index])}
        if causes & _EXPLAIN_ANY_SLOPE or (index not in peers and misfit < _GROSS_MISFIT):
            continue
        size = procedure.size_text(math.sqrt(max(run.slope / (usual * ideal_k_prime), 0.0)))
        reason = (
            f"the slope does not fit the stated orifice ({procedure.label(run.orifices)}): it is "
            f"that of one hole of about {size}. Check which valves were open, and that 3B was "
            "closed"
        )
        found[index].insert(0, warning("wrong-orifice", reason, run.name))
        expected += [(run, middle * run.area * ideal_k_prime)] * bool(agreeing)

    for index, run in enumerate(runs):
        alone = sum(same_holes(run.orifices, other.orifices) for other in runs) == 1
        for other, slope in expected if alone and not run.area else ():
            if abs(run.slope / cooling_factor(-run.slope, volume) / slope - 1) < _LIKE_EXPECTED:
                reason = (
                    f"its slope is the one that {other.name} should have "
                    f"({procedure.label(other.orifices)}), so the two may have been swapped"
                )
                found[index].append(warning("wrong-orifice", reason, run.name))
                break
    return gross


def _agreeing(runs: Sequence[FittedRun], level: dict[int, float]) -> tuple[list[int], bool]:
    """The largest set of runs that agree on K′, and whether it is larger than any other.

    Repeats of one hole count for less than different holes. Sets that are as large as each other
    are ranked by their nearness to a usual hole.
    """

    def votes(group: Sequence[int]) -> tuple[int, int]:
        return len({round(runs[i].area, 12) for i in group}), len(group)

    falling = {index: value for index, value in level.items() if value > 0}
    groups = [
        [i for i, value in falling.items() if _FITS[0] < value / centre < _FITS[1]]
        for centre in falling.values()
    ]
    if max(map(len, groups), default=0) < 2:
        return [], False
    best = max(groups, key=lambda g: (votes(g), -abs(np.median([level[i] for i in g]) - 0.85)))
    rivals = [votes(group) for group in groups if not set(group) & set(best)]
    return best, max(rivals, default=(0, 0)) < votes(best) and 2 * len(best) >= len(level)


def _compare_repeats(
    runs: Sequence[FittedRun], found: list[list[Finding]], procedure: Procedure
) -> None:
    """Adds a finding to each run that half or more of the runs of its holes contradict.

    Of two such runs, one that is just like a run of other holes takes all the blame.
    """
    sound = [index for index in range(len(runs)) if not _faults(found[index])]
    twins = {index: _twin(runs[index], [runs[i] for i in sound]) for index in sound}
    for index in sound:
        run = runs[index]
        repeats = [i for i in sound if same_holes(runs[i].orifices, run.orifices)]
        others = [i for i in repeats if _differ(run, runs[i])]
        if 2 * len(others) < len(repeats) or (not twins[index] and all(twins[i] for i in others)):
            continue
        other, twin = runs[others[0]], twins[index]
        reason = (
            f"its slope is {run.shape.rate / other.shape.rate:.2f} times that of {other.name}, "
            f"though both are listed as {procedure.label(run.orifices)}. "
        ) + (
            f"It is that of the {procedure.label(twin.orifices)} run"
            if twin
            else "Exclude the wrong one, or do the run once more"
        )
        found[index].append(warning("wrong-orifice", reason, run.name))


def _ask_for_repeats(
    runs: Sequence[FittedRun], found: list[list[Finding]], procedure: Procedure, volume: float
) -> None:
    """An unknown hole that is just like a known one may be so, or may be the wrong valve."""
    sound = [
        index
        for index, own in enumerate(found)
        if all(each.standing is Standing.USED or each.indices for each in own)
    ]
    level = {
        i: runs[i].shape.rate / runs[i].area / cooling_factor(runs[i].shape.rate, volume)
        for i in sound
        if runs[i].area
    }
    for unknown in (index for index in sound if not runs[index].area):
        twin = _twin(runs[unknown], [runs[i] for i in level])
        if twin is None:
            continue
        known = next(i for i in level if runs[i] is twin)
        usual = np.median([value for i, value in level.items() if i != known] or [level[known]])
        misfits = abs(level[known] / usual - 1) > _UNLIKE_A_RUN
        index, other = (known, unknown) if misfits else (unknown, known)
        run = runs[index]
        if not run.keep and sum(same_holes(runs[i].orifices, run.orifices) for i in sound) == 1:
            reason = (
                f"its slope is the same as that of the {procedure.label(runs[other].orifices)} "
                "run. Check which valve was open, and do it once more to be sure"
            )
            found[index].append(warning(UNCONFIRMED, reason, run.name, doubt=False))


def _twin(run: FittedRun, others: Sequence[FittedRun]) -> FittedRun | None:
    """A run of other holes that has the same slope."""
    for other in others:
        limit = max(_LIKE_A_RUN, 2 * math.hypot(run.shape.rate_error, other.shape.rate_error))
        alike = abs(run.shape.rate - other.shape.rate) < limit * run.shape.rate
        if alike and not same_holes(run.orifices, other.orifices):
            return other
    return None


def _differ(one: FittedRun, other: FittedRun) -> bool:
    limit = _UNLIKE_A_RUN + 4 * math.hypot(one.shape.rate_error, other.shape.rate_error)
    rates = one.shape.rate, other.shape.rate
    return max(rates) > (1 + limit) * min(rates)
