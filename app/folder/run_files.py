"""The files of bleed-downs: their names, their labels, and the rows of a typed one."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from app.acquisition.recording_text import comment
from app.folder.experiment_folder import ExperimentFolder
from app.folder.tables import Point, file_text, typed_run_csv
from reduction import InputError
from reduction.experiment import Procedure
from reduction.experiment.procedure import Orifices
from reduction.files import read_capture

_LARGEST_TYPED_FILE = 50_000  # bytes
_ORIFICES_LINE = re.compile(rb"^# orifices: (.*)\n", re.MULTILINE)


class GaugeReading(NamedTuple):
    """Seconds on the run's stopwatch, and the tank's pressure in Pa gauge."""

    time: float
    pressure: float

    def __str__(self) -> str:
        return f"{file_text('pressure', self.pressure)} at {file_text('time', self.time)}"


@dataclass(frozen=True)
class TypedReadings:
    """The rows of a typed bleed-down in order of time, and what was corrected in them."""

    rows: tuple[GaugeReading, ...] = ()
    edits: tuple[str, ...] = ()
    filled_at: str = ""  # when the tank was full, as the header line has it

    def adding(self, new: GaugeReading) -> Self:
        """With one more row. A time that another row has raises InputError."""
        if new.time < 0:
            raise InputError("Time: it cannot be below zero.")
        if any(abs(row.time - new.time) < 1e-3 for row in self.rows):
            raise InputError(f"Time: there is a reading at {new.time:.1f} s already.")
        return replace(self, rows=tuple(sorted([*self.rows, new])))

    def replacing(self, old: GaugeReading, new: GaugeReading | None) -> Self:
        """With a row corrected or, for None, removed. The old values go into `edits`."""
        edit = f"{old} was removed" if new is None else f"{new} was {old}"
        rows = tuple(row for row in self.rows if row != old)
        others = replace(self, rows=rows, edits=(*self.edits, edit))
        return others if new is None else others.adding(new)

    def as_csv(self, *, simulated: bool) -> bytes:
        """The whole file."""
        optional = {"filled_at": self.filled_at, "edited": "; ".join(self.edits)}
        header = {"instrument": "typed", "simulated": simulated}
        header |= {key: value for key, value in optional.items() if value}
        return typed_run_csv([Point(row._asdict()) for row in self.rows], header)


def run_stem(procedure: Procedure, orifices: Orifices) -> str:
    """The name of a run's file, without ".csv"."""
    holes = (procedure.label((hole,)).removesuffix(" in").replace(" ", "") for hole in orifices)
    return f"bleeddown-{'+'.join(holes)}"


def load_typed_readings(folder: ExperimentFolder, index: int) -> TypedReadings | None:
    """The rows of a run, if it was typed at a station and has not been edited elsewhere."""
    path = folder.path / folder.runs[index].file
    with suppress(OSError, InputError):
        if path.stat().st_size < _LARGEST_TYPED_FILE and (content := folder.read_run(index)):
            if comment("instrument", "typed") not in content:
                return None
            capture = read_capture(path)
            header = capture.source.header
            return TypedReadings(
                tuple(map(GaugeReading, capture.time.tolist(), capture.values.tolist())),
                tuple(filter(None, header.get("edited", "").split("; "))),
                header.get("filled_at", ""),
            )
    return None


def relabel_run(folder: ExperimentFolder, index: int, orifices: Orifices) -> None:
    """Corrects which holes were open. A file of the station's gets a name and header to match."""
    procedure, content = folder.experiment.procedure, folder.read_run(index)
    folder.change_run(index, replace(folder.runs[index], orifices=orifices))
    if content is not None:

        def corrected(old: re.Match[bytes]) -> bytes:
            was = comment("relabelled", f"orifices was {old[1].decode(errors='replace')}")
            return comment("orifices", procedure.label(orifices)) + was

        name = folder.unused_name(run_stem(procedure, orifices))
        folder.rename_run(index, name, _ORIFICES_LINE.sub(corrected, content, count=1))
