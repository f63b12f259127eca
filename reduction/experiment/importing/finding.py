"""Finds an experiment's parts, its room and its team in some files."""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reduction.experiment.importing.guesses import settled
from reduction.experiment.importing.plan import Cell, Entry, ImportPlan
from reduction.experiment.loading import parse_accuracies, parse_apparatus
from reduction.experiment.paths import data_path
from reduction.experiment.procedure import Procedure, parse_procedure, same_holes
from reduction.experiment.toml import read_toml
from reduction.files.errors import quoted, reading
from reduction.files.meaning import runs, selection
from reduction.files.meaning.parts import part_of
from reduction.files.meaning.point_rows import join_points
from reduction.files.meaning.room import RoomReading, room_readings
from reduction.files.meaning.settings import upstream_titles
from reduction.files.reader import NO_OPTIONS, place_table, read_file
from reduction.files.records import CalibrationPoints, Capture, NozzlePoints, Part
from reduction.files.tables.finding import Sheet
from reduction.files.tables.labels import Label, named_values
from reduction.problems import InputError
from reduction.units import PSI, Kind, to_si

SETTINGS_SHEET = "Settings"  # of a blank data sheet: a dotted key and a TOML value in each row
SETTINGS_TABLES = ("procedure", "apparatus", "accuracies")

_NOT_DATA = frozenset(
    {".toml", ".tdms_index", ".png", ".jpg", ".jpeg", ".svg", ".pdf", ".html", ".json", ".md"}
    | {".docx", ".pptx", ".vi", ".zip", ".py", ".m", ".ipynb", ".heic", ".ini", ".db"}
)
_ANSWERS = re.compile(r"(?:.*[-_ ])?answers", re.IGNORECASE)
_TEAM = re.compile(
    r"(?:lab )?(?:team|group)(?: name| no\.?| number| #)? ?[=:] ?(.+)"
    r"|((?:team|group) #?(?:\d{1,3}[A-Z]?|[A-Z]\d{0,2})\b)(?:[:,-] .*)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"date ?[=:] ?(\d{4}-\d\d-\d\d).*", re.IGNORECASE)
_SAME_ROOM = {Kind.PRESSURE: 2000.0, Kind.TEMPERATURE: 6.0}  # Pa and K, in one afternoon


def plan_import(
    path: Path, files: Sequence[str] | None = None, settings: Mapping[str, Any] | None = None
) -> ImportPlan:
    """What the tables of a file, or of a folder's files, are taken for. Nothing is changed.

    `files` narrows a folder to some of its files. `settings` may hold a station file's
    [procedure], [apparatus] and [accuracies]; a data sheet's own are used in their place.
    """
    with reading(str(path)):
        if not path.exists():
            raise InputError("there is no such folder or file")
        folder = path if path.is_dir() else path.parent
        files = files or (data_files(folder) if path.is_dir() else [path.name])
    sheets, unreadable = _read(folder, files)
    own = {key: value for key, value in (settings or {}).items() if key in SETTINGS_TABLES}
    own |= next(filter(None, map(_sheet_settings, sheets)), {})
    sheets = [s for s in sheets if not _sheet_settings(s) and not _ANSWERS.fullmatch(s.name or "")]
    procedure = parse_procedure(own.get("procedure", {}), path.name)
    found = [Entry(t, sheet, part_of(t, NO_OPTIONS)) for sheet in sheets for t in sheet.tables]
    calibration = _points(found, "calibration", procedure)
    lines = [e.outcome for e in calibration if e.part and isinstance(e.outcome, CalibrationPoints)]
    bleeddowns, labels = _bleeddowns(
        found, sheets, procedure, join_points(lines) if lines else None
    )
    entries = [
        *calibration,
        *_points(found, "nozzle", procedure),
        *_points(found, "orifice", procedure),
    ]
    entries += [*bleeddowns, *(entry for entry in found if entry.part is None)]
    name = path.resolve().name if path.is_dir() else path.stem
    plan = ImportPlan(
        folder,
        name,
        procedure,
        tuple(entries),
        tuple(sheets),
        unreadable,
        settings=own,
        used_cells=frozenset(labels),
    )
    return _with_team(_with_tank(_with_room(_with_room(plan, Kind.PRESSURE), Kind.TEMPERATURE)))


def read_settings(station_file: Path) -> dict[str, Any]:
    """The [procedure], [apparatus] and [accuracies] of a station file, checked."""
    tables = {
        key: value for key, value in read_toml(station_file).items() if key in SETTINGS_TABLES
    }
    for key, parse in zip(
        SETTINGS_TABLES, (parse_procedure, parse_apparatus, parse_accuracies), strict=True
    ):
        if not isinstance(tables.get(key, {}), Mapping):
            raise InputError(f"{station_file.name}: {key} must be a table, headed [{key}]")
        parse(tables.get(key, {}), station_file.name)
    return tables


def data_files(folder: Path) -> list[str]:
    """The files in and below a folder that may hold readings, by their paths from it."""
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(
        path.as_posix()
        for path in paths
        if path.suffix.lower() not in _NOT_DATA
        and not _ANSWERS.fullmatch(path.stem)
        and not any(
            part in ("report", "__MACOSX") or part.endswith("-report") for part in path.parts[:-1]
        )
        and not any(part.startswith((".", "~$")) for part in path.parts)
    )


def _read(folder: Path, files: Sequence[str]) -> tuple[list[Sheet], dict[str, str]]:
    sheets, unreadable = [], {}
    for file in files:
        try:
            found = read_file(data_path(folder, file), name=file)
        except InputError as error:
            unreadable[file] = str(error)
            continue
        sheets += found
        if not any(sheet.tables for sheet in found) and not any(
            True for s in found for _ in room_readings(s)
        ):
            unreadable[file] = f"{file}: no data: it holds no table of numbers"
    return sheets, unreadable


def _sheet_settings(sheet: Sheet) -> dict[str, Any]:
    """The procedure and the rig that `gaslab sheet` wrote into a workbook."""
    if sheet.name != SETTINGS_SHEET:
        return {}
    rows = [cells for _, cells in sheet.cells if cells[0].partition(".")[0] in SETTINGS_TABLES]
    try:
        return tomllib.loads(
            "".join(f"{row[0]} = {''.join(row[1:2])}\n" for row in rows if "." in row[0])
        )
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{sheet.blank.source.label}: it has been changed, and cannot be read ({error})"
        ) from error


