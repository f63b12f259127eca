"""What each table of some files is taken for, with every guess and every open question."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from pathlib import Path, PurePosixPath
from typing import Any

from reduction.experiment.procedure import Orifices, Procedure
from reduction.files.errors import listed, quoted
from reduction.files.meaning.parts import read_as
from reduction.files.meaning.selection import unused_numbers
from reduction.files.records import Capture, Part, Points, ReadOptions
from reduction.files.tables.finding import Sheet
from reduction.files.tables.table import Table
from reduction.problems import InputError, Notice

Cell = tuple[str, str | None, int, int]  # file, sheet, row, column


@dataclass(frozen=True, eq=False)
class Entry:
    """One table, or one run of a table, and how it is to be read."""

    table: Table
    sheet: Sheet
    part: Part | None  # None if it is not used
    options: ReadOptions = field(default_factory=ReadOptions)  # its columns and units
    holes: Orifices = ()
    holes_from: str = ""  # where they are named, if that takes a guess
    exclude: bool = False
    guesses: tuple[str, ...] = ()
    doubt: str = ""  # a question about the entry that reading it does not raise
    reason: str = ""  # why it is not used, or is excluded

    @property
    def file(self) -> str:
        return self.table.source.name

    @property
    def label(self) -> str:
        """Its file, sheet and range, and its column if it shares them with another run."""
        column = self.options.pressure_column or self.options.time_column
        shared = self.part == "bleeddown" and column is not None
        return self.table.source.label + (f", column {column}" if shared else "")

    @cached_property
    def outcome(self) -> Capture | Points | InputError | None:
        """Its data in SI, or why they cannot be read; None if it is not used."""
        try:
            return None if self.part is None else read_as(self.part, self.table, self.options)
        except InputError as error:
            return error

    @property
    def questions(self) -> list[str]:
        """What must be settled before it can be reduced."""
        if self.part is None:
            return []
        found = [str(self.outcome)] * isinstance(self.outcome, InputError)
        if self.doubt:
            found.append(f"{self.label}: {self.doubt}")
        elif self.part == "bleeddown" and not self.holes:
            found.append(
                f"{self.label}: nothing says which holes were open; write their sizes, or "
                "'unknown', above the table or in the name of the sheet or the file"
            )
        return found


@dataclass(frozen=True)
class ImportPlan:
    """Everything that was found in some files. Quantities are text, as in `experiment.toml`."""

    folder: Path  # that the files' names are relative to
    name: str  # of the folder, or of the only file
    procedure: Procedure
    entries: tuple[Entry, ...]
    sheets: tuple[Sheet, ...]
    unreadable: Mapping[str, str] = field(default_factory=dict)  # the reason, by the file's name
    team: str = ""
    date: str = ""
    pressure: str = ""  # of the room
    temperature: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)  # such as [procedure]
    guesses: tuple[str, ...] = ()  # about the experiment as a whole
    doubts: tuple[str, ...] = ()
    used_cells: frozenset[Cell] = frozenset()  # of the labels that gave the room and the holes

    @property
    def used(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.part]

    def questions(self) -> list[str]:
        """All that is needed and cannot be known. With none, the plan can be reduced."""
        found = [*self.doubts, *(q for entry in self.entries for q in entry.questions)]
        if teams := self._whole_labs():
            return [
                f"{listed(teams, 4)} each hold the same parts of the lab, so they may be different "
                "teams' or versions; give one of them, or review a class with `gaslab review`"
            ]
        signals = [e.label for e in self.used if getattr(e.outcome, "basis", "") == "signal"]
        if signals and not any(entry.part == "calibration" for entry in self.entries):
            found.append(
                f"{signals[0]}: the readings are the transducer's signal, and no table of its "
                "calibration was found; add one with a column of pressures and one of signals"
            )
        return found

    def _whole_labs(self) -> list[str]:
        """Files, or else folders, that each have two of the same parts."""
        for place in (str, lambda file: str(PurePosixPath(file).parent)):
            parts: dict[str, set[Part | None]] = {}
            for entry in self.used:
                parts.setdefault(place(entry.file), set()).add(entry.part)
            pairs = combinations([name for name in parts if len(parts[name]) > 1], 2)
            if found := {name for a, b in pairs if len(parts[a] & parts[b]) > 1 for name in (a, b)}:
                return sorted(found)
        return []

    def all_guesses(self) -> list[str]:
        found = [f"No team is named, so it is called {quoted(self.name)}"] * (not self.team)
        found += self.guesses
        for entry in self.used:
            if entry.part == "bleeddown" and entry.holes_from:
                holes = self.procedure.label(entry.holes)
                found.append(
                    f"{entry.label}: the holes were taken from {entry.holes_from}: {holes}"
                )
            found += [f"{entry.label}: {guess}" for guess in entry.guesses]
        return found

    def left_out(self) -> list[str]:
        """Each file, table and number that is not used."""
        found = list(self.unreadable.values())
        used = set(self.used_cells)
        for entry in self.used:
            if isinstance(entry.outcome, Points):
                used |= {(entry.file, entry.sheet.name, *c) for c in entry.outcome.source.labelled}
        for sheet in self.sheets:
            file = sheet.blank.source.name
            idle = [e for e in self.entries if e.sheet is sheet and not e.part]
            found += [f"{e.label}: not used, since {e.reason}" for e in idle if e.reason]
            labels = [x for x in sheet.labels if (file, sheet.name, x.row, x.column) not in used]
            notices: list[Notice] = unused_numbers(
                sheet, [e.table for e in idle if not e.reason], labels
            )
            found += [f"{file}: {notice.message}" for notice in notices]
            if sheet.hidden:
                found.append(f"{sheet.blank.source.label}: not read, since it is hidden")
        return found
