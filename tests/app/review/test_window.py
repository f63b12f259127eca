"""The review's window, worked with the mouse and keyboard."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QObject, QPoint, Qt, QTimer, QUrl, Slot
from PySide6.QtGui import QDesktopServices, QTextDocumentFragment
from PySide6.QtWidgets import QWidget

from app.display import DisplayUnits
from app.gui.common.application import application
from app.gui.review.launch import ReviewDialog
from app.gui.review.main import ReviewWindow
from tests.app.report.editing import AWKWARD

LEFT, CTRL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def window(qtbot, reviewed):
    application()
    window = ReviewWindow(*reviewed, DisplayUnits())
    window.resize(1100, 640)  # a small laptop; the offscreen platform has only 800 pixels
    qtbot.addWidget(window)
    with qtbot.waitExposed(window):
        window.show()
    return window


@pytest.fixture
def choose(qtbot, window):
    def click(row, keys=Qt.KeyboardModifier.NoModifier):
        table = window.teams.table
        place = table.visualRect(table.model().index(row, 1)).center()
        qtbot.mouseClick(table.viewport(), LEFT, keys, place)

    return click


def shown(listing, column):
    rows = map(listing.topLevelItem, range(listing.topLevelItemCount()))
    return [row.text(column) for row in rows if not row.isHidden()]


def legend(plots):
    text = QTextDocumentFragment.fromHtml(plots.legend.text()).toPlainText()
    return [name.strip() for name in text.split("▬")[1:]]


def test_a_heading_sorts_by_value_with_blanks_last(qtbot, window):
    table = window.teams.table
    header = table.header()
    qtbot.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionPosition(4) + 20, 8))
    first, second, blank = shown(table, 4)
    assert float(first.replace("−", "-")) < float(second.replace("−", "-"))
    assert blank == "—"


def test_filters_by_words_station_and_flag(qtbot, window):
    teams = window.teams
    qtbot.keyClicks(teams.search, "TEAM 09-08")
    assert (shown(teams.table, 0), teams.count.text()) == (["2"], "1 of 3")
    teams.search.clear()
    teams.flag.setCurrentText("not read")
    assert shown(teams.table, 0) == ["3"]
    teams.flag.setCurrentText("Any flag")
    teams.station.setCurrentText("A")
    assert shown(teams.table, 0) == ["1", "2"]


def test_a_team_shows_its_runs_windows_and_results(window, choose):
    choose(1)
    assert window.heading.textFormat() == Qt.TextFormat.PlainText
    assert AWKWARD.startswith(window.heading.text().rstrip("…"))
    assert "Unknown diameter" in shown(window.details.results, 1)
    assert shown(window.details.runs, 2) == ["set by hand", *["found"] * 4]
    assert shown(window.details.runs, 3)[0] == "12.0 to 100.0"
    assert AWKWARD in window.details.flags.toPlainText()
    assert len(legend(window.plots)) == 5

    window.plots.orifices.setCurrentText("0.030 in")
    trace, ends = window.plots.pressure.listDataItems()
    assert 100 < trace.yData.max() < 115  # psia, from a fill to 90 psig or a little more
    assert ends.xData == pytest.approx([0, 88])
    line, readings = window.plots.level.listDataItems()
    fitted = np.polyval(np.polyfit(readings.xData, readings.yData, 1), line.xData)
    assert line.yData == pytest.approx(fitted, abs=0.003)


def test_teams_are_overlaid_even_when_a_filter_hides_one(window, choose):
    choose(0)
    window.teams.search.setText("team 10")
    choose(1, CTRL)
    window.plots.orifices.setCurrentText("unknown")
    assert legend(window.plots) == ["1. Team 0", f"2. {AWKWARD[:23]}…"]
    assert not window.report.isEnabled()


def test_a_broken_experiment_shows_its_reason(window, choose):
    choose(2)
    assert "the zip is damaged" in shown(window.details.results, 2)[0]
    assert not window.plots.pressure.listDataItems()
    assert not window.report.isEnabled()


def test_the_buttons_open_the_pages(qtbot, window, reviewed):
    opened = []

    class Browser(QObject):
        @Slot(QUrl)
        def show(self, url):
            opened.append(url)

    QDesktopServices.setUrlHandler("file", browser := Browser(), "show")
    try:
        qtbot.mouseClick(window.report, LEFT)
        qtbot.mouseClick(window.overview, LEFT)
    finally:
        QDesktopServices.unsetUrlHandler("file")
        browser.deleteLater()
    review, out = reviewed
    pages = (review.teams[0].report, "overview.html")
    assert opened == [QUrl.fromLocalFile(out / page) for page in pages]


def test_the_command_opens_the_window_and_ends_with_it(gaslab, add_team, qapp):
    titles = []

    def close():
        for each in qapp.topLevelWidgets():
            if isinstance(each, ReviewWindow) and each.isVisible():
                titles.append(each.windowTitle())
                each.close()
        qapp.exit()

    QTimer.singleShot(0, close)
    assert gaslab("review", add_team("a").parent, "--window", "--jobs", 1).exit_code == 0
    assert titles == ["Review of class - gaslab"]


def test_every_flag_is_in_view_and_the_legend_names_every_run_outside_the_plots(window):
    table, plots = window.teams.table, window.plots
    flags = table.columnCount() - 2
    assert table.columnWidth(flags) >= table.sizeHintForColumn(flags)
    assert (
        table.columnViewportPosition(flags) + table.columnWidth(flags) <= table.viewport().width()
    )

    (team,) = window.teams.chosen
    runs = [replace(team.summary.runs[0], label=f"run {n}") for n in range(9)]
    plots.show_teams([replace(team, summary=replace(team.summary, runs=tuple(runs)))])
    assert legend(plots) == [run.label for run in runs]
    assert (
        len({item.opts["pen"].color().name() for item in plots.pressure.listDataItems()[::2]}) == 9
    )
    assert not plots.legend.geometry().intersects(plots.pressure.geometry())


@pytest.fixture
def dialog(qtbot, tmp_path):
    application()
    qtbot.addWidget(parent := QWidget())
    dialog = ReviewDialog(parent, tmp_path, DisplayUnits())
    dialog.show()
    yield dialog


def test_the_dialog_names_a_mistake_is_cancelled_and_then_reviews(
    qtbot, dialog, add_team, tmp_path
):
    def finish():
        qtbot.waitUntil(dialog.begin.isEnabled, timeout=240_000)
        return dialog.message.text()

    dialog.folder.setText(str(tmp_path / "class"))
    qtbot.mouseClick(dialog.begin, LEFT)
    assert "there is no such folder" in finish()

    add_team("a")
    qtbot.mouseClick(dialog.begin, LEFT)
    assert dialog.bar.isVisible()
    qtbot.mouseClick(dialog.cancel, LEFT)
    assert finish().startswith("Stopped")
    assert dialog.review_window is None

    qtbot.mouseClick(dialog.begin, LEFT)
    assert str(tmp_path / "class-review") in finish()
    assert dialog.review_window.windowTitle() == "Review of class - gaslab"
    assert len(list(tmp_path.glob("class-review/reports/*"))) == 1
    assert not dialog.isVisible()
