"""The bleed-downs of the chosen teams, on one time axis."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QWidget

from app.display import PALETTE, DisplayUnits
from app.gui.common.application import GREY, INK
from app.gui.common.plot_export import SIMULATED
from app.gui.common.plots import Legend, Plot
from app.gui.common.widgets import column, label, row
from app.report.text import SIMULATED_MARK, shortened
from app.review.model import RunOutline, Team

_MOST_RUNS = 120  # more would take seconds to draw, and show nothing
_MOST_NAMES = 30  # in the legend
_TIME = ("Time since the window's start", "s")


class RunPlots(QWidget):
    """One team's runs have a colour each. With several teams, each team has one."""

    def __init__(self, teams: Sequence[Team], units: DisplayUnits) -> None:
        super().__init__()
        self._teams: Sequence[Team] = ()
        self.orifices = QComboBox()
        self.orifices.setAccessibleName("Orifices")
        self.orifices.addItem("All orifices")
        self.orifices.addItems(sorted({run.orifices for t in teams for run in t.summary.runs}))
        self.orifices.currentIndexChanged.connect(lambda: self.show_teams(self._teams))
        self.mark = label(SIMULATED_MARK, "badge")
        self.caption = label(role="quiet", wrap=True)
        self.pressure = Plot(_TIME, ("Pressure", units.absolute))
        self.level = Plot(_TIME, ("ln P", units.log_pressure))
        self.legend = Legend(self.pressure, self.level)
        top, plots = row(self.orifices, None, self.mark), row(self.pressure, self.level)
        self.setLayout(column(top, plots, self.legend, self.caption, grow=plots))

    def show_teams(self, teams: Sequence[Team]) -> None:
        self._teams = teams
        wanted = self.orifices.currentText() if self.orifices.currentIndex() else None
        runs = [
            (n, run.label, run) if len(teams) == 1 else (place, _name(team), run)
            for place, team in enumerate(teams)
            for n, run in enumerate(team.summary.runs)
            if run.time and wanted in (None, run.orifices)
        ]
        for plot in (self.pressure, self.level):
            plot.clear()
            plot.enableAutoRange()
        for number, name, run in runs[:_MOST_RUNS]:
            self._draw(run, _colour(number), name if len(teams) == 1 else f"{name}, {run.label}")
        styles = list({name: (_colour(n), "") for n, name, _ in runs[:_MOST_RUNS]}.items())
        self.legend.show_series(dict(styles[:_MOST_NAMES]), len(styles[_MOST_NAMES:]))
        if len(runs) == 1 and (window := runs[0][2].window):
            self.pressure.band(0.0, window[1] - window[0])
        simulated = any(team.summary.simulated for team in teams)
        self.mark.setVisible(simulated)
        self.window().setProperty(SIMULATED, simulated)
        self.caption.setText(_caption(len(runs)))

    def _draw(self, run: RunOutline, colour: str, name: str) -> None:
        time, pressure = np.array(run.time), np.array(run.pressure)
        curve = self.pressure.curve(colour, name, dashed=not run.used)
        self.pressure.draw(curve, time, pressure)
        if run.window and run.slope and run.intercept is not None:
            ends = np.array([0.0, run.window[1] - run.window[0]])
            self.pressure.draw(self.pressure.dots(colour), ends, np.interp(ends, time, pressure))
            inside = (time >= 0) & (time <= ends[1]) & (pressure > 0)
            line = run.intercept + (run.slope.value or 0.0) * ends
            self.level.draw(self.level.curve(INK if run.used else GREY, dashed=True), ends, line)
            self.level.draw(self.level.curve(colour, name), time[inside], np.log(pressure[inside]))


def _name(team: Team) -> str:
    return f"{team.number}. {shortened(team.name, 24)}"


def _colour(number: int) -> str:
    """The palette's colours, and after them hues that are a golden angle apart."""
    if number < len(PALETTE):
        return PALETTE[number]
    return QColor.fromHsl(round(number * 137.5 + 40) % 360, 150, 110).name()


def _caption(runs: int) -> str:
    if not runs:
        return "No run to show. Choose a team; with Ctrl or Shift, several."
    words = "Dots mark each fit window; a dashed run is left out. At the right, each fitted line."
    if runs > _MOST_RUNS:
        return f"{words} Only the first {_MOST_RUNS} of {runs} runs are drawn: choose an orifice."
    return words
