"""The set-up page of one instrument: its port and driver, its live reading and its raw bytes."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit, QProgressBar, QWidget

from app.acquisition.diagnostics import Hardware
from app.acquisition.instruments import DRIVERS, FlowTable
from app.acquisition.station_draft import StationDraft
from app.acquisition.trial import Detection, InstrumentTrial, detected_settings
from app.gui.common.widgets import MessageLabel, Tone, button, column, label, panel, row
from app.gui.setup import settings
from app.gui.setup.form import FIELD_WIDTH, Choice, Field, Form
from reduction import InputError

_EXCHANGES_SHOWN = 60


class InstrumentPage(QWidget):
    """Call `refresh` several times a second. `summary` is its reading or state, in a few words."""

    committed = Signal()
    hardware_wanted = Signal()

    def __init__(self, draft: StationDraft, instrument: str) -> None:
        super().__init__()
        self.title, description = settings.INSTRUMENTS[instrument]
        self.summary = ""
        self.trial = InstrumentTrial(instrument)
        self._draft, self._instrument = draft, instrument
        self._hardware: Hardware | None = None
        self._tried: object = None  # the settings of the running trial
        self._invalid = False  # whether they have a mistake
        self._port_taken = False  # by another instrument
        self._listed_server = draft.get(f"{instrument}.grpc_server")

        self.driver = Choice()
        self.driver.setAccessibleName("Instrument")
        self.driver.setFixedWidth(FIELD_WIDTH)
        for name, title in settings.DRIVER_TITLES.items():
            if name in DRIVERS[instrument]:
                self.driver.addItem(title, name)
        self.driver.activated.connect(lambda: self.choose_driver(self.driver.currentData()))
        self.detect = button("&Detect", self._toggle_detection)
        self.search = button("Refresh the list", self.hardware_wanted.emit)
        self.port: Field | None = None
        head = Form(draft, {})
        if instrument == "transducer":
            head.add_row("Instrument", self.driver, panel(row(self.search, None)))
        else:
            # The port is chosen before the driver, so the page holds it until there is one.
            self._port_holder = StationDraft()
            self._port_holder.set("port", draft.get(f"{instrument}.port"))
            self.port = Field(self._port_holder, "port", settings.PORT)
            self.port.edited.connect(self._store_port)
            self.port.committed.connect(self._try)
            head.add_row("Port", self.port, panel(row(self.detect, self.search, None)))
            hint = label("Choose it, or let Detect find it on the port.", "quiet", wrap=True)
            head.add_row("Instrument", self.driver, hint)

        self.form = Form(draft, {})
        self.reading = label(role="reading")
        self.status = MessageLabel()
        self.progress = QProgressBar(textVisible=False)
        self.progress.setMaximumHeight(8)
        self.raw = QPlainTextEdit(readOnly=True)
        self.raw.setMinimumHeight(90)
        self.raw.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.raw.setAccessibleName("Raw bytes")
        self._raw_box = panel(column(label("Bytes on the port", "heading"), self.raw))
        heading = row(label(self.title, "title"), label(description, "quiet"), None, self.reading)
        self._layout = column(heading, head, self.form, self.status, self.progress)
        self._layout.addWidget(self._raw_box, 100)
        self._layout.addStretch(1)
        self.setLayout(self._layout)
        self._show_settings()

    @property
    def port_name(self) -> str:
        """The chosen port, or "" if there is none."""
        return str(self._port_holder.get("port") or "") if self.port else ""

    @property
    def doubt(self) -> str:
        """What the technician should know of this instrument when the file is saved."""
        name, found = self.title.lower(), self.trial.finding
        if self.port_name and self._draft.driver(self._instrument) == "manual":
            return f"No instrument is chosen on {self.port_name}, so the {name} is typed by hand."
        return f"The {name} is not reading." if found is not None and not found.ok else ""

    def choose_driver(self, driver: str) -> None:
        self._draft.set_driver(self._instrument, driver)
        self._store_port()
        self._show_settings()

    def show_hardware(self, hardware: Hardware) -> None:
        """List these ports or channels."""
        self._hardware = hardware
        if self.port is not None:
            self.port.suggest(
                {p.lasting_name or p.name: f"{p.name}  {p.description}" for p in hardware.ports}
            )
        elif channel := self.form.fields.get("channel"):
            channel.suggest({c: f"{c}  {d.product}" for d in hardware.devices for c in d.channels})

    def refresh(self) -> None:
        if self._port_taken and not self._other_user_of_port():
            self._try(again=True)
        detection = self.trial.detection
        if detection is not None and detection.done and self._take_detected(detection):
            detection = None
        searching = detection is not None and not detection.done
        self.detect.setText("Stop" if searching else "&Detect")
        self.detect.setEnabled(bool(self.port_name))
        self.progress.setVisible(searching)
        found = self.trial.finding
        self.summary, message, tone = self._search_state(detection) if detection else self._state()
        self.reading.setText(found.reading if found else "")
        self.status.show_message(message, tone)
        lines = dict.fromkeys(map(str, self.trial.exchanges))
        text = "\n".join(list(lines)[:_EXCHANGES_SHOWN])
        self._raw_box.setVisible(bool(text) and (searching or tone == "bad"))
        if self._raw_box.isVisible() and text != self.raw.toPlainText():
            position = self.raw.verticalScrollBar().value()
            self.raw.setPlainText(text)
            self.raw.verticalScrollBar().setValue(position)

    def _state(self) -> tuple[str, str, Tone]:
        driver, found = self._draft.driver(self._instrument), self.trial.finding
        invalid = "Fill in or correct the marked fields." * self._invalid
        if problem := self._other_user_of_port() or self._missing_choice() or invalid:
            return "not complete", problem, "wait"
        if driver == "manual":
            return "typed by hand", self._next_step(), "info"
        if found is None:
            return "connecting", "Connecting…", "wait"
        if not found.ok:
            tried = bool(self.trial.exchanges)  # the port is open, so the driver may be wrong
            hint = " Or press Detect, in case it is another instrument or baud rate." * tried
            return "FAULT", settings.in_form_words(found.message) + hint, "bad"
        if found.simulated:
            return "simulated", "All of this station's data will be marked as simulated.", "wait"
        compare = "" if self.port is None else " Check that its own display shows the same."
        if any(field.mistake for field in self.form.fields.values()):
            return found.reading, "It is reading. Fill in or correct the marked fields.", "wait"
        return found.reading, f"Reading: {settings.in_form_words(found.message)}{compare}", "good"

    def _next_step(self) -> str:
        """What to do if there is an instrument after all."""
        typed, hardware = "The students type this instrument's readings.", self._hardware
        if hardware is None:
            return typed
        if self.port is not None:
            none = "" if hardware.ports else " No serial port was found on this computer."
            return f"{typed} If it is connected, choose its port and press Detect.{none}"
        if devices := ", ".join(f"{each.product} as {each.name}" for each in hardware.devices):
            return f"{typed} To use the DAQ ({devices}), choose NI DAQ above."
        return f"{typed} No DAQ was found. {hardware.devices_fault}".strip()

    def _search_state(self, detection: Detection) -> tuple[str, str, Tone]:
        port, probes = detection.port, list(detection.probes)
        if not detection.done:
            self.progress.setValue(round(100 * probes[-1].progress) if probes else 0)
            return "detecting", f"Trying each driver's queries on {port}…", "wait"
        if detection.error:
            message = settings.in_form_words(detection.error)
        elif detection.found is not None:
            message = (
                f"{port} has the {detection.found.driver.MODEL}, which cannot be the "
                f"{self.title.lower()}. Choose another port."
            )
        elif any(each.received for each in self.trial.exchanges):
            message = (
                f"Something answers on {port}, but no driver understands it. Its bytes are below. "
                f'If they are text, choose "{settings.DRIVER_TITLES["ascii"]}" and describe them.'
            )
        else:
            message = (
                f"Nothing answers on {port}. Check the cable, and that the instrument is switched "
                "on. If it has an address other than the factory's, choose it from the list."
            )
        return "not found", message, "bad"

    def _toggle_detection(self) -> None:
        if self.trial.detection is not None and not self.trial.detection.done:
            self._try(again=True)
        elif not self._other_user_of_port():
            self.trial.detect(self.port_name)
        self.refresh()

    def _take_detected(self, detection: Detection) -> bool:
        keys = detection.found and detected_settings(self._instrument, detection.found)
        if not keys:
            return False
        self._draft.set_driver(self._instrument, keys.pop("driver"))
        for key, value in keys.items():
            self._draft.set(f"{self._instrument}.{key}", value)
        self._store_port()
        self._show_settings()
        return True

    def _other_user_of_port(self) -> str:
        for other, (title, _) in settings.INSTRUMENTS.items():
            port = str(self._draft.get(f"{other}.port")).lower()
            if other != self._instrument and port == self.port_name.lower():
                return f"{self.port_name} is the {title.lower()}'s port. Each needs its own."
        return ""

    def _store_port(self) -> None:
        table = DRIVERS[self._instrument].get(self._draft.driver(self._instrument))
        if table is not None and "port" in table.model_fields:
            self._draft.set(f"{self._instrument}.port", self.port_name or None)

    def _show_settings(self) -> None:
        """Build the fields of the chosen driver, and try it."""
        driver = self._draft.driver(self._instrument)
        self.driver.setCurrentIndex(self.driver.findData(driver))
        rows = {}
        if (table := DRIVERS[self._instrument].get(driver)) is not None:
            if issubclass(table, FlowTable):
                rows = settings.reference_settings(table)
            rows |= settings.driver_settings(driver, table.model_fields)
        old, self.form = self.form, Form(self._draft, rows, self._instrument)
        self.form.committed.connect(self._try)
        self._layout.replaceWidget(old, self.form)
        old.hide()
        old.deleteLater()
        if self._hardware is not None:
            self.show_hardware(self._hardware)
        self._try(again=True)

    def _try(self, again: bool = False) -> None:
        """Read the instrument as it is now set, unless that is being done already."""
        table = dict(self._draft.get(self._instrument) or {})
        table.pop("reference", None)
        self.committed.emit()
        if (table, self.port_name) == self._tried and not again:
            return
        self._tried, config = (table, self.port_name), None
        self._port_taken, self._invalid = bool(self._other_user_of_port()), False
        if table.get("grpc_server") != self._listed_server:
            self._listed_server = table.get("grpc_server")
            self.hardware_wanted.emit()
        if not self._port_taken:
            try:
                config = self._draft.only(self._instrument)
            except InputError:
                self._invalid = True
        self.trial.read(config)

    def _missing_choice(self) -> str:
        driver = self._draft.driver(self._instrument)
        table = DRIVERS[self._instrument].get(driver)
        for key in ("port", "channel"):
            wanted = table is not None and key in table.model_fields
            if wanted and not self._draft.get(f"{self._instrument}.{key}"):
                fault = self._hardware.devices_fault if self._hardware and key == "channel" else ""
                return f"Choose its {key}. {settings.in_form_words(fault)}".strip()
        if driver == "manual" and self.port_name:
            return "Press Detect, or choose the instrument from the list."
        return ""
