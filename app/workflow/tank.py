"""Watches the transducer between runs: has the tank been filled, has it cooled, is it falling?"""

import math
from collections import deque

import numpy as np

from app.workflow.controller import Controller
from app.workflow.steps import expected_duration
from reduction.arrays import Floats
from reduction.standing.runs import cooling_time

_BIN = 0.5  # s
_BINS_KEPT = 240  # as far back as a pre-trigger can reach
_SAFETY = 1.4  # the wait that is asked for, over the shortest that the reduction accepts
_LARGEST_SAG = 0.25  # in ln P: the air of a closed tank cannot shrink by more as it cools
_RISE_BINS = 20  # a slower rise does not warm the air much
_JUMP_SECONDS = 2.0


class TankMonitor:
    """Call `poll` several times a second. Pressures are Pa gauge, and times the station's."""

    def __init__(self, controller: Controller) -> None:
        self.filled_at: float | None = None  # when the pressure last rose quickly by a margin
        self.is_cut_off = False  # the transducer reads the line alone: 4B or 5B is shut
        experiment = controller.folder.experiment
        self.cooling_wait = _SAFETY * cooling_time(experiment.apparatus.tank_volume)
        longest = max(expected_duration(experiment, run) for run in controller.procedure.runs)
        self._fall_seconds = max(0.08 * longest, 4.0)  # the slowest run falls a margin in this time
        self._controller = controller
        self._margin = controller.procedure.margin
        self._times, self._volts = np.empty(0), np.empty(0)
        self._read_to = controller.station.clock.now()
        self._judged_fill: float | None = None

    @property
    def pressure(self) -> float | None:
        """The pressure now, or None if runs are typed."""
        logbook = self._controller.logbook
        signal = None if logbook.runs_are_typed else logbook.reading("signal")
        return None if signal is None else self._controller.calibration.gauge_pressure(signal)

    @property
    def since_fill(self) -> float | None:
        """Seconds since the tank was filled, unless that was long ago or was not seen."""
        now = self._controller.station.clock.now()
        seconds = math.inf if self.filled_at is None else now - self.filled_at
        return seconds if seconds < 3 * self.cooling_wait else None

    @property
    def wait_left(self) -> float:
        """Seconds until the air has cooled from filling."""
        return 0.0 if self.since_fill is None else max(self.cooling_wait - self.since_fill, 0.0)

    def poll(self) -> None:
        """Takes in the new samples."""
        station, pressure_of = self._controller.station, self._controller.calibration.gauge_pressure
        now = station.clock.now()
        if now - self._read_to < 2 * _BIN:
            return
        times, volts = station.transducer.history(min(now - self._read_to, _BIN * _BINS_KEPT))
        bins = np.floor(times / _BIN)
        starts = np.flatnonzero(np.diff(bins, prepend=-math.inf))  # the last bin is incomplete
        if len(starts) < 2:
            return
        self._read_to = bins[-1] * _BIN
        counts = np.diff(starts)
        times, volts = (np.add.reduceat(each, starts)[:-1] / counts for each in (times, volts))
        lately = deque(pressure_of(self._volts[self._times >= (self.filled_at or 0.0)]), _RISE_BINS)
        for time, pressure in zip(times.tolist(), pressure_of(volts).tolist(), strict=True):
            if pressure > min(lately, default=math.inf) + self._margin:
                self.filled_at = time
                lately.clear()
            lately.append(pressure)
        self._times = np.append(self._times, times)[-_BINS_KEPT:]
        self._volts = np.append(self._volts, volts)[-_BINS_KEPT:]
        self._judge_fill()

    def fall_began(self) -> float | None:
        """When a filled tank began to bleed down, if it is doing so now."""
        procedure, margin = self._controller.procedure, self._margin
        times, pressures = self._since(self.filled_at or -math.inf)
        if (
            len(times) < 4
            or pressures.max() < (procedure.start_pressure + procedure.end_pressure) / 2
        ):
            return None
        recent = pressures[times >= times[-1] - self._fall_seconds]
        drop, largest_steps = recent.max() - recent[-1], -np.sort(np.diff(recent))[:2].sum()
        if drop < 0.6 * margin or largest_steps > 0.8 * drop or pressures[-1] >= pressures[-4]:
            return None  # it is level, or the line was vented in one step
        began = float(times[np.flatnonzero(pressures >= pressures.max() - 0.3 * margin)[-1]])
        room = self._controller.ambient_pressure
        was_warm = self.filled_at is not None and began - self.filled_at < 0.5 * self.cooling_wait
        if was_warm and pressures[-1] + room > (pressures.max() + room) * math.exp(-_LARGEST_SAG):
            return None
        return began

    def _since(self, time: float) -> tuple[Floats, Floats]:
        rows = self._times >= time
        return self._times[rows], self._controller.calibration.gauge_pressure(self._volts[rows])

    def _judge_fill(self) -> None:
        """A tank takes seconds to fill. A rise in one step is that of the short line alone."""
        filled_at = self.filled_at
        if filled_at is None or filled_at == self._judged_fill:
            return
        if self._times[-1] < filled_at + _JUMP_SECONDS:
            return
        self._judged_fill = filled_at
        pressures = self._since(filled_at - 2 * _JUMP_SECONDS)[1]
        rise = pressures[-1] - pressures.min()
        in_one_step = np.sort(np.diff(pressures))[-2:].sum() > 0.93 * rise
        if in_one_step and rise > 0.8 * self._margin and len(pressures) > 4:
            self.is_cut_off = True
        elif rise > 1.5 * self._margin:
            self.is_cut_off = False
