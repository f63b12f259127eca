"""The window on a running clock, and as a process of its own."""

import sys

import pytest

from app.acquisition import Station
from app.gui.common.application import application
from app.gui.station.main import StationWindow
from app.workflow.steps import Step
from tests.app.gui.process import assert_opens_and_closes
from tests.app.gui.student import Student


def test_the_tour_goes_through_every_page_and_ends_with_a_report(open_station):
    student, seen = open_station(), []
    window = student.window
    student.station.set_speed = lambda speed: None  # a manual clock has none
    student.click(window.start_page.tour)
    while window.tour:
        student.wait(5 if window.checklist.step is not Step.BLEEDDOWN else 1)
        seen.append(window.checklist.step)
    student.until(lambda: window.controller.finished)
    assert set(seen) == set(Step) - {Step.START, Step.ANSWERS}  # the team types its own
    assert "Every part is done" in student.prompt
    assert "SIMULATED" in window.controller.finished.report.read_text(encoding="utf-8").upper()


def test_the_tour_can_be_taken_over_and_gives_the_speed_back(qtbot):
    application()
    with Station.on_rig(speed=2) as station:
        student = Student(qtbot, window := StationWindow(station))
        window.show()
        student.click(window.start_page.tour)
        student.until(lambda: window.page.entries.table.rowCount())
        assert station.clock.speed == 20
        student.click(window.banners.tour.button)
        assert (window.tour, station.clock.speed) == (None, 2)
        student.quit()


@pytest.mark.skipif(sys.platform != "linux", reason="finds the log where Linux keeps it")
def test_gaslab_opens_the_window_and_closes_it_on_a_signal(example):
    assert_opens_and_closes([sys.executable, "-m", "app", "station", example, "--simulate"])
