"""A first `experiment.toml` for a folder of older files."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

import tomlkit

from reduction.experiment.paths import data_path
from reduction.experiment.toml import FILL_IN
from reduction.files import ReadOptions, read_table
from reduction.files.errors import OPTION, reading
from reduction.files.meaning.parts import Part, survey
from reduction.files.recording import FORMAT
from reduction.problems import InputError

_NOT_DATA = {
    ".toml",
    ".tdms_index",
    ".png",
    ".jpg",
    ".jpeg",
    ".svg",
    ".pdf",
    ".html",
    ".json",
    ".md",
    ".docx",
    ".vi",
}
_HINTS = {
    "unit": 'such as "psig", "psia" or "mV"',
    "time_column": "a name or a number from 1; with none, write rate = ... in Hz",
    "pressure_column": "a name or a number from 1",
    "signal_column": "a name or a number from 1",
    "signal_unit": '"mV" or "V"',
    "time_unit": 'such as "s" or "ms"',
}
# 0.030, 0,030, 0p030, .030 or 030: a hole below 0.1 in, and unlike a date or a run number.
_DIAMETER = re.compile(r"(?:(?<![\d.])0?[.,p]0([1-9]\d{0,2})|(?<![\d.,])0([2-9]\d))(?!\d)")


@dataclass(frozen=True)
class Found:
    """One file of the folder. With no `part`, `problem` says why it is left out."""

    file: str
    part: Part | None
    problem: str = ""
    keys: tuple[str, ...] = ()  # that a person must fill in before it can be read


@dataclass(frozen=True)
class Draft:
    text: str
    files: tuple[Found, ...]


def draft_experiment(folder: Path) -> Draft:
    with reading(str(folder)):
        if not folder.is_dir():
            raise InputError("there is no such folder")
        files = _one_table_a_part([_examine(folder, file) for file in _data_files(folder)])
        if not any(found.part for found in files):
            reasons = "".join(f"\n  {found.problem}" for found in files[:10])
            raise InputError(f"no file here holds a capture or a table of points{reasons}")
    lines = [
        f"# A draft. Settle each {FILL_IN} and each CHECK, then run `gaslab reduce`.",
        f"format = {FORMAT}",
        f"team = {_string(folder.resolve().name)}  # CHECK: this is the folder's name",
        "",
        f"[ambient]  # {FILL_IN} the room's readings, and take the # from before each",
        '# pressure = ""  # the barometer, such as "29.24 inHg"; without it, 14.696 psia',
        '# temperature = ""  # such as "72 degF"; without it, 70 degF',
    ]
    for part in ("calibration", "nozzle", "orifice", "bleeddown"):
        lines += [line for found in files if found.part == part for line in _entry(found)]
    if unused := [found for found in files if found.part is None]:
        lines += ["", "# Left out:", *(line for f in unused for line in _comment(f.problem))]
    return Draft("\n".join(lines) + "\n", tuple(files))


def _data_files(folder: Path) -> list[str]:
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(
        path.as_posix()
        for path in paths
        if path.suffix.lower() not in _NOT_DATA
        and path.parts[0] not in ("report", "__MACOSX")
        and not any(part.startswith((".", "~$")) for part in path.parts)
    )


def _examine(folder: Path, file: str) -> Found:
    try:
        table = read_table(data_path(folder, file), name=file)
    except InputError as error:
        return Found(file, None, str(error))
    result = survey(table, ReadOptions())
    if not table.rows:
        return Found(file, None, result.problem)
    if result.part is None:
        return Found(file, None, f"{file}: its columns do not show which part it belongs to")
    keys = [option.replace("-", "_") for option in OPTION.findall(result.problem)]
    if "pressure_column" in keys or "time_column" in keys:
        has_unit = any(c.unit and (c.unit.basis or "V" in c.unit.name) for c in table.columns)
        keys += [] if has_unit else ["unit"]
    return Found(file, result.part, result.problem, tuple(k for k in _HINTS if k in keys))


def _one_table_a_part(files: list[Found]) -> list[Found]:
    """An experiment has many bleed-downs but one table of each other part: the first that reads."""
    chosen: dict[Part, Found] = {}
    for found in sorted(files, key=lambda found: bool(found.problem)):
        if found.part is not None and found.part != "bleeddown":
            chosen.setdefault(found.part, found)
    return [
        Found(
            f.file, None, f"{f.file}: CHECK: another {f.part} table, {chosen[f.part].file}, is used"
        )
        if f.part in chosen and chosen[f.part] is not f
        else f
        for f in files
    ]


def _entry(found: Found) -> list[str]:
    run = found.part == "bleeddown"
    lines = ["", "[[bleeddown]]" if run else f"[{found.part}]", f"file = {_string(found.file)}"]
    if run:
        lines.append(_orifices(found.file))
    if found.problem and not found.keys:
        lines += _comment(f"CHECK: {found.problem}")
    return lines + [f'{key} = "{FILL_IN}"  # {_HINTS[key]}' for key in found.keys]


def _orifices(file: str) -> str:
    name = Path(file).name.lower()
    sizes = [f'"0.0{(point or bare).ljust(2, "0")} in"' for point, bare in _DIAMETER.findall(name)]
    sizes += ['"unknown"'] * bool(re.search(r"(?<![a-z])unk", name))
    if sizes:
        return f"orifices = [{', '.join(sizes)}]  # CHECK: taken from the file's name"
    return f'orifices = ["{FILL_IN}"]  # such as ["0.030 in", "0.040 in"], or ["unknown"]'


def _string(text: str) -> str:
    return tomlkit.string(text.encode(errors="replace").decode()).as_string()


def _comment(text: str) -> list[str]:
    printable = "".join(c if c.isprintable() else "?" for c in text)
    return textwrap.wrap(printable, 98, initial_indent="# ", subsequent_indent="#   ")
