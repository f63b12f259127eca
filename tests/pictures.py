"""Makes the manual's pictures from the real windows, on the simulated rig.

python -m tests.pictures               into docs/
python -m tests.pictures FOLDER        every page too, in lab and SI units
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from app.acquisition import Station, load_station_file
from app.demo import run_demo
from app.display import DisplayUnits
from app.gui.common.application import application
from app.gui.review.main import ReviewWindow
from app.gui.station.main import StationWindow
from app.review import review_class
from app.workflow.steps import Step
from drivers import ManualClock
from drivers.simulated import Regulator, RigSettings, Valve
from reduction.units import PSI

SCREEN = (1366, 720)  # a 1366 × 768 screen, less its task bar


def save(window, path):
    for _ in range(5):
        application().processEvents()
    window.grab().save(str(path))


def catch_up(window):
    controller = window.controller
    while not (controller.background.up_to_date and controller.folder.saved):
        window.tick()
        time.sleep(0.05)
    window.tick()


def show(station, folder):
    station.start()
    window = StationWindow(station, folder)
    window.resize(*SCREEN)
    window.show()
    catch_up(window)
    return window


def close(window):
    window.save_and_close()
    while window.isVisible():
        window.tick()
        time.sleep(0.05)
    window.station.stop()


def wait(window, seconds):
    for _ in range(seconds):
        window.station.advance(1)
        window.tick()


def station_pictures(experiment, out):
    window = show(Station.on_rig(clock=ManualClock()), experiment)
    rig = window.station.rig
    window.go_to(Step.NOZZLE)
    rig.open(Valve.MAIN)
    rig.set_pressure(Regulator.A1, 70 * PSI)
    wait(window, 110)
    save(window, out / "nozzle.png")

    window.go_to(Step.BLEEDDOWN)
    rig.set_pressure(Regulator.A1, 0)
    rig.set_pressure(Regulator.B1, 95 * PSI)
    rig.open(Valve.B3, Valve.B4)
    window.page.guide.choose(window.controller.procedure.runs[1])
    window.page.runs.overlay.setChecked(True)
    wait(window, 90)
    rig.close(Valve.B3)
    window.record()
    wait(window, 3)
    rig.open(Valve.ORIFICE_040)
    wait(window, 45)
    catch_up(window)
    save(window, out / "station.png")
    close(window)


def review_picture(root, out):
    review = review_class(root, write=False, jobs=1)
    window = ReviewWindow(review, root, DisplayUnits())
    window.resize(*SCREEN)
    window.show()
    save(window, out / "review.png")
    window.close()


def every_page(experiment, scratch, out):
    (typed := scratch / "station.toml").write_text("format = 1")
    window = show(Station(load_station_file(typed), clock=ManualClock()), experiment)
    for units in ("lab", "si"):
        window.set_units(units)
        for step in window.checklist.steps:
            window.go_to(step)
            if step is Step.BLEEDDOWN:
                window.page.runs.entries.choose(0)
            catch_up(window)
            save(window, out / f"{step.name.lower()}-{units}.png")
    close(window)


def main():
    out = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs"
    out.mkdir(exist_ok=True)
    application()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for number in (1, 2, 3):
            rig = RigSettings(seed=number, hole_coefficients=(0.85 + 0.005 * number,))
            team = run_demo(scratch / "class" / f"team-{number}", rig, team=f"Team {number}")
        review_picture(scratch / "class", out)
        station_pictures(shutil.copytree(team, scratch / "team"), out)
        if sys.argv[1:]:
            example = Path(__file__).parent / "data" / "example"
            every_page(shutil.copytree(example, scratch / "example"), scratch, out)


if __name__ == "__main__":
    main()