def _unused(entry: Entry, reason: str) -> Entry:
    return replace(entry, part=None, reason=reason)


def _without_copies(entries: Sequence[Entry]) -> list[Entry]:
    originals = selection.originals([entry.table for entry in entries])
    return [
        _unused(entry, f"it copies {original.source.label}") if original else entry
        for entry, original in zip(entries, originals, strict=True)
    ]


def _points(found: Sequence[Entry], part: Part, procedure: Procedure) -> list[Entry]:
    """The entries of one part that has points. All that are used will be joined."""
    entries = _without_copies([entry for entry in found if entry.part == part])
    if sum(not selection.is_summary(entry.table) for entry in entries):
        entries = [
            _unused(e, "it has one row a sweep, as results do")
            if selection.is_summary(e.table)
            else e
            for e in entries
        ]
    entries = [settled(entry, procedure, None) if entry.part else entry for entry in entries]
    good = [e for e in entries if e.part and not isinstance(e.outcome, InputError)]
    wanted = [entry for entry in good if not selection.rejection(entry.table)]
    for index, entry in enumerate(entries):
        problem = str(entry.outcome).removeprefix(f"{entry.label}: ")
        if (
            entry.part
            and good
            and entry not in good
            and not _is_another_sweep(entry, good, procedure)
        ):
            entries[index] = _unused(entry, problem)
        elif (
            entry.part
            and (title := selection.rejection(entry.table))
            and _is_replaced(entry, wanted)
        ):
            entries[index] = _unused(entry, f"it is marked {quoted(title)}")
    lines = [e for e in entries if e.part and isinstance(e.outcome, CalibrationPoints)]
    if not selection.on_one_line(
        [e.outcome for e in lines if isinstance(e.outcome, CalibrationPoints)]
    ):
        doubt = f"this calibration disagrees with {lines[0].label}; mark one 'do not use'"
        entries = [replace(e, doubt=doubt) if e in lines[1:] else e for e in entries]
    return entries


def _is_another_sweep(entry: Entry, good: Sequence[Entry], procedure: Procedure) -> bool:
    """Whether a table that cannot be read may be a sweep that the good tables lack."""
    if entry.part != "nozzle" or entry.table.rows <= 3:
        return False
    titled = [
        to_si(each.number, procedure.pressure_unit) for each in upstream_titles(entry.table)[:1]
    ]
    known = [
        p for e in good if isinstance(e.outcome, NozzlePoints) for p in e.outcome.upstream_pressure
    ]
    if titled:
        return not np.isclose(known, titled[0], rtol=0.05).any()
    return "--upstream-pressure" in str(entry.outcome)


