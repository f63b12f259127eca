"""Finds and reads a team's answers: TOML, a table of names and values, or a workbook's sheet."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, zip_longest
from pathlib import Path, PurePath, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

from reduction.answers.questions import LISTS, find_question, find_topic
from reduction.experiment import Procedure, data_path, read_toml
from reduction.experiment.opening import WORKBOOK_SUFFIXES
from reduction.experiment.paths import SETTINGS, same_name
from reduction.files.errors import ZIP_FAULTS, reading
from reduction.files.formats import read_sheets
from reduction.files.formats.decoding import find_encoding
from reduction.files.formats.grid import Grid, Row
from reduction.files.limits import MAX_FILE_BYTES, MAX_TOML_BYTES, MAX_ZIP_BYTES, check_limit
from reduction.files.reader import check_is_file
from reduction.problems import InputError

Entry = tuple[str, str]  # a name and a value, as typed

FILE_NAME = "answers.toml"
SHEET_NAME = "Answers"
_SUFFIXES = (".toml", ".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
_MOST_ANSWERS = 500
_HEADINGS = {
    "name": ("question", "name", "quantity", "result"),
    "key": ("key",),
    "value": ("answer", "value", "your answer"),
    "unit": ("unit", "units"),
}
_STARTS_AS_NUMBER = re.compile(r"\(?[-+−–]?[.,]?\d(?![\d.]*\s*/)")  # but not the unit 1/s


def read_answers(path: str | Path) -> list[Entry]:
    """The answers in a file, in its order. They are checked by `check_answers`.

    Parameters
    ----------
    path : str or Path
        TOML; or a table of names and values, as text or in a workbook. Of a workbook's sheets,
        the one named "Answers" is read, or else the first.

    Returns
    -------
    list of (str, str)
        Each name with its value and unit, as typed. A blank answer has an empty value.

    Raises
    ------
    InputError
        If the file cannot be read.
    """
    path = Path(path)
    if path.suffix.lower() == ".toml":
        entries = as_entries(read_toml(path))
    else:
        with reading(path.name):
            check_is_file(path)
            rows = (
                _sheet_rows(path) if path.suffix.lower() in WORKBOOK_SUFFIXES else _text_rows(path)
            )
        entries = as_entries(read_toml(path)) if rows is None else list(_table_entries(rows))
    with reading(path.name):
        check_limit(len(entries), _MOST_ANSWERS, "answers")
    return _with_percent(entries) if path.suffix.lower() in WORKBOOK_SUFFIXES else entries


def saved_answers(experiment: str | Path) -> list[Entry]:
    """The answers that are saved with an experiment, as `read_answers` gives them.

    In its folder or zip they are in `answers.toml`; or else in a table with "answers" in its name;
    or else on a workbook's sheet named "Answers". A file `NAME-answers.toml`, or such a table,
    beside a zip or a workbook overrides what is in it.

    Parameters
    ----------
    experiment : str or Path
        A folder, its `experiment.toml`, a zip or a workbook.

    Returns
    -------
    list of (str, str)
        Empty if there are none.

    Raises
    ------
    InputError
        If the file of answers cannot be read.
    """
    path = Path(experiment)
    for file in answer_files(path):
        if _is_named_answers(file) and file != path:
            return read_answers(data_path(file.parent, file.name))
        if entries := _answers_sheet(file):
            return entries
    return _answers_in_zip(path) if path.suffix.lower() == ".zip" and path.is_file() else []


def _answers_in_zip(path: Path) -> list[Entry]:
    """Only the files that may hold answers are unpacked. Of two with one name, the outer counts."""
    with TemporaryDirectory(prefix="gaslab-") as temporary:
        try:
            with reading(path.name), ZipFile(path) as archive:
                members = {PureWindowsPath(each.filename): each for each in archive.infolist()}
                wanted = [name for name in members if _may_hold_answers(name)]
                size = sum(members[name].file_size for name in wanted)
                check_limit(size, MAX_ZIP_BYTES, "bytes when unpacked")
                for name in sorted(wanted, key=lambda name: -len(name.parts)):
                    plain = re.sub(r"[^\w .~$-]", "_", name.name)
                    Path(temporary, plain).write_bytes(archive.read(members[name]))
        except InputError:
            raise
        except ZIP_FAULTS as error:
            raise InputError(f"{path.name}: the zip is damaged ({error})") from error
        return saved_answers(temporary)


def _may_hold_answers(path: PurePath) -> bool:
    return _is_named_answers(path) or path.suffix.lower() in WORKBOOK_SUFFIXES


def _is_named_answers(path: PurePath) -> bool:
    return "answers" in path.stem.casefold() and path.suffix.lower() in _SUFFIXES


def answer_files(experiment: Path) -> list[Path]:
    """The files that may hold an experiment's answers, first choice first. No zip is opened."""
    in_folder = experiment.is_dir() or same_name(experiment.name, SETTINGS)
    folder = experiment if experiment.is_dir() else experiment.parent
    with reading(folder.name):
        files = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    named = list(filter(_is_named_answers, files))
    named.sort(key=lambda p: (_SUFFIXES.index(p.suffix.lower()), len(p.stem), p.name))
    if not in_folder:
        named = [p for p in named if same_name(p.stem, file_beside(experiment).stem)]
        files = [experiment]
    return named + sorted(
        p for p in files if p.suffix.lower() in WORKBOOK_SUFFIXES and p not in named
    )


