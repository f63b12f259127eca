"""The choices made before a bleed-down, and the fields of a typed one."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QWidget

from app.display import DisplayUnits
from app.gui.common.fields import QuantityField
from app.gui.common.widgets import button, ignore_double_click, label, row
from app.workflow import steps
from drivers.workers import TransducerWorker
from reduction.experiment import Procedure
from reduction.experiment.procedure import Orifices, same_holes


class OrificeChoice(QWidget):
    """A box for each hole."""

    clicked = Signal()

    def __init__(self, procedure: Procedure) -> None:
        super().__init__()
        self.boxes = {hole: QCheckBox(procedure.label((hole,))) for hole in procedure.holes}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for index, box in enumerate(self.boxes.values()):
            box.clicked.connect(self.clicked)
            ignore_double_click(box)
            grid.addWidget(box, *divmod(index, 4))

    @property
    def orifices(self) -> Orifices:
        """The holes that are ticked."""
        return tuple(hole for hole, box in self.boxes.items() if box.isChecked())

    def choose(self, orifices: Orifices) -> None:
        """Ticks these holes, and no others."""
        for hole, box in self.boxes.items():
            box.setChecked(any(same_holes((hole,), (each,)) for each in orifices))


class RateChoice(QComboBox):
    """Takes effect at once, so that the seconds kept from before Record are at the same rate."""

    def __init__(self, transducer: TransducerWorker) -> None:
        super().__init__()
        self._transducer = transducer
        self.setAccessibleName("Collection rate")
        self.setPlaceholderText("—")
        for rate in steps.RATES:
            self.addItem(f"{rate} Hz", rate)
        self.activated.connect(lambda _: transducer.set_rate(self.currentData()))

    def refresh(self) -> None:
        """Shows the rate in use, unless the list is open."""
        if not self.view().isVisible():
            rate = 0 if self._transducer.manual else round(self._transducer.rate)
            self.setCurrentIndex(self.findData(rate))


class TypedReading(QWidget):
    """The fields for one reading of the tank's gauge."""

    entered = Signal()

    def __init__(self, units: DisplayUnits) -> None:
        super().__init__()
        self.pressure = QuantityField("Tank gauge", [units.gauge])
        self.time = QuantityField("Time", ["s"])
        self.time.edit.setPlaceholderText("now")
        self.time.setToolTip("From your own stopwatch. Leave it empty to use the one shown here.")
        for field in (self.pressure, self.time):
            field.edit.returnPressed.connect(self.entered)
        add = button("&Add", self.entered.emit)
        self.setLayout(row(label("Gauge"), self.pressure, label("at"), self.time, add))
        self.setFocusProxy(self.pressure)

    def texts(self) -> tuple[str, str]:
        """The pressure and the time, as typed."""
        return self.pressure.edit.text(), self.time.edit.text()

    def clear(self) -> None:
        """Makes ready for the next reading."""
        self.pressure.edit.setText("")
        self.time.edit.setText("")
        self.pressure.setFocus()
