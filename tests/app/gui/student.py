"""Operates the real window with mouse and keys, and knows only what it shows."""

import re

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QMessageBox

from app.workflow.steps import Step
from drivers.simulated import Regulator, Throttle, Valve
from reduction.units import from_si


class Student:
    """The station's clock is a manual one, so that nothing depends on this machine's speed."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.station = qtbot, window, window.station
        self.rig = window.station.rig

    @property
    def page(self):
        return self.window.page

    @property
    def prompt(self):
        return self.page.prompt.text()

    @property
    def status(self):
        return self.page.status.text()

    @property
    def folder(self):
        return self.window.controller.folder.path

    def click(self, widget):
        assert widget.isVisible() and widget.isEnabled()
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)

    def type(self, edit, text, enter=False):
        assert edit.isVisible() and edit.isEnabled()
        edit.selectAll()
        self.qtbot.keyClicks(edit, str(text))
        if enter:
            self.qtbot.keyClick(edit, Qt.Key.Key_Return)

    def press_record(self):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)
        self.qtbot.keyClick(self.window, Qt.Key.Key_F5)

    def press_again(self):
        """A second, deliberate press."""
        self.wait(1)
        self.press_record()

    def undo(self):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)
        focus = self.window.focusWidget() or self.window
        self.qtbot.keyClick(focus, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
        self.window.tick()

    def double_click(self, widget, place=None):
        """The four events of a real one, sent through the window."""
        place = widget.mapTo(self.window, place or widget.rect().center())
        QTest.mouseDClick(self.window.windowHandle(), Qt.MouseButton.LeftButton, pos=place)

    def edit_cell(self, table, row, column, text):
        table.scrollTo(cell := table.model().index(row, column))
        self.double_click(table.viewport(), table.visualRect(cell).center())
        (editor,) = [each for each in table.findChildren(QLineEdit) if each.isVisible()]
        self.type(editor, text, enter=True)
        self.qtbot.waitUntil(lambda: table.state() != table.State.EditingState)
        self.window.tick()

    def quit(self):
        """Closes the window, without a zip."""
        asks = self.window.controller is not None and self.window.controller.needs_zip
        self.window.close()
        if asks:
            self.answer("Quit without a zip")
        self.until(self.window.isHidden)

    def choose_row(self, view, row):
        place = view.visualRect(view.model().index(row, 0)).center()
        self.qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=place)

    def go_to(self, step):
        self.choose_row(self.window.checklist, self.window.checklist.steps.index(step))
        assert self.window.checklist.step is step
        self.qtbot.waitUntil(self.page.isVisible)

    def dialog(self):
        def showing():
            return [box for box in self.window.findChildren(QMessageBox) if box.isVisible()]

        self.qtbot.waitUntil(lambda: bool(showing()))
        return showing()[0]

    def answer(self, words):
        self.click(next(each for each in self.dialog().buttons() if each.text() == words))

    def wait(self, seconds):
        self.station.advance(seconds)
        self.window.tick()

    def until(self, condition):
        """Waits for the disk or the reduction, while the rig's clock stands still."""

        def met():
            self.window.tick()
            return bool(condition())

        self.qtbot.waitUntil(met, timeout=120_000)

    def catch_up(self):
        controller = self.window.controller
        self.until(lambda: controller.all_saved and controller.background.up_to_date)

    def start(self, team="Team 4", pressure="14.45", temperature="73"):
        page = self.window.start_page
        self.type(page.team, team)
        self.type(page.pressure.edit, pressure)
        self.type(page.temperature.edit, temperature)
        self.click(page.start)
        if self.window.controller is not None:
            self.catch_up()

    def valves(self, opened=(), shut=()):
        self.window.tick()
        for control, symbol in self.window.rig_panel.manifolds.valves.items():
            if control in (shut if symbol.isChecked() else opened):
                self.click(symbol)

    def turn(self, control, psig):
        self.window.tick()
        self.type(self.window.rig_panel.manifolds.dials[control], psig, enter=True)

    def settle(self):
        for _ in range(60):
            self.wait(5)
            if "Steady" in self.page.steadiness.text():
                return
        raise AssertionError(self.page.steadiness.text())

    def record_point(self):
        self.settle()
        count = self.page.entries.table.rowCount()
        self.press_record()
        assert self.page.entries.table.rowCount() == count + 1, self.status
        self.catch_up()

    def do_nozzle(self):
        self.go_to(Step.NOZZLE)
        self.valves(opened=[Valve.MAIN])
        self.type(self.page.fields["temperature"].edit, "72")
        for _ in range(90):
            if "Every critical" in self.prompt:
                return
            if upstream := re.search(r"P₁ to (\d+)", self.prompt):
                prompt = self.prompt
                self.turn(Regulator.A1, upstream[1])
            back = re.search(r"P₂ to (\d+)", prompt if upstream else self.prompt)
            self.turn(Throttle.A2, back[1] if back else 0)
            self.record_point()
        raise AssertionError(self.prompt)

    def do_orifice_meter(self):
        self.go_to(Step.ORIFICE)
        self.valves(opened=[Valve.MAIN, Valve.TAPS])
        if Throttle.A2 in self.window.rig_panel.manifolds.dials:
            self.turn(Throttle.A2, 0)
        units, supply = self.window.units, self.rig.settings.supply_pressure
        while asked := re.search(r"shows (\d+)", self.prompt):
            for share in range(10, 100, 3):
                self.turn(Regulator.A1, round(from_si(supply * share / 100, units.gauge)))
                height = from_si(self.rig.view().water_manometer, units.differential)
                if height > 0.93 * int(asked[1]):
                    break
            self.type(self.page.fields["differential"].edit, f"{height:.2f}")
            self.record_point()

    def do_calibration(self):
        self.go_to(Step.CALIBRATION)
        self.valves(opened=[Valve.MAIN, Valve.B2, Valve.B3], shut=[Valve.B4])
        for _ in self.station.config.procedure.calibration_pressures:
            self.turn(Regulator.B1, re.search(r"to (\d+)", self.prompt)[1])
            self.record_point()

    def fill(self, pressure=None):
        self.go_to(Step.BLEEDDOWN)
        self.catch_up()
        self.valves(opened=[Valve.MAIN, Valve.B3, Valve.B4, Valve.B5], shut=[Valve.B2])
        full = from_si(self.station.config.procedure.fill_pressure, self.window.units.gauge)
        self.turn(Regulator.B1, pressure or round(full))
        self.wait(20)
        self.wait(self.page.guide.tank.cooling_wait)
        self.valves(shut=[Valve.B3])
        self.wait(8)

    def begin_run(self):
        """Presses Record, and opens the valves that are ticked."""
        self.press_record()
        if "Press again" in self.status:
            self.press_again()
        self.wait(3)
        ticked = " ".join(box.text() for box in self.page.choice.boxes.values() if box.isChecked())
        self.valves(opened=[valve for valve in self.rig.settings.hole_valves if valve in ticked])

    def bleed_to_the_cue(self):
        self.until(lambda: self.window.controller.logbook.run.rows)
        for _ in range(400):
            self.wait(1)
            if self.prompt.startswith("CLOSE"):
                return
        raise AssertionError(self.prompt)

    def end_run(self):
        self.valves(shut=self.rig.settings.hole_valves)
        self.wait(3)
        if self.window.controller.logbook.recording:
            self.press_record()
        self.catch_up()

    def do_run(self):
        self.fill()
        self.begin_run()
        self.bleed_to_the_cue()
        self.end_run()


def cells(table):
    """A table's text, row by row."""
    rows, columns = range(table.rowCount()), range(table.columnCount())
    return [[table.item(row, column).text() for column in columns] for row in rows]