def file_beside(experiment: Path) -> Path:
    """Where the answers go for an experiment that is one file."""
    return experiment.with_name(f"{experiment.stem}-{FILE_NAME}")


def _answers_sheet(path: Path) -> list[Entry]:
    """Nothing if the workbook has no such sheet, has left it blank, or cannot be read."""
    try:
        with reading(path.name):
            check_is_file(data_path(path.parent, path.name))
            entries = list(_table_entries(_sheet_rows(path, named_only=True)))
    except InputError:
        return []
    with reading(path.name):
        check_limit(len(entries), _MOST_ANSWERS, "answers")
    return _with_percent(entries) if any(text for _, text in entries) else []


def _with_percent(entries: Sequence[Entry]) -> list[Entry]:
    """A workbook stores a cell that shows 45.6% as 0.456. No share is as small as 1%."""
    found = []
    for name, text in entries:
        fraction = find_topic(name) == "escaped_percent" and re.fullmatch(r"(0\.\d+)( %)?", text)
        found.append((name, f"{100 * float(fraction[1]):.12g}" if fraction else text))
    return found


def by_key(entries: Iterable[Entry], procedure: Procedure) -> dict[str, str]:
    """The answers that are not blank, by their questions' keys. An unknown name stays as it is."""
    found: dict[str, str] = {}
    for name, text in entries:
        try:
            key = find_question(name, procedure, set(found)).key
        except InputError:
            key = name
        found[key] = found.get(key) or text
    return {key: text for key, text in found.items() if text}


def as_entries(table: Mapping[str, Any]) -> list[Entry]:
    """The keys of an answers file, with each item of a list or a table as an entry of its own."""
    entries = []
    for name, value in table.items():
        if isinstance(value, Mapping):
            inner = as_entries(_joined_keys(value))
            entries += inner if name == "answers" else [(f"{name}[{k}]", text) for k, text in inner]
        elif isinstance(value, list | tuple):
            entries += [(name, _as_text(item)) for item in value]
        elif name not in ("format", "team") and value is not None:
            entries.append((name, _as_text(value)))
    return entries


