"""The tank model's parameters, and its distance from the runs for given values of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from reduction.arrays import Floats
from reduction.experiment.model import Conditions
from reduction.flow import Gas, handout
from reduction.refined.binning import BinnedRun
from reduction.refined.tank_model import History, Tanks, Wall, follow, vent


class Parameter(IntEnum):
    """What the model of one run depends on."""

    # Fitted to each run.
    LOG_AREA = 0
    HEAD_START = 1  # ln P lost before the nominal opening: in effect the start pressure
    WARMTH = 2  # K of the gas above the wall, at the opening
    WALL_WARMTH = 3  # K of the wall above the room
    PROBE_WARMTH = 4  # K of the thermometer above the wall, at the opening
    # Fitted once for all runs.
    LOG_HEAT = 5
    HEAT_EXPONENT = 6
    INCOMPRESSIBLE = 7
    LOG_LAG = 8  # of the thermometer, ln(s)
    PROBE_GAIN = 9  # its place's difference from the wall, over the mean gas's
    PROBE_OFFSET = 10  # K
    # Errors in what was given. They stay at zero, and only their effect is found.
    GAIN = 11  # relative, of gauge pressure
    OFFSET = 12  # Pa
    BAROMETER = 13  # Pa
    ROOM_TEMPERATURE = 14  # K
    VOLUME = 15  # relative


class Outcome(IntEnum):
    """What is derived for each run, as logarithms."""

    AREA = 0
    INITIAL_MASS = 1
    ESCAPED_MASS = 2
    ESCAPED_FRACTION = 3
    HEAT_FACTOR = 4
    LOWEST_TEMPERATURE = 5
    START_TEMPERATURE = 6
    LAG = 7


# By how much each parameter is moved to find the derivatives.
_INCREMENTS = np.array(
    [1e-5, 1e-5, 1e-3, 1e-3, 1e-3, 1e-4, 1e-4, 1e-4, 1e-4, 1e-4, 1e-3, 1e-5, 1.0, 1.0, 1e-3, 1e-5]
)


class Row(IntEnum):
    """The kinds of residual, each measured less modelled."""

    PRESSURE = 0  # a bin's ln P
    BASELINE = 1  # the slope of ln P before the opening, 1/s
    THERMOMETER = 2  # a bin's reading, K
    PROBE_START = 3  # the thermometer less the gas at the opening, K
    GIVEN_START = 4  # the gas temperature at the opening, K


@dataclass(frozen=True)
class Residuals:
    """One run's distance from the model."""

    kinds: Floats  # a Row for each
    values: Floats
    slopes: Floats  # (row, Parameter)

    def of(self, kind: Row) -> Floats:
        """The values of one kind."""
        values: Floats = self.values[self.kinds == kind]
        return values


@dataclass(frozen=True)
class Evaluation:
    """The model for one set of parameters. Arrays are indexed by run first."""

    parameters: Floats  # (run, Parameter)
    residuals: list[Residuals]
    outcomes: Floats  # (run, Outcome)
    slopes: Floats  # (run, Outcome, Parameter)
    history: History  # (time, run), with times from each run's nominal opening
    reading: Floats  # (time, run): what the thermometer would show


