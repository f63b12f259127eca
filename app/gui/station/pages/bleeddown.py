"""Part 3, second half: the tank's bleed-downs."""

import numpy as np

from app.display import DisplayUnits, format_value, unit_label
from app.envelope import decimate
from app.gui.common.widgets import MessageLabel, button, column, label, panel, row
from app.gui.station.entries import RowTable
from app.gui.station.pages.page import Page, show
from app.gui.station.pages.run_controls import OrificeChoice, RateChoice, TypedReading
from app.gui.station.pages.run_list import RunList
from app.gui.station.pages.tank_plots import TankPlots
from app.workflow.messages import Message
from app.workflow.runs import PRE_TRIGGER, ActiveRun, TypedRun
from app.workflow.steps import Step
from app.workflow.workflow import Workflow
from reduction.arrays import Floats

_LIVE_SECONDS = 60.0
_REFILLING = 5  # margins: a rise that the closed tank's warming cannot explain


class BleeddownPage(Page):
    """Shows the run in progress, or else the chosen run, or else the tank as it is."""

    step = Step.BLEEDDOWN

    def __init__(self, workflow: Workflow, units: DisplayUnits) -> None:
        super().__init__(workflow, units)
        assert workflow.bleeddown is not None
        self.guide = guide = workflow.bleeddown
        self.plots = TankPlots(self.procedure, units)
        self.plots.window_moved.connect(self._move_window)
        self.choice = OrificeChoice(self.procedure)
        self.choice.clicked.connect(lambda: guide.choose(self.choice.orifices))
        self.rate = RateChoice(self.controller.station.transducer)
        self._rate_row = panel(row(label("Rate"), self.rate))
        self.stopwatch = label("", "reading")
        self.stopwatch.setAccessibleName("Stopwatch")
        self.live_button = button("&Live view", lambda: self.runs.entries.choose(-1))
        self.record_button = button("Record (F5)", self.record, "main")
        self.record_button.setMinimumWidth(self.record_button.sizeHint().width())
        self.typed = TypedReading(units)
        self.typed.entered.connect(self._add_reading)
        self.readings = RowTable(["Time\ns", f"Gauge\n{unit_label(units.gauge)}"])
        self.readings.setFixedWidth(220)
        self.readings.edited.connect(self._edit_reading)
        self.status = MessageLabel(lines=3)
        self.runs = RunList(guide)
        self.runs.entries.chosen.connect(self._choose_run)
        self.runs.entries.redone.connect(lambda _: self.runs.entries.choose(-1))
        self.runs.overlay.toggled.connect(self.show_results)
        record = row(self._rate_row, self.stopwatch, None, self.live_button, self.record_button)
        left = panel(row(self.plots, self.readings, grow=self.plots))
        controls = panel(column(self.choice, record, self.typed, self.runs, grow=self.runs))
        self._show_controls(None)  # before the width of the controls is fixed
        self.arrange(
            column(left, self.status, grow=left),
            column(controls),
        )
        self._run: ActiveRun | None = None
        self._live_again_above: float | None = None

    def show_results(self) -> None:
        self.runs.show_runs()
        self.plots.overlay(self.runs.overlaid())
        typed = self._typed_run_in_view()
        self.readings.show_rows([] if typed is None else self.guide.reading_rows(typed))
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

    def show_live(self) -> None:
        run = self.controller.logbook.run
        self._show_controls(run)
        if run is not self._run:
            self._follow(run)
        if self._live_again_above is not None and self._pressure() > self._live_again_above:
            self.runs.entries.choose(-1)
        if run is not None:
            status = self._show_run(run)
        elif self.runs.entries.current >= 0:
            status = self.guide.verdict(self.runs.entries.current)
        else:
            status = self._show_tank()
        urgent = self.guide.status()
        if urgent.tone == "info":  # news, which must not hide a verdict
            urgent = Message(f"{status.text} {urgent.text}".strip(), status.tone)
        show(self.status, urgent)

    def _show_controls(self, run: ActiveRun | None) -> None:
        logbook = self.controller.logbook
        typing = isinstance(run, TypedRun) or logbook.runs_are_always_typed
        self.choice.choose(self.guide.orifices)
        self.rate.refresh()
        for widget in (self.choice, self.rate, self.runs):
            widget.setEnabled(run is None)
        self._rate_row.setVisible(not typing)
        self.stopwatch.setVisible(typing)
        self.typed.setVisible(typing)
        self.typed.setEnabled(isinstance(run, TypedRun))
        self.stopwatch.setText(f"{run.elapsed if run else 0:.1f} s" * typing)
        self.readings.setVisible(typing or self._typed_run_in_view() is not None)
        self.live_button.setEnabled(self.runs.entries.current >= 0)
        self.record_button.setText("Stop (F5)" if logbook.recording else "Record (F5)")

    def _follow(self, run: ActiveRun | None) -> None:
        """A run has begun, or has been saved and is to be looked at."""
        ended, self._run = self._run, run
        if run is not None:
            self.runs.entries.choose(-1)
            self.plots.show_everything()
            if isinstance(run, TypedRun):
                self.typed.clear()
        elif ended is not None and ended.index is not None:
            self.runs.show_runs()
            self.runs.entries.choose(ended.index)
            self._live_again_above = self._pressure() + _REFILLING * self.procedure.margin

    def _show_tank(self) -> Message:
        controller = self.controller
        if self.guide.tank.pressure is None:
            self._show_trace(np.empty(0), np.empty(0))
            return Message("Not recording. You will type the tank's gauge as it falls.")
        transducer = controller.station.transducer
        times, signal = decimate(*transducer.history(min(_LIVE_SECONDS, 100_000 / transducer.rate)))
        pressures = controller.calibration.gauge_pressure(signal)
        self._show_trace(times - controller.station.clock.now(), pressures)
        self.plots.align(0.0)
        rough = " Pressures are rough until you calibrate." * (not controller.calibrated)
        return Message(f"Not recording. Record keeps the last {PRE_TRIGGER:.0f} s too.{rough}")

    def _show_run(self, run: ActiveRun) -> Message:
        self._show_trace(*self.guide.curve(run, outline=True))
        fit = self.guide.fit
        self.plots.align(fit[0] if fit else PRE_TRIGGER)
        number = len(self.controller.folder.runs) if run.index is None else run.index
        text = f"● Run {number + 1}: {run.rows:,} rows saved."
        if fit and self.controller.show_answers:
            text += f" Slope so far {format_value(fit[1], '1/s', 3)}."
        return Message(text)

    def _show_trace(self, times: Floats, gauge_pressures: Floats) -> None:
        ambient = self.controller.ambient_pressure
        self.plots.show_trace(times, np.asarray(gauge_pressures) + ambient, ambient)

    def _pressure(self) -> float:
        return self.guide.tank.pressure or 0.0

    def _typed_run_in_view(self) -> int | None:
        logbook = self.controller.logbook
        index = self.runs.entries.current if logbook.run is None else logbook.run.index
        return index if index in logbook.typed_runs else None

    def _choose_run(self, index: int) -> None:
        if index >= 0:
            self.guide.say("")
        self._live_again_above = None
        self.plots.show_everything()
        self.show_results()

    def _move_window(self, start: float, end: float) -> None:
        self._live_again_above = None
        if start < end and self.runs.entries.current >= 0:
            self.controller.logbook.mark_run(self.runs.entries.current, window=(start, end))

    def _add_reading(self) -> None:
        pressure, time = self.typed.texts()
        # A second Enter, on the emptied field, is not a reading.
        if (pressure or time) and self.guide.attempt(
            lambda: self.guide.add_reading(pressure, time)
        ):
            self.typed.clear()

    def _edit_reading(self, number: int, place: int, text: str) -> None:
        if (index := self._typed_run_in_view()) is not None:
            self.guide.attempt(lambda: self.guide.edit_reading(index, number, place, text))