def _as_text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def _joined_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads the unquoted key 1.5 as a table "1" with a key "5"."""
    joined: dict[str, Any] = {}
    for name, value in table.items():
        dotted = isinstance(value, Mapping) and str(name).isdecimal()
        joined |= {f"{name}.{k}": v for k, v in value.items()} if dotted else {str(name): value}
    return joined


def answers_toml(answers: Mapping[str, str]) -> str:
    """The text of an answers file. `answers` has each one's text by its question's key."""
    import tomlkit

    tables: dict[str, Any] = {"format": 1}
    for key, text in answers.items():
        topic, _, which = key.removesuffix("]").partition("[")
        if topic in LISTS and which.isdecimal():
            items = tables.setdefault(topic, [])
            items += [""] * (int(which) - len(items))
            items[int(which) - 1] = text
        elif topic == "slopes" and which:
            tables.setdefault(topic, {})[which] = text
        else:
            tables[key] = text
    return tomlkit.dumps(tables)


def _text_rows(path: Path) -> list[list[str]] | None:
    """None if the text is TOML."""
    check_limit(path.stat().st_size, MAX_TOML_BYTES, "bytes in a file of answers")
    content = path.read_bytes()
    text = content.decode(*find_encoding(content))
    if "\0" in text:
        raise InputError("this is not TOML, a table of names and values, or a workbook")
    lines = [line for line in text.splitlines() if not re.match(r"\s*(#|sep=.$|$)", line)]
    counts = {mark: sum(mark in line for line in lines) for mark in "=\t;:,"}
    separator = max(counts, key=counts.__getitem__)
    if separator == "=" and re.search(r"(?m)^\s*\[|=\s*[\[\"']", text):
        return None
    try:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"this is not a table of names and values ({error})") from error


def _sheet_rows(path: Path, named_only: bool = False) -> list[list[str]]:
    """Of the sheet named Answers, or else of the first."""
    check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes in a file")
    with path.open("rb") as file:
        sheets = [sheet for sheet in read_sheets(file, None) if isinstance(sheet, Grid)]
    named = [s for s in sheets if (s.name or "").strip().casefold() == SHEET_NAME.casefold()]
    chosen = named if named_only else named + sheets
    return [row.cells for sheet in chosen[:1] for row in _every_row(sheet)]


def _every_row(sheet: Grid) -> Iterator[Row]:
    for row in sheet.rows:
        if row.before and callable(row.before.content):
            yield from islice(row.before.content(), _MOST_ANSWERS)
        yield row


def _table_entries(table: Sequence[Sequence[str]]) -> Iterator[Entry]:
    """A list may be in one cell, as in "[0.62, 0.63]"."""
    for name, text in _cell_entries(table):
        items = re.split(r";|,\s", text.strip("[]")) if find_topic(name) in LISTS else [text]
        yield from ((name, item.strip()) for item in items)


def _cell_entries(table: Sequence[Sequence[str]]) -> Iterator[Entry]:
    rows = [[cell.strip() for cell in row] for row in table if any(cell.strip() for cell in row)]
    for number, row in enumerate(rows):
        words = [cell.casefold() for cell in row]
        columns = {
            r: n for r, names in _HEADINGS.items() for n, w in enumerate(words) if w in names
        }
        if "value" in columns and columns.keys() & {"name", "key"}:
            for below in rows[number + 1 :]:
                is_list = any(map(_STARTS_AS_NUMBER.match, below[len(row) :]))
                yield from _plain_entries(below) if is_list else [_headed_entry(below, columns)]
            return
    if len(rows) > 1 and _are_names(rows[0]) and not _are_names([row[0] for row in rows]):
        rows = [list(column) for column in zip_longest(*rows, fillvalue="")]  # names along the top
    for row in rows:
        yield from _plain_entries(row)


def _are_names(cells: Sequence[str]) -> bool:
    return (
        len(cells) > 1
        and all(re.match(r"[^\W\d]", cell) for cell in cells if cell)
        and all(cells[:2])
    )


def _headed_entry(row: Sequence[str], columns: Mapping[str, int]) -> Entry:
    cells = {role: row[n] if n < len(row) else "" for role, n in columns.items()}
    name, unit = _without_unit(cells.get("key") or cells.get("name", ""))
    return name, _with_unit(cells["value"], cells.get("unit") or unit)


def _plain_entries(row: Sequence[str]) -> Iterator[Entry]:
    """A name, one value or a list of them, and perhaps a unit."""
    first = next((n for n, cell in enumerate(row) if cell), None)
    if first is None:
        return
    (name, unit), values = _without_unit(row[first]), [cell for cell in row[first + 1 :] if cell]
    if len(values) > 1 and not _STARTS_AS_NUMBER.match(values[-1]):
        unit = values.pop()
    if len(values) == 2 and find_topic(name) == "slopes":  # the holes have a cell of their own
        name = f"{name} {values.pop(0)}"
    yield from ((name, _with_unit(value, unit)) for value in values)


def _without_unit(name: str) -> tuple[str, str]:
    """The name and the unit of "unknown_diameter (mm)"."""
    found = re.fullmatch(r"(.*?)\s*\(((?!\d+\)).*)\)", name, re.S)
    return (found[1], found[2]) if found else (name, "")


def _with_unit(value: str, unit: str) -> str:
    """A unit typed after the number overrides that of its column."""
    return f"{value} {unit}".strip() if value and is_bare(value) else value


def is_bare(value: str) -> bool:
    """Whether a typed answer gives no unit."""
    return not re.search(r'[^\W\deEx⁰-⁹²³¹]|[%"]', value)
