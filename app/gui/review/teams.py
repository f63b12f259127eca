"""The list of teams, to sort, filter and choose from."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QLineEdit, QTreeWidgetItem, QWidget

from app.display import ALERT, DisplayUnits, plain_symbols, unit_label
from app.gui.common.widgets import column, label, row
from app.gui.review.list_view import RIGHT, ListView, Row
from app.report.table import Column
from app.report.text import shortened
from app.review.model import Review, Team
from app.review.submissions import natural_order
from app.review.tables import NO_STATION

_TEAM_HEADINGS = ("No.", "Team", "Station", "Date")


class _TeamRow(Row):
    def __init__(self, team: Team, results: list[str], review: Review) -> None:
        who = [str(team.number), team.name, team.station, str(team.summary.date or "")]
        flags, places = (
            ", ".join(team.flag_words),
            range(len(_TEAM_HEADINGS), len(_TEAM_HEADINGS) + len(results)),
        )
        super().__init__(
            [*who, *results, team.score_text, flags, team.path], [0, *places, places.stop]
        )
        self.team = team
        self._words = " ".join([*who, team.path, flags]).casefold()
        self._order: list[Any] = [
            *map(natural_order, who),
            *((team.value(m) is None, team.value(m) or 0.0) for m in review.main_measures),
            (not team.summary.marks, team.credit),
            (not flags, flags),
            natural_order(team.path),
        ]
        for place, measure in zip(places, review.main_measures, strict=True):
            if (team.number, measure.key) in review.outliers:
                self.setForeground(place, QColor(ALERT))

    def mentions(self, search: str) -> bool:
        return all(word in self._words for word in search.casefold().split())

    def __lt__(self, other: QTreeWidgetItem) -> bool:
        assert isinstance(other, _TeamRow)
        by = self.treeWidget().sortColumn()
        return bool(self._order[by] < other._order[by])


class TeamList(QWidget):
    """A team stays chosen while a filter hides it, so that any two can be overlaid."""

    def __init__(self, review: Review, units: DisplayUnits) -> None:
        super().__init__()
        teams = review.teams
        results = [
            Column(m.name, (t.value(m) for t in teams), m.unit(units)) for m in review.main_measures
        ]
        headings = [
            f"{plain_symbols(each.heading)}\n{unit_label(each.unit)}".strip() for each in results
        ]
        texts = [each.texts for each in results]
        self._rows = [_TeamRow(t, [own[n] for own in texts], review) for n, t in enumerate(teams)]
        self.table = ListView("Teams", [*_TEAM_HEADINGS, *headings, "Answers", "Flags", "Path"])
        answers = len(_TEAM_HEADINGS) + len(results)
        self.table.setColumnHidden(answers, not review.has_answers)
        self.table.setSelectionMode(ListView.SelectionMode.ExtendedSelection)
        for place in range(len(_TEAM_HEADINGS), answers + 1):
            self.table.headerItem().setTextAlignment(place, RIGHT)
        self.table.fill(self._rows, widest=200)
        self.table.resizeColumnToContents(answers + 1)  # every flag is shown in full
        self.table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.table.setSortingEnabled(True)

        self.search = QLineEdit(placeholderText="Find a team, path or date")
        self.search.setClearButtonEnabled(True)
        self.search.setAccessibleName("Find")
        self.station, self.flag = QComboBox(), QComboBox()
        self.station.setAccessibleName("Station")
        self.station.addItem("All stations", None)
        for name in sorted({team.station for team in teams}, key=natural_order):
            self.station.addItem(shortened(name, 24) or NO_STATION, name)
        self.flag.setAccessibleName("Flag")
        self.flag.addItems(["All teams", "Any flag", *review.raised])
        self.count = label(role="quiet")
        self.search.textChanged.connect(self._filter)
        self.station.currentIndexChanged.connect(self._filter)
        self.flag.currentIndexChanged.connect(self._filter)
        filters = row(self.search, self.station, self.flag, self.count, grow=self.search)
        self.setLayout(column(filters, self.table, grow=self.table))
        self._filter()

    @property
    def chosen(self) -> list[Team]:
        return [each.team for each in self._rows if each.isSelected()]

    def _filter(self) -> None:
        station, flag = self.station.currentData(), self.flag.currentIndex()
        for each in self._rows:
            words = each.team.flag_words
            flagged = (True, bool(words), self.flag.currentText() in words)[min(flag, 2)]
            wanted = flagged and station in (None, each.team.station)
            each.setHidden(not (wanted and each.mentions(self.search.text())))
        shown = sum(not each.isHidden() for each in self._rows)
        self.count.setText(f"{shown} of {len(self._rows)}")
