"""Enters readings in an experiment, corrects them, and undoes either."""

import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from app.acquisition import Station
from app.folder import ExperimentFolder, Part, Point
from app.folder.run_files import (
    GaugeReading,
    TypedReadings,
    load_typed_readings,
    relabel_run,
    run_stem,
)
from app.folder.tables import COLUMNS, file_text
from app.workflow.plausibility import SAME_TEMPERATURE, refuse_impossible
from app.workflow.readings import instruments
from app.workflow.runs import PRE_TRIGGER, ActiveRun, RecordedRun, TypedRun
from app.workflow.settling import TOLERANCES, Settling
from app.workflow.steps import Step, columns_of
from app.workflow.sweeps import sweep_label
from drivers.workers import Worker
from reduction import InputError
from reduction.experiment.procedure import Orifices, same_holes
from reduction.standing.findings import UNSETTLED_NOTE

_AVERAGED_SECONDS = {Part.NOZZLE: 4.0, Part.ORIFICE: 4.0, Part.CALIBRATION: 2.0}


def start_experiment(
    path: Path,
    station: Station,
    team: str,
    pressure: str,
    temperature: str,
    date: datetime.date | None = None,
) -> ExperimentFolder:
    """A new experiment, with the room's readings as typed and the station's own apparatus."""
    settings: dict[str, Any] = {"team": team, "date": date or datetime.date.today()}
    if station.config.name:
        settings["station"] = station.config.name
    if station.simulated:
        settings["simulated"] = True
    settings["ambient"] = {"pressure": pressure, "temperature": temperature}
    settings["apparatus"] = dict(station.config.apparatus_table)
    if station.config.accuracies_table:
        settings["accuracies"] = dict(station.config.accuracies_table)
    if station.config.tolerances_table:
        settings["tolerances"] = dict(station.config.tolerances_table)
    settings["procedure"] = station.config.procedure.as_table()
    return ExperimentFolder.create(path, settings)


