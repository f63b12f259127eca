"""Keys, clicks and valves at random on the real window: no error, and no reading lost."""

import itertools
import sys

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)
from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QLineEdit

from app.folder import ExperimentFolder, Part
from app.folder.tables import same_readings
from app.gui.station.entries import RowTable
from app.workflow.steps import Step
from drivers.simulated import Regulator, Throttle, Valve
from reduction.analysis import reduce_experiment
from reduction.files import NoDataError, read_capture
from reduction.units import PSI

CONTROL = Qt.KeyboardModifier.ControlModifier
KEYS = [
    *[(Qt.Key.Key_F5,)] * 4,
    *((key,) for key in (Qt.Key.Key_Return, Qt.Key.Key_Escape, Qt.Key.Key_Tab, Qt.Key.Key_Down)),
    (Qt.Key.Key_F2,),
    *[(Qt.Key.Key_Z, CONTROL)] * 2,
    *((Qt.Key(Qt.Key.Key_1 + n), CONTROL) for n in range(6)),
    (Qt.Key.Key_R, CONTROL),
]
TEXTS = st.sampled_from(
    ["90", "72", "64", "6.4", "30", "3", "0", "-5", "1e9", "22 C", "x", "", "1,5"]
)
CHOICE = st.integers(0, 99)
# These leave the program: they start a browser, or write where the test cannot follow.
NOT_CLICKED = ("Open the report", "Watch the")


