"""One open experiment at a station: its logbook, its saving and its latest results."""

import time
from collections.abc import Iterable
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

from app.acquisition import Station, power, rescue_paths
from app.disk import DiskError, unused_path
from app.display import DisplayUnits
from app.folder import ExperimentFolder, Part
from app.workflow.background import BackgroundTasks, Finished, in_thread
from app.workflow.logbook import Logbook
from app.workflow.readings import NOMINAL_CALIBRATION
from app.workflow.recent import remember_move
from app.workflow.steps import TABLES, Step, parts_of
from reduction.analysis import Results, RunOutcome
from reduction.parts import Calibration
from reduction.standing import Verdict


class Controller:
    """Call `poll` several times a second. Only `save_now` waits."""

    def __init__(
        self, station: Station, folder: ExperimentFolder, reducer: Executor | None = None
    ) -> None:
        """`reducer` runs the reductions. By default it is a second process."""
        self.station = station
        self.folder = folder
        self.procedure = folder.experiment.procedure
        self.logbook = Logbook(station, folder)
        self.background = BackgroundTasks(folder, reducer)
        self.show_answers = station.config.show_answers
        self.notice = ""  # of a move to another folder, or of a file edited by another program
        self.finished: Finished | None = None
        self._finished_at = 0  # the folder's revision
        self._zipped_at: int | None = None
        self._zipping = False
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
    def checking(self) -> bool:
        """Whether results that take in the last change are on their way."""
        return not self.background.up_to_date and self.fault is None

    @property
    def calibrated(self) -> bool:
        return self.calibration is not NOMINAL_CALIBRATION

    @property
    def calibration(self) -> Calibration:
        """The team's own calibration or, until there is a usable one, a nominal line."""
        own = self.results.calibration if self.results else None
        return NOMINAL_CALIBRATION if own is None or own.misleading else own

    @property
    def ambient_pressure(self) -> float:
        return (self.results or self.folder).experiment.ambient.pressure

    @property
    def fault(self) -> DiskError | None:
        """Why something is not saved, if anything is not."""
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
    def needs_zip(self) -> bool:
        """Whether today's work is in no zip, and none is being written."""
        folder = self.folder
        is_todays = folder.revision > 0 or folder.experiment.date == date.today().isoformat()
        has_data = bool(folder.runs) or any(folder.points.values())
        return is_todays and has_data and self._zipped_at != folder.revision and not self._zipping

    @property
    def all_saved(self) -> bool:
        return self.folder.saved and self.logbook.run is None and not self.moving

    def outcome(self, index: int) -> RunOutcome | None:
        """The outcome of one of the folder's runs, once its complete file has been reduced."""
        outcomes = self.results.outcomes if self.results else ()
        if index >= len(outcomes) or (self.logbook.run and self.logbook.run.index == index):
            return None
        outcome = outcomes[index]
        return outcome if outcome.entry.sha256 == self.folder.runs[index].sha256 else None

    def run_verdict(self, index: int) -> Verdict | None:
        """The standing of a run, once its complete file has been reduced."""
        if self.results is None or self.outcome(index) is None:
            return None
        return self.results.standing.of_run(index)

    def point_verdict(self, part: Part, row: int) -> Verdict | None:
        """The standing of a point, once the reduction has seen it."""
        if self.results is None or row >= self.background.points_reduced[part]:
            return None
        return self.results.standing.of_point(part.value, row)

    def is_final(self, outcome: RunOutcome) -> bool:
        """False for a run that rests on the nominal calibration."""
        typed = outcome.trace is None or not outcome.trace.from_signal
        return typed or self.calibrated

    def last_step(self) -> Step:
        """The part that was worked on last, judged by the dates of the files."""
        experiment = self.folder.experiment
        files = {Step.BLEEDDOWN: next(reversed(experiment.bleeddowns), None)}
        files |= {step: getattr(experiment, part) for step, part in TABLES.items()}
        times = dict.fromkeys(parts_of(self.procedure), 0.0)
        for step in times:
            entry = files[step]
            with suppress(OSError):
                times[step] = (self.folder.path / entry.file).stat().st_mtime if entry else 0.0
        return max(times, key=times.__getitem__)

    def poll(self) -> None:
        """Follows the run, and starts or collects any save, move, reduction or report."""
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
        self._poll_finishing()

    def move(self, places: Iterable[Path]) -> None:
        """Move the experiment to the first of these new folders that can be written."""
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
        self.finished, self._zipping = None, zip_path is not None

    def close(self) -> None:
        """Releases the folder. It does not save."""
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
            cause = f"{old} could not be written. " if fault else ""
            news = f"{cause}The experiment now continues in {place}."
            if stranded:
                news += (
                    f" These stayed in {old}, and are excluded until you copy them over and "
                    f"restore them: {', '.join(sorted(stranded))}."
                )
            return news
        raise failure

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
            self._zipping = False
            if self.finished.archive is not None:
                self._zipped_at = self._finished_at
