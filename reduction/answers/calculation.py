"""The handout's calculation, repeated for every choice that it leaves to a careful student.

Each topic's method returns its possible results in SI. A row is one way to do the calculation,
and its columns cover a range, such as that of the fit windows. The first value is the report's.
The short methods at the top are the steps that a mistake replaces.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import Any, TypeVar

import numpy as np

from reduction.analysis import Results, with_kept
from reduction.answers.questions import Question, settings_of, single_question, slope_question
from reduction.arrays import Floats, Real
from reduction.experiment.procedure import same_holes
from reduction.flow import AIR, handout
from reduction.parts import ChokedPoint, Mass, MeterPoint, Run, TankRun, find_runs
from reduction.problems import NotEnoughDataError
from reduction.standing import Standing
from reduction.stats import Line, fit_line
from reduction.units import PSI, STANDARD_ATMOSPHERE

_Item = TypeVar("_Item")

# The fractions of a run that a window may leave out at its start and at its end.
_LATE_STARTS = (0.0, 0.015, 0.03, 0.05, 0.08, 0.11, 0.15, 0.2)
_EARLY_ENDS = (0.0, 0.015, 0.03, 0.06, 0.1, 0.14, 0.19, 0.25)
_LATE, _EARLY = np.array(list(product(_LATE_STARTS, _EARLY_ENDS))).T
# How often each is chosen: the whole run, as the handout asks, by one team in four.
WINDOW_WEIGHTS = np.where(_LATE + _EARLY == 0, len(_LATE) / 3, 1.0)

CONSTANTS = 0.005  # the handout's rounded constants, and steps carried to three digits
_BY_EYE = 0.4  # of a back-pressure step, or of 5 psi if that is more: the handout's ± 2 psi
_K_FROM_GRAPH = 0.01
_Y_FROM_GRAPH = 0.004
_VISCOSITY_FROM_TABLE = 0.02
_NEAR_STANDARD = 0.03  # a barometer this close to 14.7 psia may be replaced by it
_MOST_KEPT_ALONE = 4  # with more set aside than this, they are only kept all together
_MOST_ROWS = 4000  # of a capture; a longer one is thinned


@dataclass(frozen=True)
class Data:
    """A team's results with one choice of the readings, the barometer and the calibration."""

    results: Results
    barometer: float  # Pa absolute
    calibration: Line | None
    cache: dict[Any, Any] = field(default_factory=dict, compare=False)


def choices_of_data(results: Results) -> Iterator[Data]:
    """With the measured or the standard atmosphere; with doubtful readings kept or dropped."""
    barometers = [results.experiment.ambient.pressure]
    if 0.001 < abs(STANDARD_ATMOSPHERE / barometers[0] - 1) < _NEAR_STANDARD:
        barometers.append(STANDARD_ATMOSPHERE)
    for chosen in _choices_of_readings(results):
        lines = [chosen.calibration.line if chosen.calibration else None]
        if (calibration := chosen.calibration) and calibration.doubtful.any():
            sound = calibration.used & ~calibration.doubtful
            signal, pressure = calibration.points.signal[sound], calibration.points.pressure[sound]
            lines += [fit_line(signal, pressure)] if len(np.unique(signal)) > 1 else []
        yield from (Data(chosen, barometer, line) for line in lines for barometer in barometers)


def _choices_of_readings(results: Results) -> Iterator[Results]:
    yield results
    if aside := results.standing.set_aside:
        yield with_kept(results)
    for finding in aside if 1 < len(aside) <= _MOST_KEPT_ALONE else ():
        yield with_kept(results, [finding])
    sound = [
        outcome.fitted
        for index, outcome in enumerate(results.outcomes)
        if outcome.fitted and results.standing.of_run(index).standing is Standing.USED
    ]
    if results.tank and len(sound) < len(results.tank.runs):
        yield replace(results, tank=replace(results.tank, runs=tuple(sound)))


