"""Guides the bleed-downs: starts, catches and stops runs, and says which valve to turn."""

import math
from typing import Any

import numpy as np

from app.display import DisplayUnits, format_setting
from app.folder import Part
from app.folder.run_files import GaugeReading
from app.workflow import cues, run_table
from app.workflow.controller import Controller
from app.workflow.cues import Cue
from app.workflow.guide import CHECKING, Row, TableGuide
from app.workflow.messages import Message, Tone
from app.workflow.plausibility import unit_hint
from app.workflow.presses import real_time
from app.workflow.progress import runs_left
from app.workflow.readings import digits, parse_reading, shown
from app.workflow.runs import PRE_TRIGGER, ActiveRun, RecordedRun, TypedRun
from app.workflow.steps import Step, expected_duration, suggested_rate
from app.workflow.tank import TankMonitor
from reduction import InputError
from reduction.arrays import Floats
from reduction.experiment.procedure import Orifices, same_holes
from reduction.standing import Standing

_LONGEST_PRE_TRIGGER = 115.0  # s; the transducer's worker keeps two minutes
_SLOW_TO_OPEN = 15.0  # s after which a tank that does not fall is remarked on
_LATE_STOP = 8.0  # s in which a press is taken to be meant for a run that has just stopped
_REFIT_AFTER = 1.0  # s; a slope that changed any faster could not be read
_USUAL_EARLY_SLOPE = (0.8, 1.65)  # over the expected one; the next hole's area is 1.8 times larger
_CHECK_UNKNOWN = "Check that no other orifice is open: gaslab cannot tell."


