"""Takes readings from a station and enters them in an experiment."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from app.acquisition import Station
from app.folder import ExperimentFolder, Part, Point
from app.folder.tables import COLUMNS
from app.workflow import settling
from app.workflow.advice import sweep_label
from app.workflow.readings import instruments
from app.workflow.runs import ActiveRun, RecordedRun, TypedRun
from app.workflow.steps import columns_of
from drivers.workers import Worker
from reduction import InputError
from reduction.experiment import Procedure
from reduction.experiment.procedure import Orifices
from reduction.units import PSI

_AVERAGED_SECONDS = {Part.NOZZLE: 4.0, Part.ORIFICE: 4.0, Part.CALIBRATION: 2.0}
_STEADINESS = {
    "upstream_pressure": settling.LINE_PRESSURE,
    "back_pressure": settling.LINE_PRESSURE,
    "flow": settling.FLOW,
    "pressure": settling.CALIBRATION_PRESSURE,
    "signal": settling.SIGNAL,
}
UNSETTLED = "recorded before the readings had settled"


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
    settings["procedure"] = station.config.procedure.as_table()
    return ExperimentFolder.create(path, settings)


class Logbook:
    """No method waits on an instrument or on the disk; the folder is saved by whoever owns it."""

    def __init__(self, station: Station, folder: ExperimentFolder) -> None:
        self.station = station
        self.folder = folder
        self.procedure = folder.experiment.procedure
        self.run: ActiveRun | None = None  # until its file is complete
        self._instruments = instruments(station)

    @property
    def recording(self) -> bool:
        return self.run is not None and not self.run.stopped

    @property
    def refusal(self) -> str | None:
        """Why this station may add nothing to this experiment."""
        if self.station.simulated and not self.folder.simulated:
            return "This experiment was measured, so the simulated rig cannot add readings to it."
        if self.folder.simulated and not self.station.simulated:
            return "This experiment is simulated. Start a new one for real readings."
        return None

    def reading(self, name: str) -> float | None:
        """The live value of a table's column, or None if it has to be typed."""
        worker = self._instruments.get(name)
        latest = worker.latest() if worker else None
        return latest.value if latest else None

    @property
    def runs_are_typed(self) -> bool:
        """Whether runs are read off the tank's gauge, for lack of a transducer or a calibration."""
        return self.reading("signal") is None or "calibration" not in self.procedure.parts

    def columns(self, part: Part) -> tuple[str, ...]:
        """The readings that make one point of a part."""
        return columns_of(self.procedure, part)

    def is_steady(self, part: Part) -> bool:
        names = (name for name in self.columns(part) if name in self._instruments)
        return all(_STEADINESS[name].holds(self._instruments[name]) for name in names)

    def last_temperature(self) -> float | None:
        """The T₁ typed last, to be carried forward."""
        typed = [p.values["temperature"] for part in Part for p in self.folder.points[part]
                 if math.isfinite(p.values.get("temperature", math.nan))]  # fmt: skip
        return typed[-1] if typed else None

    def record_point(self, part: Part, typed: Mapping[str, float]) -> Point:
        """Stores the instruments' averaged readings, and `typed` SI values for all the rest."""
        self._check_allowed(part)
        values, stood_in = dict.fromkeys(COLUMNS[part], math.nan), []
        for name in self.columns(part):
            worker = self._instruments.get(name)
            value = worker.average(_AVERAGED_SECONDS[part]) if worker else None
            if value is None and worker is not None and not worker.manual:
                stood_in.append(f"{name.replace('_', ' ')} typed")
            values[name] = (
                _checked(self.procedure, name, typed.get(name)) if value is None else value
            )
        sweep = ""
        if part is Part.NOZZLE:
            if values["back_pressure"] > values["upstream_pressure"] + PSI:
                raise InputError("The back pressure cannot be above the upstream pressure.")
            labels = (point.sweep for point in self.folder.points[part])
            sweep = sweep_label(self.procedure, values["upstream_pressure"], labels)
        notes = [*stood_in, *[UNSETTLED] * (not self.is_steady(part))]
        point = Point(values, sweep, note="; ".join(notes))
        self.folder.add_point(part, point, self._header(part))
        return point

    def mark_point(self, part: Part, row: int, *, excluded: bool, note: str) -> None:
        """Excludes a point or restores it. Its readings stay in the file."""
        self.folder.mark_point(part, row, self._header(part), excluded=excluded, note=note)

    def start_run(self, orifices: Orifices) -> ActiveRun:
        """Begins a bleed-down; a typed one if the transducer is absent."""
        self._check_allowed(None)
        if self.run is not None:
            raise InputError("The last run is still being saved.")
        if not orifices:
            raise InputError("Choose the orifice that you are going to open.")
        stem = "+".join(
            self.procedure.label((d,)).removesuffix(" in").replace(" ", "") for d in orifices
        )
        name = self.folder.unused_name(f"bleeddown-{stem}")
        kind = TypedRun if self.runs_are_typed else RecordedRun
        self.run = kind(self.station, self.folder, name, orifices)
        return self.run

    def stop_run(self) -> None:
        if self.run is not None:
            self.run.stop()

    def poll(self) -> None:
        """Keeps up with the run in progress. Call it several times a second."""
        if self.run is not None and self.run.poll():
            self.run = None

    def mark_run(self, index: int, *, excluded: bool, note: str) -> None:
        self.folder.change_run(
            index, replace(self.folder.runs[index], excluded=excluded, note=note)
        )

    def set_window(self, index: int, window: tuple[float, float] | None) -> None:
        """Chooses the rows to fit by hand; None operator the choice back."""
        self.folder.change_run(index, replace(self.folder.runs[index], window=window))

    def set_orifices(self, index: int, orifices: Orifices) -> None:
        """Corrects which valves were open."""
        self.folder.change_run(index, replace(self.folder.runs[index], orifices=orifices))

    def move_to(self, path: Path) -> list[str]:
        """Carries the experiment and any run in progress to a new folder, after a disk fault.

        Returns the earlier captures that could not be brought along.
        """
        stranded = self.folder.move_to(path, except_file=self.run.file if self.run else "")
        if self.run is not None:
            self.run.follow_folder()
        return list(stranded)

    def _check_allowed(self, part: Part | None) -> None:
        if self.refusal:
            raise InputError(self.refusal)
        ours, its = self.station.config.apparatus, self.folder.experiment.apparatus
        if part in (Part.NOZZLE, Part.ORIFICE) and ours.flow_reference != its.flow_reference:
            raise InputError(
                "This station's flow meter counts another standard litre than the experiment's "
                "flow_reference. Carry on at the first station, or start a new experiment."
            )

    def _header(self, part: Part) -> dict[str, object]:
        header: dict[str, object] = {"simulated": self.folder.simulated}
        if self.refusal is None:
            used = (
                self._instruments[name] for name in self.columns(part) if name in self._instruments
            )
            header["instrument"] = "; ".join(map(_describe, used))
        return header


def _describe(worker: Worker) -> str:
    identity = worker.identity
    what = f"{identity.model} {identity.serial_number}".strip() if identity else "typed"
    return f"{worker.name} = {what}"


def _checked(procedure: Procedure, name: str, value: float | None) -> float:
    words = {"temperature": "inlet temperature T₁"}.get(name, name.replace("_", " "))
    if value is None:
        raise InputError(f"Type the {words} first.")
    # What this rig can show. A typed value outside it is a slip or is in the wrong unit.
    possible = {
        "temperature": (263.0, 333.0),
        "differential": (1.0, 11 * max(procedure.differentials, default=0.0)),
    }
    gauge = (-2 * PSI, 1.5 * procedure.supply_pressure)
    lowest, highest = gauge if "pressure" in name else possible.get(name, (-math.inf, math.inf))
    if not lowest < value < highest:
        raise InputError(
            f"That {words} is not possible on this rig. Check the number and its unit."
        )
    return value