class Observations:
    """The runs of one tank, with all that is known about it."""

    def __init__(
        self,
        runs: Sequence[BinnedRun],
        volume: float,
        gas: Gas,
        room: Conditions,
        start_temperature: float | None = None,
    ) -> None:
        self.runs, self.volume, self.gas, self.room = runs, volume, gas, room
        self.start_temperature = start_temperature
        ratios = np.concatenate([room.pressure / run.bin_pressure for run in runs])
        critical = handout.critical_ratio(gas.gamma)
        self.reference_ratio = float(ratios[ratios <= max(critical, ratios.min())].mean())
        self.decay = np.array([run.decay for run in runs])
        self.start_pressure = np.array([run.start_pressure for run in runs])
        self._end = np.array([run.time[-1] for run in runs])

    def tanks(self, parameters: Floats, pressure: Floats) -> Tanks:
        """Tanks with these parameters (on the last axis), opened at `pressure`."""
        p = np.moveaxis(parameters, -1, 0)
        wall = self.room.temperature + p[Parameter.ROOM_TEMPERATURE] + p[Parameter.WALL_WARMTH]
        return Tanks(
            gas=self.gas,
            volume=self.volume * (1 + p[Parameter.VOLUME]),
            room_pressure=self.room.pressure + p[Parameter.BAROMETER],
            wall_temperature=wall,
            pressure=pressure,
            temperature=np.maximum(wall + p[Parameter.WARMTH], 0.5 * wall),
            area=np.exp(p[Parameter.LOG_AREA]),
            reference_ratio=self.reference_ratio,
            incompressible=p[Parameter.INCOMPRESSIBLE],
            heat_factor=np.exp(p[Parameter.LOG_HEAT]),
            heat_exponent=p[Parameter.HEAT_EXPONENT],
        )

    def cooling_rate(self, parameters: Floats, warmth: Floats | float) -> Floats:
        """How fast gas of that warmth in K approaches the wall in each closed tank, in 1/s."""
        tanks = self.tanks(parameters, self.start_pressure)
        kelvins = tanks.wall_temperature + warmth
        return Wall(tanks).warming_rate(self.gas.density(tanks.pressure, kelvins), kelvins)

    def evaluate(self, parameters: Floats) -> Evaluation:
        """Runs the model at `parameters` (variant 0), and with each one moved in turn."""
        moves = np.vstack([np.zeros(len(Parameter)), np.diag(_INCREMENTS)])
        variants = parameters + moves[:, None, :]
        p = np.moveaxis(variants, -1, 0)
        tanks = self.tanks(variants, self._corrected(self.start_pressure, variants))
        history = vent(tanks, np.broadcast_to(1.02 * self._end, tanks.area.shape))
        reading = self._reading(history, tanks, p)
        head_start = p[Parameter.HEAD_START] / self.decay
        density = self.gas.density(tanks.pressure, tanks.temperature)
        cooling = Wall(tanks).warming_rate(density, tanks.temperature)
        log_density = history.log_pressure - np.log(history.temperature * self.gas.gas_constant)

        residuals, left, coldest = [], np.empty_like(density), np.empty_like(density)
        for i, run in enumerate(self.runs):
            times, late = history.time[:, 0, i], head_start[:, i, None]
            warmth, start = p[Parameter.WARMTH, :, i, None], tanks.temperature[:, i, None]
            measured = np.log(self._corrected(run.bin_pressure, variants[:, i, None]))
            modelled = _sample(times, history.log_pressure[..., i], run.bin_time + late)
            rows = {Row.PRESSURE: measured - modelled}
            if baseline := run.baseline:
                rate = cooling[:, i, None]
                faster = (1 + p[Parameter.HEAT_EXPONENT, :, i, None]) * rate * baseline.lead
                sag = rate * warmth / start * np.exp(np.minimum(faster, 1.0))
                rows[Row.BASELINE] = baseline.slope + sag
            if probe := run.thermometer:
                modelled = _sample(times, reading[..., i], probe.bin_time + late)
                rows[Row.THERMOMETER] = probe.bin_reading - modelled
                rows[Row.PROBE_START] = p[Parameter.PROBE_WARMTH, :, i, None] - warmth
            if self.start_temperature is not None:
                rows[Row.GIVEN_START] = self.start_temperature - start
            kinds = np.concatenate([np.full(each.shape[1], kind) for kind, each in rows.items()])
            residuals.append(Residuals(kinds, *_with_slopes(np.hstack(list(rows.values())))))
            left[:, i] = _sample(times, log_density[..., i], run.time[-1] + late)[:, 0]
            span = np.linspace(0, run.time[-1], 25) + late
            coldest[:, i] = _sample(times, history.temperature[..., i], span).min(axis=1)

        initial = np.log(density * tanks.volume)
        fraction = np.log(np.maximum(1 - np.exp(left) / density, 1e-9))
        outcomes = {
            Outcome.AREA: p[Parameter.LOG_AREA],
            Outcome.INITIAL_MASS: initial,
            Outcome.ESCAPED_MASS: initial + fraction,
            Outcome.ESCAPED_FRACTION: fraction,
            Outcome.HEAT_FACTOR: p[Parameter.LOG_HEAT],
            Outcome.LOWEST_TEMPERATURE: np.log(coldest),
            Outcome.START_TEMPERATURE: np.log(tanks.temperature),
            Outcome.LAG: p[Parameter.LOG_LAG],
        }
        return Evaluation(
            parameters,
            residuals,
            *_with_slopes(np.stack([outcomes[each] for each in Outcome], axis=-1)),
            History(
                history.time[:, 0] - head_start[0],
                history.log_pressure[:, 0],
                history.temperature[:, 0],
            ),
            reading[:, 0],
        )

    def _reading(self, history: History, tanks: Tanks, p: Floats) -> Floats:
        if not any(run.thermometer for run in self.runs):
            return np.full_like(history.temperature, math.nan)
        wall = tanks.wall_temperature
        probe = follow(history, wall + p[Parameter.PROBE_WARMTH], np.exp(p[Parameter.LOG_LAG]))
        gain, offset = p[Parameter.PROBE_GAIN], p[Parameter.PROBE_OFFSET]
        reading: Floats = wall + gain * (probe - wall) + offset
        return reading

    def _corrected(self, pressure: Floats, variants: Floats) -> Floats:
        gain = variants[..., Parameter.GAIN] * (pressure - self.room.pressure)
        shift = variants[..., Parameter.OFFSET] + variants[..., Parameter.BAROMETER]
        return pressure + gain + shift


def _with_slopes(variants: Floats) -> tuple[Floats, Floats]:
    """Variant 0, and its derivatives by each parameter on a last axis."""
    return variants[0], np.moveaxis(variants[1:] - variants[0], 0, -1) / _INCREMENTS


def _sample(times: Floats, values: Floats, at: Floats) -> Floats:
    """`values` (time, variant) at each variant's own times, carried on straight past the ends."""
    left = np.clip(np.searchsorted(times, at) - 1, 0, len(times) - 2)
    before, after = (np.take_along_axis(values.T, i, axis=1) for i in (left, left + 1))
    between: Floats = before + (after - before) * (at - times[left]) / np.diff(times)[left]
    return between
