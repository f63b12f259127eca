"""The set-up window: a page for each instrument, for the rig and for the station."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QCheckBox, QListWidget, QMainWindow, QStackedLayout, QWidget

from app import shortcut
from app.acquisition.diagnostics import Hardware, find_hardware, station_warnings
from app.acquisition.station_draft import StationDraft, destinations
from app.acquisition.station_file import installed_station_path, machine_station_path
from app.acquisition.support_zip import save_support_zip
from app.disk import DiskError
from app.gui.common.widgets import (
    MessageLabel,
    ask,
    button,
    choose_path,
    column,
    fit_to_screen,
    label,
    panel,
    row,
    scrolling,
    set_tip,
)
from app.gui.setup import settings
from app.gui.setup.form import Choice, Field, Form
from app.gui.setup.instrument_page import InstrumentPage
from app.workflow.steps import readings_of
from reduction import InputError
from reduction.experiment import parse_procedure

_TICK = 200  # ms
_MOST_LINES_SHOWN = 6
_READINGS = {
    "transducer": "signal",
    "flow_meter": "flow",
    "manometers.upstream": "upstream_pressure",
    "manometers.back": "back_pressure",
    "manometers.line": "pressure",
}


class SetupWindow(QMainWindow):
    """Edits a station file. After it closes, `station_wanted` says whether to open the station.

    Parameters
    ----------
    draft : StationDraft
        The settings to edit.
    introduction : str
        Why the window has opened, if the user did not ask for it.
    """

    def __init__(self, draft: StationDraft, introduction: str = "") -> None:
        super().__init__()
        self.draft = draft
        self.station_wanted = False
        self._discard = False
        self._introduction: list[str] = []  # shown until the file is saved
        self._mistakes: dict[str, str] = {}
        self._hardware: Hardware | None = None
        self._listing: Future[Hardware] | None = None
        self.instruments = {name: InstrumentPage(draft, name) for name in _instruments_used(draft)}
        self.forms: dict[str, Form] = {}
        self.pages = QListWidget()
        self.pages.setProperty("role", "steps")
        self.pages.setAccessibleName("Pages")
        self.pages.setFixedWidth(190)
        self._stack = QStackedLayout()
        self._add_pages()

        self.message = MessageLabel()
        self.destination = Choice()
        self.destination.setAccessibleName("Save for")
        for title, path in destinations(draft.path).items():
            self.destination.addItem(title, str(path))
        self.destination.currentIndexChanged.connect(self._show_destination)
        self.shortcut = QCheckBox("Make a desktop shortcut")
        self.shortcut.setChecked(shortcut.SUPPORTED and installed_station_path() is None)
        self.shortcut.setEnabled(shortcut.SUPPORTED)
        self.save_button = button("&Save", self.save, "main")
        self.open_button = button("", self._open_station)
        self.support = button("Save a support file…", self._choose_support_file)
        set_tip(self.support, "A zip of versions, settings, logs and the instruments' raw replies.")
        self._where = label(role="quiet", wrap=True)
        bar = row(label("Save for"), self.destination, self.shortcut, None, self.support)
        for each in (self.save_button, self.open_button):
            bar.addWidget(each)
        body = row(self.pages, self._stack, grow=self._stack)
        self.setCentralWidget(panel(column(body, self.message, bar, self._where, grow=body), "", 8))
        self.setWindowTitle("Set up this station – gaslab")
        fit_to_screen(self, 1100, 640)
        self._show_destination()
        self._introduce(introduction)
        self._timer = QTimer(self, interval=_TICK)
        self._timer.timeout.connect(self.tick)
        self._timer.start()
        self.list_hardware()
        self.tick()

    def list_hardware(self) -> None:
        """Look for ports and DAQ devices, on another thread: NI's driver can take seconds."""
        pool = ThreadPoolExecutor(1, thread_name_prefix="listing")
        self._listing = pool.submit(find_hardware, self.draft.get("transducer.grpc_server"))
        pool.shutdown(wait=False)

    def tick(self) -> None:
        if self._listing is not None and self._listing.done():
            listing, self._listing = self._listing, None
            self._hardware = listing.result()
            for page in self.instruments.values():
                page.show_hardware(self._hardware)
        for page in self.instruments.values():
            page.search.setEnabled(self._listing is None)
            page.refresh()
        marked = {number for number, field in self._fields() if field.mistake}
        summaries = {page.title: page.summary for page in self.instruments.values()}
        for number, title in enumerate([*summaries, *self.forms]):
            summary = "needs a correction" if number in marked else summaries.get(title)
            self.pages.item(number).setText(f"{title}\n    {summary}" if summary else title)
        exists = self.draft.on_disk or self.draft.changed
        self.open_button.setText("&Open the station" if exists else "&Use the simulated rig")

    def save(self) -> bool:
        """Write the station file and the shortcut, and say whether the file was written."""
        path = Path(self.destination.currentData())
        for_everyone = path == machine_station_path()
        self._check()
        if self._mistakes:
            self._show_first_mistake("Not saved. ")
            return False
        try:
            config = self.draft.save(path)
        except DiskError as error:
            advice = " To save for everyone, run gaslab as an administrator." * for_everyone
            self.message.show_message(f"Not saved. {error}{advice}", "bad")
            return False
        self._introduction, news = [], [f"Saved {path}."]
        doubts = [self._with_titles(each.message) for each in station_warnings(config)]
        doubts += [page.doubt for page in self.instruments.values() if page.doubt]
        if self.shortcut.isChecked():
            try:
                named = None if path == installed_station_path() else path
                made = shortcut.make_shortcut(named, for_everyone=for_everyone)
                news.append(f"The shortcut is {made}.")
            except DiskError as error:
                doubts.append(f"No shortcut was made. {error}")
        self.message.show_message(
            "\n".join([" ".join(news), *doubts]), "wait" if doubts else "good"
        )
        return True

    def save_support_file(self, target: Path) -> None:
        """Write a zip of what the pages show now, with the draft as its station file."""
        trials = {name: page.trial for name, page in self.instruments.items()}
        findings = {
            "instruments": {name: t.finding and asdict(t.finding) for name, t in trials.items()},
            **(asdict(self._hardware) if self._hardware else {}),
        }
        exchanges = {name: trial.exchanges for name, trial in trials.items() if trial.exchanges}
        try:
            save_support_zip(target, self.draft.text.encode(), findings, exchanges)
        except DiskError as error:
            self.message.show_message(str(error), "bad")
        else:
            self.message.show_message(f"Saved {target}.", "good")

    def discard_changes(self) -> None:
        """Let the window close without asking to save."""
        self._discard = True

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.draft.changed and not self._discard:
            event.ignore()
            self._ask_to_save(self.close)
            return
        self._timer.stop()
        for page in self.instruments.values():
            page.trial.stop()
        for page in self.instruments.values():
            page.trial.close()
        event.accept()

    def _add_pages(self) -> None:
        for page in self.instruments.values():
            page.committed.connect(self._check)
            page.hardware_wanted.connect(self.list_hardware)
            self._add_page(page.title, page)
        rig = "Type each size with its unit. An empty field keeps the usual rig's, shown in grey."
        self._add_form("Rig", rig, settings.rig_settings())
        limits = (
            "Optional. The 95% limits from your certificates, each with a unit or as a percentage."
        )
        self._add_form("Accuracies", limits, settings.accuracy_settings())
        station = self._add_form("Station", "", settings.STATION)
        folder = station.fields["data_folder"]

        def browse() -> None:
            title = "Choose where experiments are kept"
            choose_path(self, title, Path.home(), lambda path: folder.set_text(path.as_posix()))

        folder.add_button(button("Browse…", browse))
        self.pages.currentRowChanged.connect(self._stack.setCurrentIndex)
        self.pages.setCurrentRow(0)

    def _add_form(self, title: str, hint: str, rows: Mapping[str, settings.Setting]) -> Form:
        form = self.forms[title] = Form(self.draft, rows)
        form.committed.connect(self._check)
        note = label(hint, "quiet", wrap=True)
        self._add_page(
            title, panel(column(row(label(title, "title"), note, grow=note), form, None))
        )
        return form

    def _add_page(self, title: str, page: QWidget) -> None:
        self.pages.addItem(title)
        self._stack.addWidget(scrolling(panel(column(page), "card", 12)))

    def _introduce(self, introduction: str) -> None:
        lines = [introduction] if introduction else []
        if self.draft.disabled_lines:
            lines.append(
                "gaslab cannot use these lines of the file. Enter those settings again on these "
                "pages. Saving turns the lines into comments."
            )
            lines += self.draft.disabled_lines[:_MOST_LINES_SHOWN]
        self._introduction = lines
        self._check()
        if self._mistakes:
            self._show_first_mistake()

    def _fields(self) -> Iterator[tuple[int, Field]]:
        """Every field, with the number of its page."""
        forms = [*(page.form for page in self.instruments.values()), *self.forms.values()]
        for number, form in enumerate(forms):
            yield from ((number, field) for field in form.fields.values())

    def _check(self) -> None:
        """Mark each field that has a mistake, and show what is allowed but unusual."""
        self._mistakes = self.draft.mistakes()
        for _, field in self._fields():
            field.show_mistakes(self._mistakes)
        warnings = () if self._mistakes else station_warnings(self.draft.check())
        unusual = [self._with_titles(w.message) for w in warnings if w.code.startswith("unusual")]
        self.message.show_message("\n".join([*self._introduction, *unusual]), "wait")

    def _show_first_mistake(self, start: str = "") -> None:
        """Go to the page of the first mistake, and name it."""
        key, text = next(iter(self._mistakes.items()))
        number, place = None, key and f"{key}: "
        for page_number, name in enumerate(self.instruments):
            if key.startswith(name):
                number, place = (
                    page_number,
                    f"{self.instruments[name].title}, {key.split('.')[-1]}: ",
                )
        for page_number, field in self._fields():
            if field.mistake:
                title = self.pages.item(page_number).text().split("\n")[0]
                number, place, text = page_number, f"{title}, {field.title}: ", field.mistake
                break
        if number is not None:
            self.pages.setCurrentRow(number)
        self.message.show_message("\n".join([*self._introduction, f"{start}{place}{text}"]), "bad")

    def _with_titles(self, message: str) -> str:
        for _, field in self._fields():
            if "." in field.key:
                message = message.replace(field.key, field.title)
        return message.replace("flow_meter.reference", "The flow meter's reference")

    def _show_destination(self) -> None:
        self._where.setText(f"Station file: {self.destination.currentData()}")

    def _choose_support_file(self) -> None:
        start = Path.home() / "gaslab-support.zip"
        choose_path(self, "Save a support file", start, self.save_support_file, "zip")

    def _open_station(self) -> None:
        def leave() -> None:
            self.station_wanted = True
            self.close()

        if self.draft.changed:
            self._ask_to_save(leave)
        else:
            leave()

    def _ask_to_save(self, then: Callable[[], object]) -> None:
        def discard() -> None:
            self.discard_changes()
            QTimer.singleShot(0, then)

        def save() -> None:
            if self.save():
                QTimer.singleShot(0, then)

        choices = {"Save": save, "Discard the changes": discard, "Go back": None}
        ask(self, "Not saved", "The station's settings have been changed.", choices)


def _instruments_used(draft: StationDraft) -> list[str]:
    """Those that the station's procedure reads, and any other that the file already has."""
    try:
        readings = readings_of(parse_procedure(draft.get("procedure") or {}))
    except InputError:
        return list(_READINGS)
    return [name for name, each in _READINGS.items() if each in readings or draft.get(name)]
