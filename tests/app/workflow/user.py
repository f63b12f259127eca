"""What a simulated student can do: read the rig's gauges, and use the station with no window."""

from concurrent.futures import Executor, Future

import numpy as np

from app.display import UNIT_SYSTEMS
from app.folder import ExperimentFolder
from app.workflow.controller import Controller
from app.workflow.logbook import start_experiment
from app.workflow.readings import unit_of
from app.workflow.runs import RecordedRun
from app.workflow.simulated_operator import displays
from app.workflow.steps import TABLES
from app.workflow.workflow import Workflow
from reduction.units import from_si, to_si

# Of a reading by eye: its standard deviation, and the step to which it is rounded.
_BY_EYE = {
    "upstream_pressure": (0.02, 0.1, "psi"),
    "back_pressure": (0.02, 0.1, "psi"),
    "pressure": (0.02, 0.1, "psi"),
    "flow": (0.04, 0.1, "L/min"),
    "signal": (0.02, 0.01, "mV"),
    "differential": (0.02, 0.05, "inH2O"),
    "temperature": (0.0, 0.05, "K"),
}


class InlineExecutor(Executor):
    """Reduces in this process, at once."""

    def submit(self, work, /, *arguments):
        future = Future()
        try:
            future.set_result(work(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future


class User:
    """Drives the same `Workflow` as the window does, on a manual clock.

    The experiment is saved and reduced only when the station says that it is checking, as on a
    very slow computer. That makes an afternoon cheap, and shows any prompt that rests on old
    results.
    """

    def __init__(self, station, seed=0):
        self.station, self.rig, self.seed = station, station.rig, seed
        self.units = UNIT_SYSTEMS[station.config.units]
        self.workflow = None
        self.heard = []  # every message that was read, for a look at an afternoon that went wrong

    @property
    def controller(self):
        return self.workflow.controller

    @property
    def guide(self):
        return self.workflow.guide

    @property
    def count(self):
        """The rows in the table on this page."""
        folder, step = self.controller.folder, self.workflow.step
        return len(folder.points[TABLES[step]] if step in TABLES else folder.runs)

    def start(self, path, pressure="14.45 psia", temperature="72.9 degF", team="Team"):
        self.open(start_experiment(path, self.station, team, pressure, temperature))

    def open(self, folder):
        self.workflow = Workflow(Controller(self.station, folder, InlineExecutor()), self.units)

    def close(self):
        self.controller.logbook.stop_run()
        self.wait(0)
        self.controller.folder.save()
        self.controller.close()

    def reopen(self):
        step, path = self.workflow.step, self.controller.folder.path
        self.close()
        self.open(ExperimentFolder(path))
        self.go_to(step)

    def go_to(self, step):
        self.workflow.go_to(step)
        self.wait(1)

    def wait(self, seconds):
        if seconds:
            meters_matter = self.workflow.step in TABLES and not self.station.line.manual
            self.station.advance(seconds, step=1.0 if meters_matter else 30.0)
        for _ in range(2):  # the second time, for a run that has just stopped
            run = self.controller.logbook.run
            if isinstance(run, RecordedRun) and run.stopped:
                run.recorder.wait()
            self.controller.logbook.poll()
            self.workflow.poll()
            if not (self.controller.logbook.run and self.controller.logbook.run.stopped):
                break

    def catch_up(self):
        self.wait(0)
        while self.controller.checking:
            self.controller.folder.save()
            self.controller.poll()
        self.wait(0)

    def prompt(self):
        if (text := self.guide.prompt().text).endswith("…"):
            self.catch_up()
            text = self.guide.prompt().text
        return self.hear(text)

    def status(self):
        return self.hear(self.guide.status().text)

    def hear(self, text):
        if text and text not in self.heard[-1:]:
            self.heard.append(text)
        return text

    def press(self, times=1):
        """Deliberate presses of F5, a second apart."""
        for _ in range(times):
            self.wait(1)
            self.workflow.record()
        self.wait(0)

    def error(self, *key):
        """A standard normal error that is the same whenever the same thing is done."""
        return float(np.random.default_rng([self.seed, *repr(key).encode()]).normal())

    def read(self, name, *key):
        """What a gauge shows, as one would type it."""
        view = self.rig.view()
        shown = displays(self.rig)
        shown |= {"differential": view.water_manometer, "temperature": view.inlet_temperature}
        noise, step, unit = _BY_EYE[name]
        value = shown[name] + to_si(noise, unit) * self.error(name, *key)
        value = round(value / to_si(step, unit)) * to_si(step, unit)
        places = 2 if name in ("signal", "differential") else 1
        return f"{from_si(value, unit_of(name, self.units)):z.{places}f}"
