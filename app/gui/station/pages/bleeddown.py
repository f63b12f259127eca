"""Part 3, second half: the tank's bleed-downs."""

import numpy as np

from app.display import DisplayUnits, format_value
from app.envelope import decimate
from app.gui.common.widgets import MessageLabel, button, column, label, row
from app.gui.station.pages.page import Page
from app.gui.station.pages.run_controls import OrificeChoice, RateChoice, TypedReading
from app.gui.station.pages.run_list import RunList
from app.gui.station.pages.tank_plots import TankPlots
from app.workflow import steps
from app.workflow.controller import Controller
from app.workflow.live import Cue, cue_before_run, cue_during_run, running_fit
from app.workflow.prompts import cue_text
from app.workflow.runs import PRE_TRIGGER, ActiveRun, TypedRun
from app.workflow.steps import Step
from reduction.arrays import Floats

_LIVE_SECONDS = 60.0
_REFIT_AFTER = 1.0  # s; a slope that changed any faster could not be read
_REFILLING = 5  # margins: a rise that the closed tank's warming cannot explain


class BleeddownPage(Page):
    """Shows the chosen run or, with none chosen, the tank as it is."""

    step = Step.BLEEDDOWN

    def __init__(self, controller: Controller, units: DisplayUnits) -> None:
        super().__init__(controller, units)
        self.plots = TankPlots(self.procedure, units)
        self.plots.window_moved.connect(self._move_window)
        self.choice = OrificeChoice(self.procedure)
        self.choice.clicked.connect(self._offer_rate)
        self.rate = RateChoice(controller.station.transducer)
        self.live_button = button("&Live view", lambda: self.runs.entries.choose(-1))
        self.record_button = button("Record (F5)", self.record, "main")
        self.typed = TypedReading(units)
        self.typed.entered.connect(lambda: self.attempt(self._add_reading))
        self.status = MessageLabel()
        self.runs = RunList(controller)
        self.runs.entries.chosen.connect(self._choose_run)
        self.runs.entries.redone.connect(self._redo)
        self.runs.overlay.toggled.connect(self.show_results)
        record = row(label("Rate"), self.rate, None, self.live_button, self.record_button)
        controls = column(self.choice, record, self.typed, self.error, self.runs, grow=self.runs)
        self.arrange(column(self.plots, self.status, grow=self.plots), controls)
        self._run: ActiveRun | None = None
        self._fit: tuple[float, float] | None = None
        self._fitted_to = 0.0
        self._live_again_above: float | None = None
        self._offer_next = True

    def record(self) -> None:
        logbook = self.controller.logbook
        if logbook.recording:
            logbook.stop_run()
        elif self.attempt(lambda: logbook.start_run(self.choice.orifices)):
            self.show_live()
            if isinstance(logbook.run, TypedRun):
                self.typed.setFocus()

    def show_results(self) -> None:
        self.runs.show_runs()
        self.plots.overlay(self.runs.overlaid())
        index = self.runs.entries.current
        outcome = self.controller.outcome(index) if index >= 0 else None
        if outcome is None or outcome.trace is None:
            self.plots.show_fit(None, None)
        else:
            trace, run = outcome.trace, outcome.fitted.run if outcome.fitted else None
            self.plots.show_trace(*decimate(trace.time, trace.pressure), trace.ambient_pressure)
            found = run.window if run else (trace.time[0], trace.time[-1])
            self.plots.show_fit(run, self.controller.folder.runs[index].window or found)
            self.plots.align(found[0])
        if index >= 0:
            self.status.show_message(*self.runs.verdict(index))

    def show_live(self) -> None:
        run, controller = self.controller.logbook.run, self.controller
        if run is not self._run:
            self._follow(run)
        if self._offer_next and run is None and controller.background.up_to_date:
            self._offer_next = False
            self.choice.choose(next(iter(controller.runs_left()), self.choice.orifices))
            self._offer_rate()
        self.rate.refresh()
        for widget in (self.choice, self.runs.entries):
            widget.setEnabled(run is None)
        self.rate.setEnabled(run is None and not controller.logbook.runs_are_typed)
        self.live_button.setEnabled(self.runs.entries.current >= 0)
        self.typed.setVisible(isinstance(run, TypedRun))
        self.record_button.setText("Stop (F5)" if controller.logbook.recording else "Record (F5)")
        if run is None:
            self._show_tank()
        else:
            self._show_run(run)

    def _follow(self, run: ActiveRun | None) -> None:
        """A run has begun, or has been saved and is to be looked at."""
        ended, self._run = self._run, run
        if run is not None:
            self._fit, self._fitted_to = None, 0.0
            self.choice.choose(run.orifices)
            self.runs.entries.choose(-1)
            self.plots.show_everything()
        elif ended is not None and ended.index is not None:
            self.runs.show_runs()
            self.runs.entries.choose(ended.index)
            rise = _REFILLING * self.procedure.margin
            self._live_again_above = (self._tank_pressure() or 0.0) + rise
            self._offer_next = True

    def _show_tank(self) -> None:
        controller, pressure = self.controller, self._tank_pressure()
        if self._live_again_above is not None and (pressure or 0.0) > self._live_again_above:
            self.runs.entries.choose(-1)
        if controller.results and not controller.runs_left():
            self.prompt.show_message(
                "Every run is good. Shut the main valve when you leave.", "good"
            )
        elif pressure is None:
            self.prompt.show_message(
                "Fill the tank, close 3B and press Record. You will type its gauge."
            )
        else:
            self.prompt.show_message(
                cue_text(self.procedure, cue_before_run(self.procedure, pressure), (), self.units)
            )
        if self.runs.entries.current < 0 and pressure is None:
            self._show_trace(np.empty(0), np.empty(0))
            self.status.show_message("Not recording.")
        elif self.runs.entries.current < 0:
            transducer = controller.station.transducer
            seconds = min(_LIVE_SECONDS, 100_000 / transducer.rate)
            times, signal = decimate(*transducer.history(seconds))
            self._show_trace(
                times - controller.station.clock.now(), controller.calibration.line.at(signal)
            )
            self.plots.align(0.0)
            more = f" Record keeps the last {PRE_TRIGGER:.0f} s too."
            more += " Pressures are rough until you calibrate." * (not controller.calibrated)
            self.status.show_message("Not recording." + more)

    def _show_run(self, run: ActiveRun) -> None:
        controller, typed = self.controller, isinstance(run, TypedRun)

        def gauge(times: Floats, values: Floats) -> tuple[Floats, Floats]:
            return times, values if typed else controller.calibration.gauge_pressure(values)

        self._show_trace(*gauge(*run.trace.outline()))
        times, pressures = gauge(*run.trace.means())
        if len(times) and times[-1] - self._fitted_to >= _REFIT_AFTER * (not typed):
            self._fitted_to = times[-1]
            self._fit = running_fit(
                times, pressures + controller.ambient_pressure, controller.ambient_pressure
            )
        fit = self._fit
        self.plots.align(fit[0] if fit else PRE_TRIGGER)
        status = f"● {run.rows:,} rows saved in {run.file}."
        if fit and controller.show_answers:
            status += f" Slope so far {format_value(fit[1], '1/s', 3)}."
        self.status.show_message(status)
        duration = steps.expected_duration(controller.folder.experiment, run.orifices)
        cue = cue_during_run(self.procedure, duration, times, pressures)
        text = cue_text(self.procedure, cue, run.orifices, self.units)
        if typed:
            text += " Type the gauge's reading ten times or more on the way, then press Stop."
        self.prompt.show_message(
            "Saving…" if run.stopped else text, "bad" if cue is Cue.CLOSE else "info"
        )

    def _show_trace(self, times: Floats, gauge_pressures: Floats) -> None:
        ambient = self.controller.ambient_pressure
        self.plots.show_trace(times, np.asarray(gauge_pressures) + ambient, ambient)

    def _tank_pressure(self) -> float | None:
        logbook = self.controller.logbook
        signal = None if logbook.runs_are_typed else logbook.reading("signal")
        return None if signal is None else self.controller.calibration.gauge_pressure(signal)

    def _offer_rate(self) -> None:
        self._offer_next = False
        if self.choice.orifices:
            self.controller.station.transducer.set_rate(
                steps.suggested_rate(self.controller.folder.experiment, self.choice.orifices)
            )

    def _choose_run(self) -> None:
        self._live_again_above = None
        self.plots.show_everything()
        self.show_results()

    def _move_window(self, start: float, end: float) -> None:
        self._live_again_above = None
        if start < end and self.runs.entries.current >= 0:
            self.controller.logbook.set_window(self.runs.entries.current, (start, end))

    def _redo(self, index: int) -> None:
        self.choice.choose(self.controller.folder.runs[index].orifices)
        self._offer_rate()
        self.runs.entries.choose(-1)

    def _add_reading(self) -> None:
        if isinstance(run := self.controller.logbook.run, TypedRun):
            run.add(*self.typed.reading())
            self.typed.clear()
