"""The station's window: readings on top, the steps at the left, and the page of one of them."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import (
    QActionGroup,
    QCloseEvent,
    QDesktopServices,
    QDragEnterEvent,
    QDropEvent,
    QKeyEvent,
)
from PySide6.QtWidgets import QDockWidget, QFileDialog, QMainWindow, QStackedLayout, QWidget

from app.acquisition import Station
from app.display import UNIT_SYSTEMS
from app.folder import ExperimentFolder, holds_experiment
from app.gui.common.plot_export import SIMULATED
from app.gui.common.widgets import ask, column, fit_to_screen, panel, row, scrolling
from app.gui.station.banners import Banners
from app.gui.station.checklist import Checklist
from app.gui.station.entries import EntryList
from app.gui.station.help import add_help_menu
from app.gui.station.pages.finish import FinishPage
from app.gui.station.pages.page import Page
from app.gui.station.pages.start import StartPage
from app.gui.station.readouts import Readouts
from app.gui.station.rig_panel import RigPanel, ValvePanel
from app.importing import experiment_among
from app.workflow.controller import Controller
from app.workflow.positions import wanted_positions
from app.workflow.readings import NOMINAL_CALIBRATION, alerts
from app.workflow.room import data_folder
from app.workflow.simulated_operator import Tour
from app.workflow.steps import Step, instructions
from app.workflow.workflow import Workflow

_TICK = 80  # ms


def _page_classes() -> dict[Step, type[Page]]:
    """The pages of an open experiment. They are imported late, so that the window opens sooner."""
    from app.gui.station.pages.answers import AnswersPage
    from app.gui.station.pages.bleeddown import BleeddownPage
    from app.gui.station.pages.calibration import CalibrationPage
    from app.gui.station.pages.nozzle import NozzlePage
    from app.gui.station.pages.orifice import OrificePage

    pages = (NozzlePage, OrificePage, CalibrationPage, BleeddownPage, FinishPage, AnswersPage)
    return {page.step: page for page in pages}


class StationWindow(QMainWindow):
    """Draws a `Workflow`, and forwards keys and clicks to it."""

    def __init__(self, station: Station, folder: Path | None = None) -> None:
        """`folder` is an experiment to resume, or the place for a new one."""
        super().__init__()
        self.station = station
        self.units = UNIT_SYSTEMS[station.config.units]
        self.workflow: Workflow | None = None
        self.tour: Tour | None = None
        self.setup_wanted = False  # whether it was closed in order to open the set-up
        self._pages: dict[Step, Page] = {}
        self._leaving: list[Controller] = []  # each is closed once all of it is on the disk
        self._closing = False
        self._shown_version: tuple[int, int] | None = None
        reopened = ExperimentFolder(folder) if folder and holds_experiment(folder) else None
        self.readouts = Readouts(station)
        self.banners = Banners(self.stop_tour, lambda: self.go_to(Step.BLEEDDOWN))
        self.checklist = Checklist(station.config.procedure)
        self.checklist.currentRowChanged.connect(self._show_page)
        self.start_page = StartPage(station, self.units, None if reopened else folder)
        self.start_page.opened.connect(self._open)
        self._stack = QStackedLayout()
        self._frames: dict[QWidget, QWidget] = {}  # each page's scroll area
        self._add(self.start_page)
        pages = column(self.banners, self._stack, grow=self._stack)
        body = row(self.checklist, pages, grow=pages)
        self.setCentralWidget(panel(column(self.readouts, body, grow=body), margin=6))
        self.rig_dock = QDockWidget("Simulated rig" if station.rig else "Valve positions", self)
        self.valve_panel: ValvePanel | None = None
        self.rig_panel: RigPanel | None = None
        self._show_rig()
        self._add_menus()
        self.setWindowTitle("gaslab")
        self.setAcceptDrops(True)
        fit_to_screen(self, 1500, 940)
        self._timer = QTimer(self, interval=_TICK)
        self._timer.timeout.connect(self.tick)
        self._timer.start()
        self.start_page.setFocus()
        if reopened:
            self._open(reopened, False)

    @property
    def controller(self) -> Controller | None:
        """The open experiment."""
        return self.workflow.controller if self.workflow else None

    @property
    def page(self) -> Page | StartPage:
        """The page in view."""
        return self._pages.get(self.checklist.step, self.start_page)

    def go_to(self, step: Step) -> None:
        """Shows a page."""
        self.checklist.go_to(step)

    def record(self) -> None:
        """F5. It starts an experiment only while none is open."""
        if self.workflow is None:
            self.start_page.start_experiment()
        elif isinstance(self.page, Page):
            self.page.record()
        else:
            self.workflow.record()

    def undo(self) -> None:
        """Ctrl+Z."""
        if self.workflow is not None:
            self._keep_notes()
            self.start_page.show_room(self.workflow.undo())

    def set_units(self, name: str) -> None:
        """Changes to "lab" or "si" units."""
        self.units = UNIT_SYSTEMS[name]
        self._drop_pages()
        if self.workflow is not None:
            self.workflow.set_units(self.units)
        self._show_page()
        self._show_rig()

    def tick(self) -> None:
        """Saves first and redraws last, so that a fault in a plot cannot hold up the saving."""
        for controller in filter(None, [self.controller, *self._leaving]):
            controller.poll()
        for controller in [
            controller
            for controller in self._leaving
            if controller.all_saved and not controller.finishing
        ]:
            self._leaving.remove(controller)
            controller.close()
        if self._closing and (not self._unfinished_controllers() or self._faulty_controller()):
            self.close()
            return
        self._follow_tour()
        if self.workflow is not None and not self._closing:
            self.workflow.poll()
        self._redraw()

    def stop_tour(self) -> None:
        """Leaves the valves to the user."""
        if self.tour is not None:
            self.tour.stop()
            self.tour = None

    def save_and_close(self) -> None:
        """Stops any run, and closes once everything is on the disk."""
        self.stop_tour()
        if self.controller is not None:
            self._keep_notes()
            self.controller.logbook.stop_run()
        self._closing = True

    def save_before_log_off(self) -> None:
        """Stops any run, and returns only when everything is on a disk."""
        self.stop_tour()
        self._keep_notes()
        for controller in filter(None, [self.controller, *self._leaving]):
            controller.save_now()

    def open_setup(self) -> None:
        """Closes the window, since the set-up needs the instruments' ports."""
        self.setup_wanted = True
        self.close()

    def import_files(self, paths: Sequence[Path]) -> None:
        """Opens the Import window on some files. An experiment's own folder is just reopened."""
        from app.gui.importing.window import ImportWindow

        def reopen(folder: Path) -> None:
            self.go_to(Step.START)
            self.start_page.reopen(folder)

        if (folder := experiment_among(paths)) is not None:
            reopen(folder)
            return
        window = ImportWindow(self, paths, self.station.config, self.units)
        window.imported.connect(reopen)
        window.finished.connect(window.deleteLater)
        window.open()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        if urls and all(url.isLocalFile() for url in urls):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would delete the originals
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.import_files([Path(url.toLocalFile()) for url in event.mimeData().urls()])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.workflow is not None:
            self.workflow.cancel()
        else:
            super().keyPressEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        self._keep_notes()
        if self.controller is not None and self.controller.logbook.recording:
            self.setup_wanted = False
            choices = {"Stop, save and close": self.save_and_close, "Keep recording": None}
            ask(self, "A run is being recorded", "Stop the run and close gaslab?", choices)
        elif (controller := self._faulty_controller()) is not None:
            self._closing = self.setup_wanted = False
            text = f"{controller.fault}\n\nWhat is not saved will be lost if you close now."
            choices = {
                "Save on this computer": controller.rescue,
                "Close and lose it": self._abandon,
            }
            ask(self, "Not saved", text, {**choices, "Go back": None})
        elif self.controller and self.controller.needs_zip and not self._closing:
            self._ask_about_zip(self.controller)
        elif self._unfinished_controllers():
            self.save_and_close()
        else:
            self._release()
            event.accept()

    def _choose_import(self) -> None:
        dialog = QFileDialog(self, "Choose a workbook, captures, or both")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.filesSelected.connect(lambda names: self.import_files(list(map(Path, names))))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _ask_about_zip(self, controller: Controller) -> None:
        def save_zip() -> None:
            self.go_to(Step.FINISH)
            if isinstance(self.page, FinishPage):
                self.page.choose_zip()

        def leave() -> None:
            self.setup_wanted = setup_wanted
            if controller.logbook.recording:  # it started by itself behind the question
                self.close()
            else:
                self.save_and_close()

        setup_wanted, self.setup_wanted = self.setup_wanted, False
        text = (
            "You have not saved a zip of your latest readings since you opened this experiment. "
            f"They stay on this computer, in {controller.folder.path}"
        )
        choices = {"Save a zip…": save_zip, "Quit without a zip": leave, "Go back": None}
        ask(self, "No zip", text, choices)

    def _unfinished_controllers(self) -> list[Controller]:
        controllers = filter(None, [self.controller, *self._leaving])
        return [
            controller
            for controller in controllers
            if not controller.all_saved or controller.finishing
        ]

    def _faulty_controller(self) -> Controller | None:
        return next((c for c in self._unfinished_controllers() if c.fault and not c.moving), None)

    def _abandon(self) -> None:
        self._release()
        QTimer.singleShot(0, self.close)

    def _release(self) -> None:
        self._timer.stop()
        self.stop_tour()
        for controller in filter(None, [self.controller, *self._leaving]):
            controller.close()
        self.workflow, self._leaving = None, []

    def _open(self, folder: ExperimentFolder, tour: bool) -> None:
        self.stop_tour()
        self._drop_pages()
        if self.controller is not None:
            self.controller.logbook.stop_run()
            self._leaving.append(self.controller)
        controller = Controller(self.station, folder)
        self.workflow, self._shown_version = Workflow(controller, self.units), None
        self.setWindowTitle(f"{folder.experiment.team.replace('[*]', '[*][*]')} – gaslab")
        self.start_page.show_experiment(controller.logbook)
        # The simulated rig's readings have no place beside measured data.
        live = folder.simulated or not self.station.simulated
        self.readouts.setVisible(live)
        self.rig_dock.setVisible(live)
        if self.valve_panel is not None:  # the experiment may have other holes than the station
            self._show_rig()
        self.checklist.set_procedure(controller.procedure)
        self._list_steps()
        self.readouts.set_procedure(controller.procedure)
        self.checklist.show_progress(controller)
        self.tour = Tour(controller.logbook) if tour else None
        self.go_to(self.tour.step if self.tour else controller.last_step())
        self._show_page()

    def _follow_tour(self) -> None:
        if self.tour is None or self.controller is None or self.controller.moving:
            return
        tour, step = self.tour, self.tour.step
        tour.poll()
        if tour.step is not step:
            self.go_to(tour.step)
        if tour.step is Step.FINISH:
            self.stop_tour()
            self.controller.finish(self.units)

    def _redraw(self) -> None:
        controller, page = self.controller, self.page
        calibration = controller.calibration if controller else NOMINAL_CALIBRATION
        simulated = self.station.simulated or bool(controller and controller.folder.simulated)
        self.setProperty(SIMULATED, simulated)
        self.readouts.refresh(calibration, self.units, simulated)
        step = self.checklist.step
        self.banners.refresh(
            instructions((controller or self.station.config).procedure, step),
            alerts(self.station, calibration, self.units),
            self._faulty_controller() or controller,
            step,
            touring=self.tour is not None,
        )
        if self.rig_panel is not None and self.rig_dock.isVisible():
            self.rig_panel.refresh()
        if self.valve_panel is not None:
            self.valve_panel.refresh(self._wanted_positions())
        if controller is not None and controller.version != self._shown_version:
            self._shown_version = controller.version
            self.checklist.show_progress(controller)
        page.setEnabled(not (controller and controller.moving))
        if isinstance(page, Page):
            page.refresh()

    def _show_page(self) -> None:
        step = self.checklist.step
        if self.workflow is not None:
            self._keep_notes()
            self.workflow.go_to(step)
            if step not in self._pages and (page_class := _page_classes().get(step)):
                self._pages[step] = page_class(self.workflow, self.units)
                self._add(self._pages[step])
        self._stack.setCurrentWidget(self._frames[self.page])
        self._redraw()

    def _add(self, page: QWidget) -> None:
        self._frames[page] = scrolling(page)
        self._stack.addWidget(self._frames[page])

    def _keep_notes(self) -> None:
        for entries in self.findChildren(EntryList):
            entries.keep_note()

    def _drop_pages(self) -> None:
        self._keep_notes()
        while self._pages:
            frame = self._frames.pop(self._pages.popitem()[1])
            self._stack.removeWidget(frame)
            frame.deleteLater()

    def _add_menus(self) -> None:
        def reopen() -> None:
            self.go_to(Step.START)
            self.start_page.choose_experiment()

        def show_folder() -> None:
            if self.controller is not None:
                QDesktopServices.openUrl(QUrl.fromLocalFile(self.controller.folder.path.resolve()))

        def check_answers() -> None:
            from app.gui.answers.window import choose_experiment

            choose_experiment(self, data_folder(self.station.config), self.units)

        def review() -> None:
            from app.gui.review.launch import ReviewDialog

            ReviewDialog(self, data_folder(self.station.config), self.units).show()

        file = self.menuBar().addMenu("&File")
        file.addAction("&Reopen an experiment…", "Ctrl+O", reopen)
        file.addAction("&Import a workbook or old files…", "Ctrl+I", self._choose_import)
        file.addAction("Show its &folder", show_folder)
        file.addAction("Check &answers…", check_answers)
        if self.station.config.show_answers:  # a review writes the reports
            file.addAction("Review a &class…", review)
        file.addAction("&Set up this station…", self.open_setup)
        file.addAction("&Quit", "Ctrl+Q", self.close)

        self.menuBar().addMenu("E&dit").addAction("&Undo", "Ctrl+Z", self.undo)

        self._steps_menu = self.menuBar().addMenu("&Steps")
        self._list_steps()

        view = self.menuBar().addMenu("V&iew")
        systems = QActionGroup(view)
        for name, title in (("lab", "&Lab units"), ("si", "&SI units")):
            action = view.addAction(title, partial(self.set_units, name))
            action.setCheckable(True)
            action.setChecked(self.units == UNIT_SYSTEMS[name])
            systems.addAction(action)
        view.addSeparator()
        view.addAction(toggle := self.rig_dock.toggleViewAction())
        toggle.setShortcut("Ctrl+R")
        add_help_menu(self)

    def _list_steps(self) -> None:
        menu = self._steps_menu
        menu.clear()
        for number, step in enumerate(self.checklist.steps, 1):
            menu.addAction(step, f"Ctrl+{number}", partial(self.go_to, step))
        menu.addSeparator()
        menu.addAction("Record, or stop", "F5", self.record).setAutoRepeat(False)

    def _show_rig(self) -> None:
        """Puts the simulated rig under the pages or, at a real station, the valves to set."""
        if (old := self.rig_dock.widget()) is not None:
            old.deleteLater()
        else:
            self.rig_dock.setTitleBarWidget(QWidget())
            self.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.rig_dock)
        if self.station.rig is None:
            self.valve_panel = ValvePanel((self.controller or self.station.config).procedure)
            self.rig_dock.setWidget(self.valve_panel)
        else:
            self.rig_panel = RigPanel(self.station, self.units)
            self.rig_dock.setWidget(self.rig_panel)

    def _wanted_positions(self) -> dict[str, str]:
        if self.workflow is None:
            return {}
        procedure, step = self.workflow.controller.procedure, self.checklist.step
        if step is Step.BLEEDDOWN and (guide := self.workflow.bleeddown) is not None:
            return wanted_positions(procedure, step, guide.cue, guide.orifices)
        return wanted_positions(procedure, step)