class RandomUse(RuleBasedStateMachine):
    def __init__(self, open_station, folder, errors):
        super().__init__()
        self.open_station, self.place, self.errors = open_station, folder, errors
        self.student = None
        self.seen = {}  # by folder: each table's points, and the rows of each run

    @initialize(typed=st.booleans(), step=st.sampled_from(list(Step)[1:5]))
    def start(self, typed, step):
        self.typed = typed
        self.student = student = self.open_station(self.place, typed=typed)
        student.start()
        student.go_to(step)
        student.rig.open(Valve.MAIN, Valve.B2, Valve.B3, Valve.TAPS)
        student.rig.set_pressure(Regulator.A1, 90 * PSI)
        student.rig.set_pressure(Regulator.B1, 50 * PSI)
        student.wait(60)

    @property
    def window(self):
        return self.student.window

    def dialog(self):
        return next((each for each in self.window.findChildren(QDialog) if each.isVisible()), None)

    def pick(self, kind, choice):
        """One of the widgets that a user can reach."""
        found = (self.dialog() or self.window.centralWidget()).findChildren(kind)
        found = [each for each in found if each.isVisible() and each.isEnabled()]
        return found[choice % len(found)] if found else None

    def send_key(self, *key):
        top = self.dialog() or self.window
        if not top.isActiveWindow():
            top.activateWindow()
            QApplication.processEvents()
        QTest.keyClick(top.focusWidget() or top, *key)

    @rule(key=st.sampled_from(KEYS), pause=st.sampled_from([0, 1]))
    def press_key(self, key, pause):
        self.student.wait(pause)
        self.send_key(*key)

    @rule(choice=CHOICE, double=st.booleans())
    def click(self, choice, double):
        button = self.pick(QAbstractButton, choice)
        if button is None or any(words in button.text() for words in NOT_CLICKED):
            return
        if menu := getattr(button, "menu", lambda: None)():
            menu.actions()[choice % len(menu.actions())].trigger()
        elif double and self.dialog() is None:
            self.student.double_click(button)
        else:
            QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    @rule(choice=CHOICE, text=TEXTS, enter=st.booleans())
    def type(self, choice, text, enter):
        if (edit := self.pick(QLineEdit, choice)) is not None:
            edit.setFocus()
            self.student.type(edit, text, enter)

    @rule(choice=CHOICE, row=CHOICE, column=CHOICE, text=st.none() | TEXTS)
    def choose_or_edit_cell(self, choice, row, column, text):
        table = self.pick(RowTable, choice)
        if table is not None and table.rowCount():
            cell = table.model().index(row % table.rowCount(), column % table.columnCount())
            table.setCurrentIndex(cell)
            if text is not None:
                self.student.double_click(table.viewport(), table.visualRect(cell).center())
                for editor in table.findChildren(QLineEdit):
                    if editor.isVisible():
                        self.student.type(editor, text, enter=True)

    @rule(text=TEXTS)
    def fill_the_fields_and_insist(self, text):
        """Otherwise chance would seldom get as far as a point."""
        usual = {"upstream_pressure": "90", "flow": "94", "temperature": "72", "differential": "3"}
        for name, field in getattr(self.window.page, "fields", {}).items():
            if field.isEnabled() and self.dialog() is None:
                self.student.type(field.edit, usual.get(name, text))
        for _ in range(2):
            self.press_key((Qt.Key.Key_F5,), 1)

    @rule(valve=st.sampled_from(list(Valve)))
    def turn_valve(self, valve):
        rig = self.student.rig
        (rig.close if rig.is_open(valve) else rig.open)(valve)

    @rule(
        control=st.sampled_from([*Regulator, *Throttle]),
        share=st.sampled_from([0, 0.2, 0.55, 0.95]),
    )
    def turn_regulator(self, control, share):
        if isinstance(control, Regulator):
            self.student.rig.set_pressure(control, share * 100 * PSI)
        else:
            self.student.rig.set_opening(control, share)

    @rule(valve=st.sampled_from([Valve.ORIFICE_030, Valve.ORIFICE_055]), cooled=st.booleans())
    def fill_and_open(self, valve, cooled):
        rig = self.student.rig
        self.window.go_to(Step.BLEEDDOWN)
        rig.close(*rig.settings.hole_valves)
        rig.set_pressure(Regulator.B1, 95 * PSI)
        rig.open(Valve.MAIN, Valve.B3, Valve.B4, Valve.B5)
        self.student.wait(90 if cooled else 10)
        rig.close(Valve.B3)
        rig.open(valve)
        self.student.wait(8)

    @rule(name=st.sampled_from(["transducer", "flow_meter", "manometers.line"]))
    def pull_or_plug_cable(self, name):
        rig = self.student.rig
        (rig.unplug if rig.is_plugged_in(name) else rig.plug_in)(name)

    @rule(seconds=st.sampled_from([1, 5, 30]))
    def wait(self, seconds):
        self.student.wait(seconds)

    @rule(units=st.sampled_from(["lab", "si"]))
    def change_units(self, units):
        if self.dialog() is None:
            self.window.set_units(units)

    @invariant()
    def nothing_has_failed_or_been_lost(self):
        self.window.tick()
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if isinstance(dialog := self.dialog(), QFileDialog):
            dialog.reject()
        if self.errors:
            raise self.errors.pop()
        controller = self.window.controller
        folder, run = controller.folder, controller.logbook.run
        points, rows = self.seen.setdefault(folder.path, ({part: [] for part in Part}, {}))
        for part in Part:
            assert len(folder.points[part]) >= len(points[part])
            for old, new in zip(points[part], folder.points[part], strict=False):
                assert same_readings(part, old, new) or old.edits or new.edits
            points[part] = list(folder.points[part])
        for index, typed in controller.logbook.typed_runs.items():
            rows[index] = len(typed.rows)
        if run is not None and run.index is not None:
            rows[run.index] = run.rows

    def teardown(self):
        if self.student is None:
            return
        self.nothing_has_failed_or_been_lost()
        self.window.save_and_close()
        self.student.until(self.window.isHidden)
        assert not self.errors
        for path, (points, rows) in self.seen.items():
            reduce_experiment(path, refined=False)
            with ExperimentFolder(path) as folder:
                for part in Part:
                    assert len(folder.points[part]) == len(points[part])
                    assert all(
                        map(
                            same_readings, itertools.repeat(part), folder.points[part], points[part]
                        )
                    )
                for index, count in rows.items():
                    assert saved_rows(path / folder.runs[index].file) >= count
                assert {each.name for each in path.glob("bleeddown*")} >= {
                    r.file for r in folder.runs
                }


def saved_rows(path):
    try:
        return len(read_capture(path).time)
    except NoDataError:
        return 0


@pytest.mark.qt_no_exception_capture
@pytest.mark.parametrize("examples", [6, pytest.param(100, marks=pytest.mark.slow)])
def test_random_use_raises_nothing_and_loses_nothing(open_station, tmp_path, monkeypatch, examples):
    errors, numbers = [], itertools.count()
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    run_state_machine_as_test(
        lambda: RandomUse(open_station, tmp_path / str(next(numbers)), errors),
        settings=settings(
            max_examples=examples,
            stateful_step_count=50,
            phases=[Phase.generate],  # a window is too slow to shrink with
            suppress_health_check=list(HealthCheck),
        ),
    )
