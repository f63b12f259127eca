"""Opens the station's window or the set-up window, and goes from one to the other."""

from pathlib import Path

from PySide6.QtWidgets import QMessageBox

from app.acquisition import Station, find_station_file
from app.acquisition.diagnostics import daq_without_station_file
from app.acquisition.station_draft import StationDraft
from app.acquisition.station_file import STATION_FILE, installed_station_path
from app.gui.common.application import application
from app.gui.common.widgets import ask
from app.gui.setup.window import SetupWindow
from app.gui.station.errors import reporting_errors
from app.gui.station.launch import open_station


def start_at_station(
    folder: Path | None, config: Path | None, simulate: bool, speed: float
) -> None:
    """Open the station. A computer that has a DAQ but no station file gets the set-up first."""
    if not (config or simulate or installed_station_path()) and (daq := daq_without_station_file()):
        start_at_setup(
            None, f"{daq} Set its instruments up here, or use the simulated rig.", folder
        )
    elif open_station(Station(find_station_file(config, simulate), speed=speed), folder):
        start_at_setup(config)


def start_at_setup(config: Path | None, introduction: str = "", folder: Path | None = None) -> None:
    """Open the set-up window, and then the station if the user asks for it."""
    while True:
        path = config or installed_station_path()
        if path is None and Path(STATION_FILE).is_file():
            path = Path(STATION_FILE)
            introduction += f" The settings shown are from {path.absolute()}, which is not in use."
        draft = StationDraft(path and path.absolute())
        app = application()
        window = SetupWindow(draft, introduction.strip())
        with reporting_errors(window):
            window.show()
            app.exec()
        if not window.station_wanted:
            return
        config = draft.path if draft.on_disk else None
        if not open_station(Station(find_station_file(config)), folder):
            return
        introduction, folder = "", None


def show_start_failure(title: str, text: str, *, offer_setup: bool) -> bool:
    """Show why gaslab cannot start, and return whether the user chose to open the set-up."""
    application()
    chosen: list[bool] = []
    choices = {"Open the set-up": lambda: chosen.append(True)} if offer_setup else {}
    box = ask(None, title, text, {**choices, "Close": None})
    box.setIcon(QMessageBox.Icon.Critical)
    box.exec()
    return bool(chosen)