def _is_replaced(entry: Entry, wanted: Sequence[Entry]) -> bool:
    """Whether other tables hold what this one does: for a sweep, the same upstream pressure."""
    if not isinstance(entry.outcome, NozzlePoints):
        return bool(wanted)
    others = [e.outcome.upstream_pressure for e in wanted if isinstance(e.outcome, NozzlePoints)]
    pressures = np.concatenate([np.empty(0), *others])
    return all(
        np.isclose(pressures, own, atol=3 * PSI).any() for own in entry.outcome.upstream_pressure
    )


def _bleeddowns(
    found: Sequence[Entry],
    sheets: Sequence[Sheet],
    procedure: Procedure,
    calibration: CalibrationPoints | None,
) -> tuple[list[Entry], set[Cell]]:
    """An entry for each run, and the cells that named their holes."""
    tables = _without_copies([entry for entry in found if entry.part == "bleeddown"])
    places = [
        (e, place) for e in tables if e.part for place in runs.find_runs(e.table, procedure.runs)
    ]
    entries, cells = [], set[Cell]()
    for whole, place in places:
        alone = sum(other.sheet is whole.sheet for other, _ in places) == 1
        names = runs.hole_names(place, alone, sheets, procedure.runs)
        table = place_table(
            place.table, place.table is not whole.table or len(whole.sheet.tables) > 1
        )
        entry = replace(whole, table=table, options=place.options)
        entries.append(settled(_with_holes(entry, names, procedure), procedure, calibration))
        cells |= {
            (entry.file, entry.sheet.name, x.row, x.column) for name in names for x in name.labels
        }
    return [*_completed(entries, procedure), *(entry for entry in tables if not entry.part)], cells


def _with_holes(entry: Entry, names: Sequence[runs.HoleName], procedure: Procedure) -> Entry:
    if not names:
        return entry
    first = names[0]
    if last := next((name for name in names if not same_holes(first.holes, name.holes)), None):
        said = [f"{name.where} says {procedure.label(name.holes)}" for name in (first, last)]
        return replace(entry, doubt=f"{said[0]}, but {said[1]}; correct one of them")
    planned = any(same_holes(first.holes, run) for run in procedure.runs)
    guesses = () if planned else (f"the procedure has no run with {procedure.label(first.holes)}",)
    return replace(
        entry, holes=first.holes, holes_from="" if first.exact else first.where, guesses=guesses
    )


def _completed(entries: list[Entry], procedure: Procedure) -> list[Entry]:
    """The runs, once each has been held against the others and against the procedure."""
    sound = [e for e in entries if e.holes and isinstance(e.outcome, Capture)]
    wanted = [entry for entry in sound if not selection.rejection(entry.table)]
    missing = procedure.runs_missing(entry.holes for entry in entries if entry.holes)
    unnamed = [
        e for e in entries if not e.holes and not e.doubt and not selection.rejection(e.table)
    ]
    result = []
    for entry in entries:
        title = selection.rejection(entry.table)
        replaced = any(
            same_holes(entry.holes, other.holes) for other in wanted if other is not entry
        )
        original = next((e for e in sound if _is_worked_from(entry, e)), None)
        if original is not None:
            entry = _unused(entry, f"it was worked out from {original.label}")
        elif title and replaced and entry in sound:
            entry = replace(
                entry,
                exclude=True,
                reason=title,
                guesses=(*entry.guesses, f"excluded, since it is marked {quoted(title)}"),
            )
        elif title and wanted and (replaced or not entry.holes):
            entry = _unused(entry, f"it is marked {quoted(title)}")
        elif (
            entry not in sound and not missing and (replaced or not entry.holes) and not entry.doubt
        ):
            why = "nothing names its holes" if not entry.holes else "it cannot be read as a run"
            entry = _unused(entry, f"{why}, and every run of the procedure was found elsewhere")
        elif unnamed == [entry] and missing == [(None,)] and sound:
            entry = replace(entry, holes=(None,), holes_from="its being the only run that is left")
        elif replaced and missing and entry in wanted:
            remark = f"another run has the same holes, and none has {procedure.label(missing[0])}"
            entry = replace(entry, guesses=(*entry.guesses, remark))
        result.append(entry)
    return result


