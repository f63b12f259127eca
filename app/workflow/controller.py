"""One open experiment at a station: its logbook, its saving and its latest results."""

import time
from collections.abc import Iterable
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from pathlib import Path

from app.acquisition import Station, power, rescue_paths
from app.disk import DiskError, unused_path
from app.display import DisplayUnits
from app.folder import ExperimentFolder, Part
from app.workflow import advice
from app.workflow.background import BackgroundTasks, Finished, in_thread
from app.workflow.live import NOMINAL_CALIBRATION
from app.workflow.logbook import Logbook
from app.workflow.recent import remember_move
from app.workflow.steps import Step, steps_of
from reduction import Notice
from reduction.analysis import Results, RunOutcome
from reduction.experiment.procedure import Orifices
from reduction.parts import Calibration

PARTS = {Step.NOZZLE: Part.NOZZLE, Step.ORIFICE: Part.ORIFICE, Step.CALIBRATION: Part.CALIBRATION}


class Controller:
    """Call `poll` several times a second. Only `save_now` waits."""

    def __init__(self, station: Station, folder: ExperimentFolder) -> None:
        self.station = station
        self.folder = folder
        self.procedure = folder.experiment.procedure
        self.logbook = Logbook(station, folder)
        self.background = BackgroundTasks(folder)
        self.show_answers = station.config.show_answers
        self.notice = ""  # of a move to another folder, or of a file edited by another program
        self.finished: Finished | None = None
        self._finished_at = 0  # the folder's revision
        self._runs_judged = len(folder.runs)
        self._reductions = 0
        self._to_finish: tuple[DisplayUnits | None, Path | None] | None = None
        self._finishing: Future[Finished] | None = None
        self._moving: Future[str] | None = None
        self._rescued_from: DiskError | None = None
        self._awake = False

    @property
    def results(self) -> Results | None:
        return self.background.results

    @property
    def version(self) -> tuple[int, int]:
        """Changes whenever the experiment or its results do."""
        return self.folder.revision, self._reductions

    @property
    def calibrated(self) -> bool:
        return self.calibration is not NOMINAL_CALIBRATION

    @property
    def calibration(self) -> Calibration:
        """The team's own, or until there is one a nominal line to steer by."""
        return (self.results and self.results.calibration) or NOMINAL_CALIBRATION

    @property
    def ambient_pressure(self) -> float:
        return (self.results or self.folder).experiment.ambient.pressure

    @property
    def fault(self) -> DiskError | None:
        """Why something is held in memory alone."""
        return (self.logbook.run and self.logbook.run.fault) or self.background.fault

    @property
    def moving(self) -> bool:
        """While the experiment is being moved, nothing may be added to it."""
        return self._moving is not None

    @property
    def finishing(self) -> bool:
        return self._to_finish is not None or self._finishing is not None

    @property
    def changed_since_finish(self) -> bool:
        return self.finished is not None and self._finished_at != self.folder.revision

    @property
    def all_saved(self) -> bool:
        return self.folder.saved and self.logbook.run is None and not self.moving

    def outcome(self, index: int) -> RunOutcome | None:
        """What became of one of the folder's runs, once it has been reduced whole."""
        outcomes = self.results.outcomes if self.results else ()
        if index >= len(outcomes) or (self.logbook.run and self.logbook.run.index == index):
            return None
        outcome = outcomes[index]
        return outcome if outcome.entry.sha256 == self.folder.runs[index].sha256 else None

    def is_final(self, outcome: RunOutcome) -> bool:
        """False for a run that rests on the nominal calibration."""
        typed = outcome.trace is None or not outcome.trace.from_signal
        return typed or self.calibrated

    def visible_messages(self, notices: Iterable[Notice]) -> list[str]:
        """The messages of these warnings, less any that would give a hidden answer away."""
        hidden = () if self.show_answers else ("unusual-",)
        return [n.message for n in notices if not n.code.startswith(hidden)]

    def last_step(self) -> Step:
        """Where the work stopped, going by the newest of the experiment's files."""
        experiment = self.folder.experiment
        files = {Step.BLEEDDOWN: next(reversed(experiment.bleeddowns), None)}
        files |= {step: getattr(experiment, part) for step, part in PARTS.items()}
        times = dict.fromkeys(steps_of(self.procedure)[1:-1], 0.0)
        for step in times:
            entry = files[step]
            with suppress(OSError):
                times[step] = (self.folder.path / entry.file).stat().st_mtime if entry else 0.0
        return max(times, key=times.__getitem__)

    def settings_left(self, part: Part) -> list[float]:
        return advice.settings_left(self.procedure, part, self.folder.points[part], self.results)

    def runs_left(self) -> list[Orifices]:
        return advice.runs_left(self.procedure, self.results)

    def progress(self) -> dict[Step, tuple[int, int]]:
        """For each part, how many of its settings are done, and how many it has."""
        left = {step: len(self.settings_left(part)) for step, part in PARTS.items()}
        left[Step.BLEEDDOWN] = len(self.runs_left())
        wanted = {
            Step.NOZZLE: len(self.procedure.sweep_pressures),
            Step.ORIFICE: len(self.procedure.differentials),
            Step.CALIBRATION: len(self.procedure.calibration_pressures),
            Step.BLEEDDOWN: len(self.procedure.runs),
        }
        steps = steps_of(self.procedure)[1:-1]
        return {step: (wanted[step] - left[step], wanted[step]) for step in steps}

    def poll(self) -> None:
        if self._moving is not None:
            if not self._moving.done():
                return
            moving, self._moving = self._moving, None
            self.notice = moving.result()
        self.notice = " ".join([self.notice, *self.folder.take_notices()]).strip()
        self.logbook.poll()
        self._keep_awake(self.logbook.run is not None)
        fault = self.logbook.run.fault if self.logbook.run else None
        if fault is not None and fault is not self._rescued_from:
            self._rescued_from = fault
            self.rescue()
            return
        self._reductions += self.background.poll()
        self._exclude_replaced()
        self._poll_finishing()

    def move(self, places: Iterable[Path]) -> None:
        """Carries on in the first of these new folders that can be written."""
        if self._moving is None:
            self._moving = in_thread(partial(self._move, places, self.fault), "mover")

    def move_into(self, parent: Path) -> None:
        """Move the experiment to a new folder inside `parent`."""
        self.move(map(unused_path, [parent / self.folder.path.name]))  # on the mover's thread

    def rescue(self) -> None:
        """Move the experiment to a folder of this computer, on another disk if possible."""
        self.move(rescue_paths(self.folder.path.name, self.folder.path))

    def save_now(self, timeout: float = 20.0) -> None:
        """Stop any run and wait until all is saved, elsewhere if the disk has failed.

        It is for a log-off, when the window's timer may never fire again.
        """
        self.logbook.stop_run()
        deadline, rescued = time.monotonic() + timeout, False
        while not self.all_saved and time.monotonic() < deadline:
            self.poll()
            if self.fault is not None and not (rescued or self.moving):
                rescued = True
                self.rescue()
            time.sleep(0.01)

    def finish(self, units: DisplayUnits, zip_path: Path | None = None) -> None:
        """Once all is saved and checked, builds the report (unless hidden) and then the zip."""
        self._to_finish = units if self.show_answers else None, zip_path
        self.finished = None

    def close(self) -> None:
        self._keep_awake(False)
        self.background.close()
        self.folder.close()

    def _keep_awake(self, wanted: bool) -> None:
        if wanted != self._awake:
            self._awake = wanted
            power.keep_awake(wanted)

    def _move(self, places: Iterable[Path], fault: DiskError | None) -> str:
        try:
            return self._move_to_first(places, fault)
        except DiskError as error:
            return f"The experiment could not be moved. {error}"

    def _move_to_first(self, places: Iterable[Path], fault: DiskError | None) -> str:
        old, failure = self.folder.path, DiskError("No other folder can be written.")
        for place in places:
            try:
                stranded = self.logbook.move_to(place)
            except DiskError as error:
                failure = error
                continue
            remember_move(place)
            news = f"{fault or ''} The experiment now goes on in {place}.".strip()
            if stranded:
                news += (
                    f" These stayed in {old}, and are excluded until you copy them over and "
                    f"restore them: {', '.join(sorted(stranded))}."
                )
            return news
        raise failure

    def _exclude_replaced(self) -> None:
        """Once only for each new run, so that one restored by hand stays restored."""
        runs = self.folder.runs
        if len(runs) > self._runs_judged and self.results and self.outcome(len(runs) - 1):
            self._runs_judged = len(runs)
            for index in advice.replaced_by(self.results, len(runs) - 1):
                notes = filter(None, [runs[index].note, f"replaced by run {len(runs)}"])
                self.logbook.mark_run(index, excluded=True, note="; ".join(notes))

    def _poll_finishing(self) -> None:
        if self._finishing is None:
            if self._to_finish is not None and self.all_saved and self.background.up_to_date:
                self._finishing, self._to_finish = self.background.finish(*self._to_finish), None
                self._finished_at = self.folder.revision
        elif self._finishing.done():
            finishing, self._finishing = self._finishing, None
            try:
                self.finished = finishing.result()
            except BrokenProcessPool as error:
                self.finished = Finished(problem=f"{error} Try again.")