class Logbook:
    """Changes the folder in memory; its owner saves it. Values are SI, and pressures are gauge."""

    def __init__(self, station: Station, folder: ExperimentFolder) -> None:
        self.station = station
        self.folder = folder
        self.procedure = folder.experiment.procedure
        self.run: ActiveRun | None = None  # until its file is complete
        loaded = {index: load_typed_readings(folder, index) for index in range(len(folder.runs))}
        self.typed_runs = {index: rows for index, rows in loaded.items() if rows is not None}
        self._instruments = instruments(station)
        self._settling = {n: Settling(w, TOLERANCES[n]) for n, w in self._instruments.items()}
        self._pressure_moves = 0
        self._undo: list[tuple[str, Callable[[], None]]] = []

    @property
    def recording(self) -> bool:
        """Whether a run is taking rows."""
        return self.run is not None and not self.run.stopped

    @property
    def refusal(self) -> str | None:
        """Why this station may add nothing to this experiment."""
        if self.station.simulated and not self.folder.simulated:
            return "This experiment was measured, so the simulated rig cannot add readings to it."
        if self.folder.simulated and not self.station.simulated:
            return "This experiment is simulated. Start a new one for real readings."
        return None

    @property
    def runs_are_typed(self) -> bool:
        """Whether a run that starts now is read off the tank's gauge."""
        return self.runs_are_always_typed or self.reading("signal") is None

    @property
    def runs_are_always_typed(self) -> bool:
        """Whether the station lacks a transducer, or the procedure a calibration for it."""
        return self.station.transducer.manual or "calibration" not in self.procedure.parts

    def check_allowed(self, part: Part | None = None) -> None:
        """Raises InputError if this station may not add a point to `part`, or a run."""
        if self.refusal:
            raise InputError(self.refusal)
        ours, its = self.station.config.apparatus, self.folder.experiment.apparatus
        if part in (Part.NOZZLE, Part.ORIFICE) and ours.flow_reference != its.flow_reference:
            raise InputError(
                "This station's flow meter counts another standard litre than the experiment's "
                "flow_reference. Continue at the first station, or start a new experiment."
            )

    def reading(self, name: str) -> float | None:
        """The live value of a table's column, or None if it has to be typed."""
        worker = self._instruments.get(name)
        latest = worker.latest() if worker else None
        return latest.value if latest else None

    def columns(self, part: Part) -> tuple[str, ...]:
        """The readings that make one point of a part."""
        return columns_of(self.procedure, part)

    def averages(self, part: Part) -> dict[str, float]:
        """What each working instrument of a part would record now."""
        workers = {name: self._instruments.get(name) for name in self.columns(part)}
        means = {n: w.average(_AVERAGED_SECONDS[part]) for n, w in workers.items() if w is not None}
        return {name: mean for name, mean in means.items() if mean is not None}

    def is_steady(self, part: Part) -> bool:
        """Whether every live reading of a part has settled."""
        names = [name for name in self.columns(part) if name in self._settling]
        if not all(self._settling[name].is_steady() for name in names if name != "flow"):
            return False
        # Near the knee, a new pressure moves the flow by less than the flow's own hysteresis.
        moves = sum(self._settling[name].moves for name in ("upstream_pressure", "back_pressure"))
        if moves != self._pressure_moves:
            self._pressure_moves = moves
            self._settling["flow"].restart()
        return "flow" not in names or self._settling["flow"].is_steady()

    def last_temperature(self) -> float | None:
        """The T₁ that was typed last and is still in use."""
        points = (p for part in Part for p in self.folder.points[part] if not p.excluded)
        typed = [point.values.get("temperature", math.nan) for point in points]
        return next(filter(math.isfinite, reversed(typed)), None)

    def was_typed(self, point: Point, name: str) -> bool:
        """Whether a reading came from the keyboard, and so may be corrected."""
        worker = self._instruments.get(name)
        return worker is None or worker.manual or f"{_words(name)} typed" in point.note

    def record_point(self, part: Part, typed: Mapping[str, float], *, early: bool = False) -> Point:
        """Stores the instruments' averaged readings, and `typed` values for all the rest.

        `early` says that a typed reading cannot have settled yet.
        """
        self.check_allowed(part)
        live = self.averages(part)
        missing = [name for name in self.columns(part) if name not in live]
        values = dict.fromkeys(COLUMNS[part], math.nan) | live
        values |= {name: typed[name] for name in missing if name in typed}
        refuse_impossible(self.procedure, values, missing)
        lost = [n for n in missing if n in self._instruments and not self._instruments[n].manual]
        notes = [f"{_words(name)} typed" for name in lost]
        notes += [UNSETTLED_NOTE] * (early or not self.is_steady(part))
        point = Point(values, self._sweep(part, values), note="; ".join(notes))
        row = len(self.folder.points[part])
        self.folder.add_point(part, point, self._header(part))
        undone = replace(point, excluded=True, note="; ".join([*notes, "undone"]))
        self._undo.append(
            (f"recording {_point_name(part, row)}", partial(self._put_point, part, row, undone))
        )
        return point

    def mark_point(self, part: Part, row: int, **marks: Any) -> None:
        """Sets a point's `excluded`, `keep` or `note`. Its readings stay in the file."""
        self._change_point(part, row, replace(self.folder.points[part][row], **marks))

    def edit_point(self, part: Part, row: int, name: str, value: float) -> int:
        """Corrects a typed reading, and returns how many points changed. The old value is kept.

        A T₁ that is far from the room's is corrected in every point that it was carried to.
        """
        points, wrong = self.folder.points, self.folder.points[part][row].values[name]
        refuse_impossible(self.procedure, {**points[part][row].values, name: value}, [name])
        places = [(part, row)]
        room = self.folder.experiment.ambient.temperature
        if name == "temperature" and abs(wrong - room) > SAME_TEMPERATURE:
            places = [
                (table, index)
                for table in Part
                for index, point in enumerate(points[table])
                if abs(point.values.get(name, math.nan) - wrong) < 0.01
            ]
        before = {(table, index): points[table][index] for table, index in places}

        def put(changed: Mapping[tuple[Part, int], Point]) -> None:
            for place, point in changed.items():
                self._put_point(*place, point)

        put({place: self._corrected(place[0], old, name, value) for place, old in before.items()})
        self._undo.append((f"the change to {_point_name(part, row)}", partial(put, before)))
        return len(places)

    def start_run(
        self, orifices: Orifices, since_fill: float | None = None, pre_trigger: float = PRE_TRIGGER
    ) -> ActiveRun:
        """Begins a bleed-down; a typed one if the transducer is absent.

        `since_fill` is how many seconds ago the tank was filled, if that is known. A recording
        reaches `pre_trigger` seconds back.
        """
        self.check_allowed()
        if self.run is not None:
            raise InputError("The last run is still being saved.")
        if not orifices:
            raise InputError("Choose the orifice that you are going to open.")
        name = self.folder.unused_name(run_stem(self.procedure, orifices))
        if self.runs_are_typed:
            self.run = TypedRun(self.station, self.folder, name, orifices)
            if since_fill is not None:
                self.run.readings = TypedReadings(filled_at=f"{-since_fill:z.1f} s")
        else:
            header = {"orifices": self.procedure.label(orifices)}
            if since_fill is not None:
                header["filled_at"] = f"{pre_trigger - since_fill:z.1f} s"
            self.run = RecordedRun(self.station, self.folder, name, orifices, header, pre_trigger)
        return self.run

    def add_reading(self, pressure: float, seconds: float | None = None) -> None:
        """Adds a row to the typed run in progress: at a time from a stopwatch, or else now."""
        run = self.run
        if not isinstance(run, TypedRun) or run.stopped:
            raise InputError("Press Record first.")
        row = GaugeReading(round(run.elapsed, 2) if seconds is None else seconds, pressure)
        readings = run.readings.adding(row)
        if seconds is not None and not run.rows:  # another stopwatch has another zero
            readings = replace(readings, filled_at="")
        index = run.listed()
        self._put_readings(index, readings)
        self._undo.append(
            (f"the last reading of run {index + 1}", partial(self._swap_reading, index, row, None))
        )

    def edit_reading(self, index: int, row: int, new: GaugeReading | None) -> None:
        """Corrects a row of a typed run or, with None, removes it. The file keeps the old one."""
        old = self.typed_runs[index].rows[row]
        self._swap_reading(index, old, new)
        self._undo.append(
            (f"the change to run {index + 1}", partial(self._swap_reading, index, new, old))
        )

    def stop_run(self) -> None:
        """Stops the run in progress, if there is one."""
        if self.run is not None:
            self.run.stop()

    def poll(self) -> None:
        """Follows the run in progress. Call it several times a second."""
        if self.run is not None and self.run.poll():
            self.run = None

    def mark_run(self, index: int, **marks: Any) -> None:
        """Sets a run's `excluded`, `keep`, `note` or `window`."""
        old = {name: getattr(self.folder.runs[index], name) for name in marks}
        if old != marks:
            self._put_run(index, marks)
            self._undo.append(
                (f"the change to run {index + 1}", partial(self._put_run, index, old))
            )

    def set_orifices(self, index: int, orifices: Orifices) -> None:
        """Corrects which valves were open in a finished run."""
        old = self.folder.runs[index].orifices
        if not same_holes(old, orifices):
            relabel_run(self.folder, index, orifices)
            self._undo.append(
                (f"the change to run {index + 1}", partial(relabel_run, self.folder, index, old))
            )

    def set_room(self, pressure: str, temperature: str) -> None:
        """Corrects the room's conditions, given as text with units."""
        old = self.folder.ambient_text
        self.folder.set_ambient(pressure, temperature)
        if all(old):
            self._undo.append(
                ("the change to the room conditions", partial(self.folder.set_ambient, *old))
            )

    def undo(self) -> str:
        """Undoes the last change and names it; "" if there is none. A point is only excluded."""
        if not self._undo:
            return ""
        name, action = self._undo.pop()
        action()
        return name

    def move_to(self, path: Path) -> list[str]:
        """Moves the experiment and any run in progress to a new folder, after a disk fault.

        Returns the earlier captures that could not be copied.
        """
        stranded = self.folder.move_to(path, except_file=self.run.file if self.run else "")
        if self.run is not None:
            self.run.follow_folder()
        return list(stranded)

    def _sweep(self, part: Part, values: Mapping[str, float]) -> str:
        if part is not Part.NOZZLE:
            return ""
        labels = (point.sweep for point in self.folder.points[part])
        return sweep_label(self.procedure, values["upstream_pressure"], labels)

    def _corrected(self, part: Part, old: Point, name: str, value: float) -> Point:
        values = {**old.values, name: value}
        was = file_text(name, old.values[name]) if math.isfinite(old.values[name]) else "empty"
        edits = "; ".join(filter(None, [old.edits, f"{_words(name)} was {was}"]))
        sweep = (
            self._sweep(part, values) if name == "upstream_pressure" and old.sweep else old.sweep
        )
        return replace(old, values=values, sweep=sweep, edits=edits)

    def _change_point(self, part: Part, row: int, new: Point) -> None:
        old = self.folder.points[part][row]
        if new != old:
            self._put_point(part, row, new)
            self._undo.append(
                (
                    f"the change to {_point_name(part, row)}",
                    partial(self._put_point, part, row, old),
                )
            )

    def _put_point(self, part: Part, row: int, point: Point) -> None:
        if row < len(self.folder.points[part]):  # another program may have removed rows
            self.folder.change_point(part, row, point, self._header(part))

    def _put_run(self, index: int, marks: Mapping[str, Any]) -> None:
        self.folder.change_run(index, replace(self.folder.runs[index], **marks))

    def _swap_reading(self, index: int, old: GaugeReading | None, new: GaugeReading | None) -> None:
        readings = self.typed_runs[index]
        if old is not None:
            self._put_readings(index, readings.replacing(old, new))
        elif new is not None:
            restored = replace(readings, edits=(*readings.edits, f"{new} was restored"))
            self._put_readings(index, restored.adding(new))

    def _put_readings(self, index: int, readings: TypedReadings) -> None:
        self.typed_runs[index] = readings
        if isinstance(self.run, TypedRun) and self.run.index == index:
            self.run.readings = readings
        self.folder.store_run(index, readings.as_csv(simulated=self.folder.simulated))

    def _header(self, part: Part) -> dict[str, object]:
        header: dict[str, object] = {"simulated": self.folder.simulated}
        if self.refusal is None:
            used = filter(None, map(self._instruments.get, self.columns(part)))
            header["instrument"] = "; ".join(map(_describe, used))
        return header


def _words(name: str) -> str:
    return name.replace("_", " ")


def _point_name(part: Part, row: int) -> str:
    return f"{Step[part.name].lower()} point {row + 1}"


def _describe(worker: Worker) -> str:
    identity = worker.identity
    what = f"{identity.model} {identity.serial_number}".strip() if identity else "typed"
    return f"{worker.name} = {what}"
