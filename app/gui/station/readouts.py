"""The strip of live readings that stays above every page."""

from PySide6.QtWidgets import QWidget

from app.acquisition import Station
from app.display import DisplayUnits
from app.gui.common.widgets import column, label, panel, row, set_tip
from app.workflow.readings import NOMINAL_CALIBRATION, TITLES, instruments, shown, state_of, unit_of
from app.workflow.steps import readings_of
from reduction.experiment import Procedure
from reduction.parts import Calibration


class Readouts(QWidget):
    """A tile for each instrument. A reading that is always typed has none."""

    def __init__(self, station: Station) -> None:
        super().__init__()
        self._station = station
        self._workers = instruments(station)
        self.values = {name: label("—", "reading") for name in self._workers}
        self.states = {name: label("", "quiet") for name in self._workers}
        self.badge = label("SIMULATED", "badge")
        set_tip(self.badge, "Nothing here is measured. Every file and report says so too.")
        self.cards: dict[str, QWidget] = {}
        strip = row()
        for name in self._workers:
            # With a minimum width of their own, changing digits never move their neighbours.
            self.values[name].setMinimumWidth(120)
            self.states[name].setMinimumWidth(10)
            for text in (self.values[name], self.states[name]):  # "≈" may come from a taller font
                text.ensurePolished()
                text.setFixedHeight(text.fontMetrics().height() + 2)
            heading = row(label(TITLES[name], "heading"))
            card = panel(column(heading, self.values[name], self.states[name]), "card", 4)
            if (inside := card.layout()) is not None:
                inside.setSpacing(0)
            self.cards[name] = card
            strip.addWidget(card, 6 if name in ("flow", "signal") else 5)
        strip.addStretch()
        strip.addWidget(self.badge)
        self.setLayout(strip)
        self.set_procedure(station.config.procedure)

    def set_procedure(self, procedure: Procedure) -> None:
        """Shows only the instruments that this procedure reads."""
        for name, card in self.cards.items():
            card.setVisible(name in readings_of(procedure) and not self._workers[name].manual)

    def refresh(self, calibration: Calibration, units: DisplayUnits, simulated: bool) -> None:
        """Shows the latest readings."""
        self.badge.setVisible(simulated)
        for name, worker in self._workers.items():
            latest, state = worker.latest(), state_of(worker)
            value = shown(latest.value, unit_of(name, units)) if latest else "—"
            if latest and name == "signal":
                rough = calibration is NOMINAL_CALIBRATION
                pressure = shown(calibration.gauge_pressure(latest.value), units.gauge)
                state = f"{value}, {'not calibrated' if rough else state}"
                value = "≈ " * rough + pressure
            self.values[name].setText(value)
            self.states[name].setText(state)
            set_tip(self.states[name], worker.status.last_rejection)
