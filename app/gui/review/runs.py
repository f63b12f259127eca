"""The bleed-downs of the chosen teams, on one time axis."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QComboBox, QWidget

from app.display import PALETTE, DisplayUnits
from app.gui.common.application import GREY, INK
from app.gui.common.plots import Plot
from app.gui.common.widgets import column, label, row
from app.report.text import SIMULATED_MARK, shortened
from app.review.model import RunOutline, Team

_MOST_RUNS = 120  # more would take seconds to draw, and show nothing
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
        top = row(self.orifices, None, self.mark)
        layout = column(top, self.pressure, self.level, self.caption, grow=self.pressure)
        layout.setStretchFactor(self.level, 1)
        self.setLayout(layout)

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
        named = set[int]()
        for number, name, run in runs[:_MOST_RUNS]:
            is_new = number not in named and len(named) < len(PALETTE)
            named.add(number)
            self._draw(run, PALETTE[number % len(PALETTE)], name if is_new else "")
        if len(runs) == 1 and (window := runs[0][2].window):
            self.pressure.band(0.0, window[1] - window[0])
        self.mark.setVisible(any(team.summary.simulated for team in teams))
        self.caption.setText(_caption(len(runs), len(named)))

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
            self.level.draw(self.level.curve(colour), time[inside], np.log(pressure[inside]))


def _name(team: Team) -> str:
    return f"{team.number}. {shortened(team.name, 24)}"


def _caption(runs: int, colours: int) -> str:
    if not runs:
        return "No run to show. Choose a team; with Ctrl or Shift, several."
    words = "Dots mark each fit window; a dashed run is left out. Below, each fitted line."
    if runs > _MOST_RUNS:
        return f"{words} Only the first {_MOST_RUNS} of {runs} runs are drawn: choose an orifice."
    return words + " With this many, the colours repeat." * (colours > len(PALETTE))