class Calculation:
    """`own` has the team's earlier answers in SI, by key. They replace the values they stand for.

    An earlier value that the team did not give comes from `earlier`, or else is calculated here.
    """

    def __init__(
        self, data: Data, own: Mapping[str, float], earlier: "Calculation | None" = None
    ) -> None:
        self.data, self.own, self.earlier = data, own, earlier
        self.results, self.experiment = data.results, data.results.experiment

    def absolute_pressure(self, gauge: Real) -> Real:
        return gauge + self.data.barometer

    def absolute_temperature(self, kelvins: float) -> float:
        return kelvins

    def pressure_ratio(self, low: Real, high: float) -> Real:
        """Of two gauge pressures."""
        return self.absolute_pressure(low) / self.absolute_pressure(high)

    def line(self, x: Floats, y: Floats) -> Line:
        return fit_line(x, y)

    def transducer_pressure(self, signal: Floats) -> Floats:
        """Gauge, by the team's own calibration where it gave one."""
        slope, intercept = self._transducer_line()
        return slope * signal + intercept

    def logarithm(self, pressure: Floats) -> Floats:
        return np.log(pressure)

    def windows(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        return starts, ends

    def squared_size(self, diameters: Sequence[float]) -> float:
        return sum(diameter**2 for diameter in diameters)

    def diameter(self, squared_size: Floats) -> Floats:
        return np.sqrt(squared_size)

    def escaped_fraction(self, ratio: float) -> float:
        return Mass(1.0, ratio).escaped_fraction

    def values(self, question: Question) -> Floats:
        """The possible results. There is no row if the data do not give any."""
        with np.errstate(all="ignore"):
            found: Floats = np.asarray(getattr(self, question.topic)(question), float)
        return found[np.isfinite(found).all(axis=1)] if found.size else np.zeros((0, 1))

    def input(self, question: Question) -> Floats:
        if question.key in self.own:
            return np.array([[self.own[question.key]]])
        return (self.earlier or self).values(question)

    def critical_back_pressures(self, question: Question) -> list[list[float]]:
        sweeps = self.results.nozzle.sweeps if self.results.nozzle else ()
        pressures = [sweep.upstream_pressure.value or 0.0 for sweep in sweeps]
        found = [s.critical_back_pressure for s in self._meant(question, sweeps, pressures)]
        return [
            [
                each.value,
                (each.low or each.value) - self._by_eye,
                (each.high or each.value) + self._by_eye,
            ]
            for each in found
            if each.value is not None
        ]

    def critical_ratio(self, _: Question) -> list[Floats]:
        sweeps = self.results.nozzle.sweeps if self.results.nozzle else ()
        upstream = [sweep.upstream_pressure.value or 0.0 for sweep in sweeps]
        by_eye = np.array([0.0, -self._by_eye, self._by_eye])
        backs = {
            n: back + by_eye
            for n, sweep in enumerate(sweeps)
            if (back := sweep.critical_back_pressure.value) is not None
        }
        rows = [backs]
        given = [k for k in self.own if k.startswith("critical_back_pressures[")]
        if given and sweeps:
            # The team's list may follow the procedure's order of sweeps, or that of its own table.
            settings = self.experiment.procedure.sweep_pressures
            by_setting = [int(np.argmin(np.abs(np.subtract(upstream, each)))) for each in settings]
            rows = []
            for order in (by_setting, range(len(sweeps))):
                keys = {n: f"critical_back_pressures[{i}]" for i, n in enumerate(order, 1)}
                own = {n: self.own[key] + 0 * by_eye for n, key in keys.items() if key in self.own}
                rows.append(backs | own)
        return [
            np.mean([self.pressure_ratio(back, upstream[n]) for n, back in row.items()], axis=0)
            for row in rows
            if row
        ]

    def nozzle_slope(self, _: Question) -> list[Floats]:
        calibration = self.results.nozzle_calibration
        if calibration is None or calibration.line is None:
            return []
        factors = [1.0, 1 - _K_FROM_GRAPH, 1 + _K_FROM_GRAPH]
        if not self.experiment.apparatus.nozzle_k:  # then the K of an ideal nozzle will do too
            ideal = handout.nozzle_constant(self.experiment.apparatus.nozzle_throat)
            factors.append(calibration.points[0].k / ideal)
        slopes = []
        for points in self._choked_points(calibration.points):
            x = np.array([self._nozzle_flow(point) for point in points])
            y = np.array([point.flow for point in points]) * self.density(0.0)
            if len(x) > 1 and np.ptp(x) > 0:
                slopes.append(self.line(x, y).slope)
        return [slope * np.array(factors) for slope in slopes]

    def discharge_coefficients(self, question: Question) -> list[Floats]:
        return [
            point.discharge_coefficient
            * np.sqrt(self.density(point.differential) / point.upstream_density)
            * _range(_Y_FROM_GRAPH)
            for point in self._meter_points(question)
        ]

    def reynolds(self, question: Question) -> list[Floats]:
        room = self.experiment.ambient
        factor = self.density(0.0) / AIR.density(room.pressure, room.temperature)
        points = self._meter_points(question)
        return [point.reynolds * factor * _range(_VISCOSITY_FROM_TABLE) for point in points]

    def transducer_slope(self, _: Question) -> list[list[float]]:
        return [[self.data.calibration.slope]] if self.data.calibration else []

    def transducer_intercept(self, _: Question) -> list[Floats]:
        if (line := self.data.calibration) is None:
            return []
        return [line.intercept + line.slope * line.x_mean * (_range(CONSTANTS) - 1)]

    def slopes(self, question: Question) -> list[Floats]:
        runs = [run for run in self._runs if same_holes(run.orifices, question.orifices)]
        rows = [row for run in runs for row in self._fitted_slopes(run.run)]
        return [np.mean(rows, axis=0), *rows] if len(runs) > 1 else rows

    def k_prime(self, _: Question) -> list[Floats]:
        known = [run for run in self._runs if run.known]
        slopes = [self._slopes_of(run) for run in known]
        if not known or not all(map(len, slopes)):
            return []
        sizes = np.array([self.squared_size([d for d in run.orifices if d]) for run in known])
        repeats = [sum(same_holes(a.orifices, b.orifices) for b in known) for a in known]
        alone = [len(run.orifices) == 1 for run in known]
        # The mean of the runs, of the holes, or of the single holes; or a line through the origin.
        weights = [np.ones(len(known)), 1 / np.array(repeats), *[alone] * any(alone), sizes**2]
        rows = []
        for which in (0, -1):
            each = np.array(np.broadcast_arrays(*(own[which] for own in slopes))) / sizes[:, None]
            rows += [np.average(each, axis=0, weights=weight) for weight in weights]
        return rows

    def unknown_diameter(self, _: Question) -> list[Floats]:
        runs = [run for run in self._runs if not run.known]
        rows = []
        for run, k_prime in product(runs, self.input(single_question("k_prime"))):
            beside = self.squared_size([d for d in run.orifices if d])
            for slope in self._slopes_of(run):
                # The runs have like windows, or else one side has the whole of its run.
                pairs = ((slope, k_prime), (slope, k_prime[0]), (slope[0], k_prime))
                rows.append(self.diameter(np.concatenate([a / b for a, b in pairs]) - beside))
        return [row for row in rows if len(row) == len(rows[0])]

    def initial_mass(self, _: Question) -> list[list[float]]:
        experiment = self.experiment
        return [
            [self.density(experiment.procedure.start_pressure) * experiment.apparatus.tank_volume]
        ]

    def escaped_percent(self, _: Question) -> Floats:
        procedure = self.experiment.procedure
        ratio = self.pressure_ratio(procedure.end_pressure, procedure.start_pressure)
        return np.array([[self.escaped_fraction(ratio)]])

    def mass_escaped(self, _: Question) -> Floats:
        initial, share = (single_question(key) for key in ("initial_mass", "escaped_percent"))
        return self.input(initial) * self.input(share)

    def density(self, gauge: float) -> float:
        """Of air at the room's temperature."""
        temperature = self.absolute_temperature(self.experiment.ambient.temperature)
        return float(np.divide(self.absolute_pressure(gauge), AIR.gas_constant * temperature))

    @property
    def _by_eye(self) -> float:
        return _BY_EYE * max(self.experiment.procedure.back_pressure_step, 5 * PSI)

    @property
    def _runs(self) -> list[TankRun]:
        """Less any whose pressures rest on a calibration that is not the team's."""
        runs = self.results.tank.runs if self.results.tank else ()
        return [run for run in runs if self.data.calibration or not run.run.trace.from_signal]

    def _meant(
        self, question: Question, items: Sequence[_Item], settings: Sequence[float]
    ) -> list[_Item]:
        """The readings that a list's answer may be for: by its setting, or by its place."""
        wanted = settings_of(question.topic, self.experiment.procedure)
        meant = [
            item
            for item, setting in zip(items, settings, strict=True)
            if wanted and np.argmin(np.abs(np.subtract(wanted, setting))) == question.index
        ]
        return meant + list(items[question.index : question.index + 1])

    def _meter_points(self, question: Question) -> list[MeterPoint]:
        points = self.results.orifice.points if self.results.orifice else ()
        return self._meant(question, points, [point.differential for point in points])

    def _choked_points(self, points: Sequence[ChokedPoint]) -> Iterator[list[ChokedPoint]]:
        """Each sweep's mean, first or every choked reading; with the meter's readings or not."""
        assert self.results.nozzle is not None
        means = [point for point in points if point.origin == "sweep"]
        sweeps = []
        for sweep in self.results.nozzle.sweeps:
            read, rows = sweep.readings, np.flatnonzero(sweep.critical.choked)
            if means and rows.size:
                mean = min(means, key=lambda p: abs(p.upstream_pressure - read.upstream.mean()))
                sweeps.append(
                    [
                        replace(mean, upstream_pressure=p, temperature=t, flow=flow)
                        for p, t, flow in np.column_stack(
                            [read.upstream, read.temperature, read.flow]
                        )[rows[np.argsort(read.back[rows])]]
                    ]
                )
        firsts, every = [sweep[0] for sweep in sweeps], [p for sweep in sweeps for p in sweep]
        for chosen in (means, firsts, every):
            yield [*chosen, *(point for point in points if point.origin != "sweep")]
            yield chosen
        if self.results.standing.faults("nozzle"):  # any one point may have been dropped
            yield from (list(rest) for rest in combinations(points, len(points) - 1))

    def _nozzle_flow(self, point: ChokedPoint) -> float:
        pressure = self.absolute_pressure(
            point.upstream_pressure - self.experiment.ambient.pressure
        )
        return float(point.k * pressure / np.sqrt(self.absolute_temperature(point.temperature)))

    def _transducer_line(self) -> tuple[float, float]:
        line = self.data.calibration
        slope, intercept = (line.slope, line.intercept) if line else (1.0, 0.0)
        own = self.own
        return own.get("transducer_slope", slope), own.get("transducer_intercept", intercept)

    def _slopes_of(self, run: TankRun) -> Floats:
        return self.input(slope_question(run.orifices, self.experiment.procedure))

    def _fitted_slopes(self, run: Run) -> list[Floats]:
        """A row for the windows within the run's own, and one for those within the whole fall."""
        key = id(run), self.fit_key, self._transducer_line()
        if key not in self.data.cache:
            trace = run.trace
            usable = run.used | (trace.time < run.window[0]) | (trace.time > run.window[1])
            rows = np.flatnonzero(usable)[:: len(usable) // _MOST_ROWS + 1]
            time, gauge = trace.time[rows], trace.pressure[rows] - trace.ambient_pressure
            if trace.from_signal and (calibration := self.results.calibration):
                line = calibration.line
                gauge = self.transducer_pressure((gauge - line.intercept) / line.slope)
            level = self.logarithm(self.absolute_pressure(gauge))
            self.data.cache[key] = [
                _window_slopes(
                    time,
                    level,
                    *self.windows(start + _LATE * (end - start), end - _EARLY * (end - start)),
                )
                for start, end in self._whole_windows(run)
            ]
        return list(self.data.cache[key])

    @property
    def fit_key(self) -> object:
        """Two calculations with the same key fit the same slopes."""
        return None

    def _whole_windows(self, run: Run) -> list[tuple[float, float]]:
        """The run's window and, if that was set by hand or cut short, the whole fall's."""
        trace, (start, end) = run.trace, run.window
        falls_on = trace.pressure[trace.time >= end].min() < 0.95 * run.pressure[-1]
        if id(run) not in self.data.cache:
            found = []
            with suppress(NotEnoughDataError):
                found = [r.window for r in find_runs(trace)] if run.by_hand or falls_on else []
            around = [window for window in found if window[0] < end and start < window[1]]
            self.data.cache[id(run)] = list(dict.fromkeys([run.window, *around[:1]]))
        return list(self.data.cache[id(run)])


def _window_slopes(time: Floats, level: Floats, starts: Floats, ends: Floats) -> Floats:
    """The least-squares slope in each window. One with under three rows takes the first's."""
    time, level = time[finite := np.isfinite(level)], level[finite]
    if len(time) < 3:
        return np.full(len(starts), np.nan)
    x, y = time - time.mean(), level - level.mean()
    totals = np.cumsum(np.pad([np.ones_like(x), x, y, x * x, x * y], ((0, 0), (1, 0))), axis=1)
    first, last = np.searchsorted(time, starts), np.searchsorted(time, ends, "right")
    n, sum_x, sum_y, sum_xx, sum_xy = totals[:, last] - totals[:, first]
    slopes = (n * sum_xy - sum_x * sum_y) / (n * sum_xx - sum_x**2)
    return np.asarray(np.where((n > 2) & np.isfinite(slopes), slopes, slopes[0]), float)


def _range(fraction: float) -> Floats:
    return np.array([1.0, 1 - fraction, 1 + fraction])