def _is_worked_from(entry: Entry, other: Entry) -> bool:
    """Whether one run's pressures are another's signals, converted."""
    own, raw = entry.outcome, other.outcome
    if not (isinstance(own, Capture) and isinstance(raw, Capture)):
        return False
    if own.basis == "signal" or raw.basis != "signal" or not np.array_equal(own.time, raw.time):
        return False
    if entry.holes and not same_holes(entry.holes, other.holes):
        return False
    with np.errstate(all="ignore"):
        return bool(len(own.time) > 2 and np.corrcoef(own.values, raw.values)[0, 1] > 0.99999)


def _place(found: RoomReading) -> str:
    origin, blank = found.origin, found.sheet.blank
    if not isinstance(origin, Label):
        return origin.source.label
    return blank.source.label + (", " if blank.source.place else ": ") + origin.cell


def _with_room(plan: ImportPlan, kind: Kind) -> ImportPlan:
    """The plan with the first value that is named as the room's, or else that could be."""
    found = [each for sheet in plan.sheets for each in room_readings(sheet) if each.kind is kind]
    owned = {
        id(label)
        for entry in plan.used
        if entry.part in ("nozzle", "orifice")
        for label in entry.table.labels
    }
    in_use = [entry.table for entry in plan.used]
    vague = [x for x in found if not any(x.origin is table for table in in_use)]
    found = (
        [x for x in found if x.named] or [x for x in vague if id(x.origin) not in owned] or vague
    )
    if not found:
        return plan
    first = min(found, key=lambda each: not each.unit_given)
    text = f"{first.number:.10g} {first.unit.name}"
    guesses, doubts = list(plan.guesses), list(plan.doubts)
    others = [x for x in found if abs(x.si - first.si) > _SAME_ROOM[kind] / 20]
    if far := [x for x in others if abs(x.si - first.si) > _SAME_ROOM[kind] and x.named]:
        doubts.append(
            f"{_place(first)}: the room's {kind} is {text} here, but {far[0].number:g} "
            f"{far[0].unit.name} in {_place(far[0])}; correct one of them"
        )
    elif others or not (first.named and first.unit_given):
        rival = (
            f", and not {others[0].number:g} {others[0].unit.name} from {_place(others[0])}"
            if others
            else ""
        )
        guesses.append(f"{_place(first)}: the room's {kind} was taken to be {text}{rival}")
    same = [x for x in found if x not in others]
    cells = {
        (x.sheet.blank.source.name, x.sheet.name, x.origin.row, x.origin.column)
        for x in same
        if isinstance(x.origin, Label)
    }
    entries = tuple(e for e in plan.entries if e.part or e.reason or e.table is not first.origin)
    return replace(
        plan,
        entries=entries,
        guesses=tuple(guesses),
        doubts=tuple(doubts),
        used_cells=plan.used_cells | cells,
        pressure=text if kind is Kind.PRESSURE else plan.pressure,
        temperature=text if kind is Kind.TEMPERATURE else plan.temperature,
    )


def _with_tank(plan: ImportPlan) -> ImportPlan:
    """The plan with the tank's volume, if the files give one and no station file does."""
    if "apparatus" in plan.settings:
        return plan
    for (file, sheet, row, column), text in _texts(plan.sheets):
        for words, number, unit, _ in named_values(text):
            if unit and unit.kind is Kind.VOLUME and number > 0 and words & {"tank", "vessel"}:
                plan = replace(plan, used_cells=plan.used_cells | {(file, sheet, row, column)})
                if math.isclose(unit.to_si(number), parse_apparatus({}).tank_volume, rel_tol=0.01):
                    return plan
                volume = f"{number:g} {unit.name}"
                guess = f"{file}: the tank's volume was taken to be {volume}, from {quoted(text)}"
                settings = {**plan.settings, "apparatus": {"tank_volume": volume}}
                return replace(plan, settings=settings, guesses=(*plan.guesses, guess))
    return plan


def _with_team(plan: ImportPlan) -> ImportPlan:
    (team, team_cell), (date, date_cell) = (_first(each, plan.sheets) for each in (_TEAM, _DATE))
    return replace(plan, team=team, date=date, used_cells=plan.used_cells | team_cell | date_cell)


def _first(pattern: re.Pattern[str], sheets: Sequence[Sheet]) -> tuple[str, set[Cell]]:
    """The value in the first label that matches, and its cell."""
    for cell, text in _texts(sheets):
        if match := pattern.fullmatch(text):
            return next(filter(None, match.groups()))[:80], {cell}
    return "", set()


def _texts(sheets: Sequence[Sheet]) -> Iterator[tuple[Cell, str]]:
    for sheet in sheets:
        for label in sheet.labels[:200]:
            yield (sheet.blank.source.name, sheet.name, label.row, label.column), label.text
