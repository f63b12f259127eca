"""The window's menus, which also list its keys."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QActionGroup, QDesktopServices

from app.display import UNIT_SYSTEMS
from app.station.procedure import Step
from app.window.checklist import STEPS

if TYPE_CHECKING:
    from app.window.main import StationWindow


def add_menus(window: StationWindow) -> None:
    def reopen() -> None:
        window.go_to(Step.START)
        window.start_page.choose_experiment()

    def show_folder() -> None:
        if window.desk is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(window.desk.folder.path.resolve()))

    file = window.menuBar().addMenu("&File")
    file.addAction("&Reopen an experiment…", "Ctrl+O", reopen)
    file.addAction("Show its &folder", show_folder)
    file.addAction("&Quit", "Ctrl+Q", window.close)

    steps = window.menuBar().addMenu("&Steps")
    for number, step in enumerate(STEPS, 1):
        steps.addAction(step, f"Ctrl+{number}", partial(window.go_to, step))
    steps.addSeparator()
    steps.addAction("Record, or stop", "F5", window.record).setAutoRepeat(False)

    view = window.menuBar().addMenu("V&iew")
    systems = QActionGroup(view)
    for name, title in (("lab", "&Lab units"), ("si", "&SI units")):
        action = view.addAction(title, partial(window.set_units, name))
        action.setCheckable(True)
        action.setChecked(window.units == UNIT_SYSTEMS[name])
        systems.addAction(action)
    if window.station.rig is not None:
        view.addSeparator()
        view.addAction(toggle := window.rig_dock.toggleViewAction())
        toggle.setShortcut("Ctrl+R")