class BleeddownGuide(TableGuide):
    """Follows `logbook.run`, whoever started it. Pressures are Pa gauge."""

    def __init__(self, controller: Controller, units: DisplayUnits) -> None:
        super().__init__(controller, units, Step.BLEEDDOWN)
        self.tank = TankMonitor(controller)
        self.orifices: Orifices = self.procedure.runs[0]  # of the next run
        self._fit: tuple[float, float] | None = None
        self._clock = controller.station.clock
        self._run: ActiveRun | None = None
        self._cue = Cue.OPEN
        self._cued_at = self._fitted_at = 0.0  # on the run's stopwatch
        self._ready_at = 0.0  # likewise: when the tank was last not ready to be opened
        self._fall = 0.0  # of the run so far
        self._emptied_at = -math.inf  # the end of the last run in which the tank fell
        self._stopped_itself_at = -math.inf
        self._not_asked_for = False  # the run was caught when none was left to do
        self._left: list[Orifices] | None = None
        self._rate_set_for: Orifices = ()
        self._calibration_points = len(controller.folder.points[Part.CALIBRATION])

    @property
    def has_just_stopped(self) -> bool:
        """Whether a run stopped by itself a moment ago, so that F5 was probably meant for it."""
        return real_time(self._clock) - self._stopped_itself_at < _LATE_STOP

    @property
    def fit(self) -> tuple[float, float] | None:
        """When the valve was opened in the run in progress, and the slope of ln P so far."""
        run = self._run
        if run is not None and run.elapsed - self._fitted_at >= _REFIT_AFTER:
            self._fitted_at = run.elapsed
            self._fit = cues.running_fit(*self._sound_curve(run), self.controller.ambient_pressure)
        return self._fit

    @property
    def cue(self) -> Cue:
        """The stage that the prompt is about, in typed runs too."""
        run = self.logbook.run
        if run is None:
            return Cue.FILL if self.tank.pressure is None else self._cue_before_run()
        if run.stopped:
            return Cue.CLOSED
        if isinstance(run, TypedRun):
            if not run.rows:
                return Cue.COOLING if run.elapsed < self.tank.cooling_wait else Cue.OPEN
            return {0: Cue.CLOSE, 1: Cue.NEARLY}.get(len(self._marks_left(run)), Cue.BLEEDING)
        if self._cue is not Cue.OPEN:
            return self._cue
        if (before := self._cue_before_run()) is not Cue.RECORD:
            return before
        return Cue.NOT_FALLING if run.elapsed - self._ready_at > _SLOW_TO_OPEN else Cue.OPEN

    def forget_stop(self) -> None:
        """Lets the next F5 mean Record again."""
        self._stopped_itself_at = -math.inf

    def choose(self, orifices: Orifices) -> None:
        """Sets the orifices of the next run."""
        self.orifices = orifices

    def prompt(self) -> Message:
        run = self.logbook.run
        if run is not None and run.stopped:
            return Message("Saving…")
        if isinstance(run, TypedRun):
            return self._typed_prompt(run)
        if run is not None:
            return self._recorded_prompt(run)
        if self.controller.results is None and self.controller.checking:
            return Message("Loading…")
        if self.controller.checking:
            return CHECKING
        if not runs_left(self.controller):
            return self.doubt_about_part() or self._done()
        if self.tank.pressure is None:
            fill = self._words(Cue.FILL).text
            return Message(f"{fill} Press Record when its gauge gets there.")
        return self._words(self._cue_before_run())

    def status(self) -> Message:
        """The answer to the last action, or why Record is waiting."""
        if self.reply is not None:
            return self.reply
        if self.waiting:
            again = "Press again to record now, or Esc to cancel."
            return Message(f"Recording starts by itself when the tank is ready. {again}", "wait")
        run = self.logbook.run
        if run is not None and run.index is not None and (odd := self._odd_readings(run.index)):
            row = self.logbook.typed_runs[run.index].rows[max(odd)]
            unit, procedure = self.units.gauge, self.procedure
            hint = unit_hint(row.pressure, unit, procedure.end_pressure, procedure.supply_pressure)
            return Message(
                f"{shown(row.pressure, unit)} does not follow from the other readings. Go on; then "
                f"double-click it to correct it.{hint * (len(odd) == run.rows)}",
                "bad",
            )
        return Message()

    def record(self) -> None:
        """Starts a run. If the tank is not ready it waits; a second press forces."""
        self.logbook.check_allowed()
        if not self.orifices:
            raise InputError("Choose the orifice that you are going to open.")
        if self._is_ready() or self.waiting:
            self._start()
        else:
            self.waiting = True

    def add_reading(self, pressure: str, time: str = "") -> None:
        """Adds a typed reading to the run, at a typed time or else now."""
        seconds = parse_reading(time, "s", "Time") if time.strip() else None
        self.logbook.add_reading(self._gauge_reading(pressure), seconds)

    def edit_reading(self, index: int, row: int, column: int, text: str) -> None:
        """Corrects the time (column 0) or the pressure of a typed run's row; "" removes the row."""
        old = self.logbook.typed_runs[index].rows[row]
        if not text.strip():
            self.logbook.edit_reading(index, row, None)
        elif text.strip() != self.reading_rows(index)[row].cells[column]:
            time = parse_reading(text, "s", "Time") if column == 0 else old.time
            pressure = self._gauge_reading(text) if column == 1 else old.pressure
            self.logbook.edit_reading(index, row, GaugeReading(time, pressure))

    def poll(self, in_view: bool) -> None:
        self.tank.poll()
        count = len(self.controller.folder.points[Part.CALIBRATION])
        if count > self._calibration_points:  # 4B is shut for a calibration
            self.tank.is_cut_off = True
        self._calibration_points = count
        if self.logbook.run is not self._run:
            self._follow(self.logbook.run)
        if self._run is not None:
            self._watch(self._run)
            return
        self._offer_next()
        if in_view and not self._catch_fall():
            if self.orifices and self.orifices != self._rate_set_for:
                self._rate_set_for = self.orifices
                rate = suggested_rate(self.controller.folder.experiment, self.orifices)
                self.controller.station.transducer.set_rate(rate)
            if self.waiting and self._is_ready():
                self.attempt(self._start)

    def curve(self, run: ActiveRun, *, outline: bool = False) -> tuple[Floats, Floats]:
        """The times and pressures of the run in progress; with `outline`, their extremes."""
        if isinstance(run, RecordedRun):
            times, volts = run.trace.outline() if outline else run.trace.means()
            return times, self.controller.calibration.gauge_pressure(volts)
        rows = np.reshape(run.readings.rows if isinstance(run, TypedRun) else (), (-1, 2))
        return rows[:, 0], rows[:, 1]

    def rows(self) -> list[Row]:
        return [run_table.run_row(self, index) for index in range(len(self.controller.folder.runs))]

    def verdict(self, index: int) -> Message:
        """Whether a run is good and, if not, why and what to do."""
        return run_table.verdict(self, index, has_typos=bool(self._odd_readings(index)))

    def reading_rows(self, index: int) -> list[Row]:
        """The table of a typed run's readings."""
        remarks: dict[int, tuple[str, Tone]] = dict.fromkeys(
            self._odd_readings(index), ("⚠ check it", "wait")
        )
        verdict = self.controller.run_verdict(index)
        for finding in verdict.findings if verdict else ():
            if finding.standing is Standing.SET_ASIDE:
                remarks |= dict.fromkeys(finding.indices, ("set aside", "bad"))
        return [
            Row(
                (f"{row.time:.1f}", digits(row.pressure, self.units.gauge)),
                remark=remarks.get(number, ("", "info"))[0],
                tone=remarks.get(number, ("", "info"))[1],
                editable=(0, 1),
            )
            for number, row in enumerate(self.logbook.typed_runs[index].rows)
        ]

    def redo(self, row: int) -> None:
        super().redo(row)
        self.choose(self.controller.folder.runs[row].orifices)

    def _mark(self, row: int, **marks: Any) -> None:
        self.logbook.mark_run(row, **marks)

    def _words(self, cue: Cue, wait: float | None = None) -> Message:
        orifices = self.logbook.run.orifices if self.logbook.run else self.orifices
        wait = self.tank.wait_left if wait is None else wait
        return cues.cue_message(self.procedure, cue, orifices, self.units, wait)

    def _duration(self, orifices: Orifices) -> float:
        return expected_duration(self.controller.folder.experiment, orifices)

    def _gauge_reading(self, text: str) -> float:
        pressure = parse_reading(text, self.units.gauge, "Tank gauge")
        if not -self.procedure.margin < pressure < 20 * self.procedure.supply_pressure:
            raise InputError("Tank gauge: that is not possible on this rig. Check the number.")
        return pressure

    def _odd_readings(self, index: int) -> set[int]:
        if index not in self.logbook.typed_runs:
            return set()
        duration = self._duration(self.controller.folder.runs[index].orifices)
        rows, room = self.logbook.typed_runs[index].rows, self.controller.ambient_pressure
        return cues.odd_readings(self.procedure, duration, rows, room)

    def _plausible_readings(self, run: TypedRun) -> list[GaugeReading]:
        odd = set() if run.index is None else self._odd_readings(run.index)
        return [row for number, row in enumerate(run.readings.rows) if number not in odd]

    def _sound_curve(self, run: ActiveRun) -> tuple[Floats, Floats]:
        if not isinstance(run, TypedRun):
            return self.curve(run)
        rows = np.reshape(self._plausible_readings(run), (-1, 2))
        return rows[:, 0], rows[:, 1]

    def _cue_before_run(self) -> Cue:
        procedure, pressure = self.procedure, self.tank.pressure
        full = min(
            procedure.start_pressure + 0.2 * procedure.margin,
            procedure.fill_pressure - 0.4 * procedure.margin,
        )
        if not self.controller.calibrated:  # the nominal line is good to some 5%
            full -= procedure.margin
        if pressure is None:
            return Cue.RECORD
        if pressure < full:
            return Cue.FILL
        if self.tank.is_cut_off:
            return Cue.CUT_OFF
        return Cue.COOLING if self.tank.wait_left else Cue.RECORD

    def _is_ready(self) -> bool:
        return self._cue_before_run() is Cue.RECORD and not self.controller.checking

    def _start(self, pre_trigger: float = PRE_TRIGGER) -> None:
        self.waiting = False
        if self.tank.pressure is None:  # Record is pressed when the gauge shows a full tank
            since_fill: float | None = 0.0
        else:  # with the tank cut off, the rise that was seen was not a fill
            since_fill = None if self.tank.is_cut_off else self.tank.since_fill
        self.tank.is_cut_off = False
        self._follow(self.logbook.start_run(self.orifices, since_fill, pre_trigger))

    def _catch_fall(self) -> bool:
        """Starts a run, with its baseline, if the tank is falling and Record was not pressed."""
        tank = self.tank
        refilled = (tank.filled_at or -math.inf) >= self._emptied_at
        if not refilled or tank.pressure is None or self.logbook.refusal:
            return False
        if (began := tank.fall_began()) is None:
            return False
        left = runs_left(self.controller)
        self.orifices = self.orifices or next(iter(left), self.procedure.runs[0])
        self._start(min(self._clock.now() - began + PRE_TRIGGER, _LONGEST_PRE_TRIGGER))
        self._not_asked_for = not left
        self.say("The tank began to fall, so recording started by itself. Nothing was missed.")
        return True

    def _offer_next(self) -> None:
        if not self.controller.checking and (left := runs_left(self.controller)) != self._left:
            self._left = left
            if left and not any(same_holes(self.orifices, each) for each in left):
                self.choose(left[0])

    def _follow(self, run: ActiveRun | None) -> None:
        """A run has begun, or its file is complete."""
        ended, self._run = self._run, run
        if ended is not None and self._fall > 0.6 * self.procedure.margin:
            self._emptied_at = self._clock.now()
        if ended is not None and ended.index is not None and self._not_asked_for:
            self._mark(ended.index, excluded=True, note="recorded by itself after the last run")
        if run is not None:
            self.orifices = self._rate_set_for = run.orifices
        self.waiting = self._not_asked_for = False
        self._fit, self._cue, self._fall = None, Cue.OPEN, 0.0
        self._cued_at = self._fitted_at = self._ready_at = 0.0

    def _watch(self, run: ActiveRun) -> None:
        """Updates the cue, and stops a run whose valve has been closed."""
        if run.stopped or run.elapsed - self._cued_at < 0.2:
            return
        self._cued_at = run.elapsed
        times, pressures = self._sound_curve(run)
        if isinstance(run, TypedRun):
            idle = run.elapsed - times[-1] if len(times) and run.readings.filled_at else 0.0
            ended = idle > max(0.3 * self._duration(run.orifices), 20.0) and self._is_low(pressures)
        else:
            self._cue = cues.cue_during_run(
                self.procedure, self._duration(run.orifices), times, pressures
            )
            ended = self._cue is Cue.CLOSED
            if self._cue_before_run() is not Cue.RECORD:
                self._ready_at = run.elapsed
        if len(times):
            self._fall = float(pressures.max() - pressures[-1])
        if ended:
            run.stop()
            self._stopped_itself_at = real_time(self._clock)
            self.say("")

    def _is_low(self, pressures: Floats) -> bool:
        return bool(pressures[-1] <= self.procedure.closing_pressure)

    def _recorded_prompt(self, run: ActiveRun) -> Message:
        cue = self.cue
        message = self._words(cue)
        if cue is Cue.BLEEDING and None in run.orifices:
            return Message(f"{message.text} {_CHECK_UNKNOWN}")
        if cue is Cue.BLEEDING and (pace := self._unexpected_pace(run)):
            label = self.procedure.label(run.orifices)
            return Message(
                f"{message.text} It is falling too {pace} for {label}: look at which valves are "
                "open. You can correct the run's orifices afterwards.",
                "wait",
            )
        return message

    def _unexpected_pace(self, run: ActiveRun) -> str:
        """The word "fast" or "slowly" if the slope so far is that of other holes."""
        procedure, room = self.procedure, self.controller.ambient_pressure
        if self._fall < 3 * procedure.margin or self.fit is None:
            return ""
        span = math.log((procedure.start_pressure + room) / (procedure.end_pressure + room))
        ratio = -self.fit[1] * self._duration(run.orifices) / span
        slowest, fastest = _USUAL_EARLY_SLOPE
        return "fast" if ratio > fastest else "slowly" if ratio < slowest else ""

    def _marks_left(self, run: TypedRun) -> list[float]:
        """The pressures at which the gauge is still to be read."""
        rows, marks = (
            self._plausible_readings(run),
            cues.gauge_marks(self.procedure, self.units.gauge),
        )
        if not rows:
            return marks
        marks = [mark for mark in marks if mark < rows[-1].pressure - 0.2 * self.procedure.margin]
        odd = run.rows - 1 - run.readings.rows.index(rows[-1])  # each has used up a mark
        return marks[min(odd, len(marks) - 1) :]

    def _typed_prompt(self, run: TypedRun) -> Message:
        cue, valves = self.cue, cues.valve_names(self.procedure, run.orifices)
        if cue is Cue.COOLING:
            return self._words(cue, self.tank.cooling_wait - run.elapsed)
        if cue is Cue.CLOSE:
            return Message(f"CLOSE {valves} now, and press Stop.", "bad")
        number = format_setting(self._marks_left(run)[0], self.units.gauge).partition(" ")[0]
        action = f"Type {number}, and press Enter as the needle passes it."
        if cue is Cue.OPEN:
            check = f" {_CHECK_UNKNOWN}" * (None in run.orifices)
            return Message(f"Close 3B and open {valves}.{check} {action}")
        return Message(f"{action} Then close {valves}." if cue is Cue.NEARLY else action)

    def _done(self) -> Message:
        results = self.controller.results
        if results is not None and not all(map(self.controller.is_final, results.outcomes)):
            return Message("Every run is read, but its result needs the calibration.", "wait")
        return Message("Every run is good. Shut the main valve when you leave.", "good")
