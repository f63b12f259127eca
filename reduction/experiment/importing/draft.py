"""An import plan as the text of an `experiment.toml`."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace

import tomlkit

from reduction.experiment.importing.plan import Entry, ImportPlan
from reduction.experiment.toml import FILL_IN
from reduction.files.errors import OPTION
from reduction.files.meaning.parts import part_of
from reduction.files.reader import NO_OPTIONS
from reduction.files.recording import FORMAT
from reduction.files.records import ReadOptions
from reduction.files.tables.ranges import CellRange
from reduction.problems import InputError

_COLUMN = "a name or a number from 1"
_HINTS = {
    "unit": 'such as "psig", "psia" or "mV"',
    "time_column": f"{_COLUMN}; with none, write rate = ... in Hz",
    "pressure_column": _COLUMN,
    "signal_column": _COLUMN,
    "upstream_column": _COLUMN,
    "back_column": _COLUMN,
    "flow_column": _COLUMN,
    "differential_column": _COLUMN,
    "signal_unit": '"mV" or "V"',
    "time_unit": 'such as "s" or "ms"',
    "flow_unit": 'such as "L/min"',
    "differential_unit": 'such as "inH2O"',
    "upstream_pressure": 'such as "90 psig"',
}


def check_not_empty(plan: ImportPlan) -> None:
    """Refuses files in which no part of the experiment was found."""
    if not plan.used:
        reasons = "".join(f"\n  {line}" for line in plan.left_out()[:10])
        raise InputError(
            f"there is no experiment.toml, and no file here holds a capture or a table of "
            f"points{reasons}"
        )


def check_complete(plan: ImportPlan) -> None:
    """Refuses a plan that has open questions, with one message that lists them all."""
    check_not_empty(plan)
    if questions := plan.questions():
        count = "1 thing" if len(questions) == 1 else f"{len(questions)} things"
        lines = "".join(
            f"\n  - {OPTION.sub(lambda m: m[1].replace('-', '_'), q)}" for q in questions
        )
        raise InputError(
            f"{count} must be settled before this can be reduced:{lines}\n"
            "Add what is missing to the files, or choose it with File > Import in the window. "
            "Or run `gaslab init`, and fill in the keys of the experiment.toml that it drafts"
        )


def draft_text(plan: ImportPlan, to_edit: bool) -> str:
    """The plan as TOML. For a person `to_edit`, guesses are comments; else they become warnings."""
    lines = [
        f"# A draft. Settle each {FILL_IN} and each CHECK, then run `gaslab reduce`."
    ] * to_edit
    lines.append(f"format = {FORMAT}")
    remark = "  # CHECK: this is the name of the folder or file" * (not plan.team)
    lines.append(f"team = {_value(plan.team or plan.name)}{remark}")
    lines += [f"date = {_value(plan.date)}"] * bool(plan.date)
    lines += _ambient(plan) + _comments("CHECK: ", [*plan.guesses, *plan.doubts])
    for part in ("calibration", "nozzle", "orifice"):
        for number, (entry, options) in enumerate(
            _joined([e for e in plan.used if e.part == part])
        ):
            lines += ["", f"[[{part}.more]]" if number else f"[{part}]", *_entry(entry, options)]
    for entry in plan.used:
        if entry.part == "bleeddown":
            lines += ["", "[[bleeddown]]", *_entry(entry, _placed(entry)), *_run(entry, plan)]
    if plan.settings:
        lines += ["", tomlkit.dumps(plan.settings).strip()]
    if not to_edit:
        lines += ["", tomlkit.dumps({"imported": import_record(plan)}).strip()]
    elif left_out := plan.left_out():
        lines += ["", "# Left out:", *_comments("", left_out)]
    return "\n".join(lines) + "\n"


def import_record(plan: ImportPlan) -> dict[str, list[str]]:
    """The `[imported]` table, each line of which becomes a warning."""
    found = {"guesses": plan.all_guesses(), "unused": plan.left_out()}
    return {key: list(map(_printable, lines)) for key, lines in found.items()}


def _ambient(plan: ImportPlan) -> list[str]:
    known = plan.pressure and plan.temperature
    return [
        "",
        "[ambient]"
        + ("" if known else f"  # {FILL_IN} the room's readings, and take the # from before each"),
        f"pressure = {_value(plan.pressure)}"
        if plan.pressure
        else '# pressure = ""  # the barometer, such as "29.24 inHg"; without it, 14.696 psia',
        f"temperature = {_value(plan.temperature)}"
        if plan.temperature
        else '# temperature = ""  # such as "72 degF"; without it, 70 degF',
    ]


def _placed(entry: Entry, area: CellRange | None = None) -> ReadOptions:
    """The entry's options, with its sheet, and its range if the sheet holds any other number."""
    sheet = entry.sheet
    whole = len(sheet.tables) == 1 and entry.table.range == sheet.tables[0].range
    alone = whole and not any(label.is_number for label in sheet.labels)
    return replace(
        entry.options, sheet=sheet.name, range=None if alone else str(area or entry.table.range)
    )


def _joined(entries: Sequence[Entry]) -> list[tuple[Entry, ReadOptions]]:
    """The entries of one part, with those that a single range can give made into one."""
    found = []
    for sheet in {id(entry.sheet): entry.sheet for entry in entries}.values():
        own = [entry for entry in entries if entry.sheet is sheet]
        ranges = [entry.table.range for entry in own if entry.table.range]
        area = CellRange(
            min(r.top for r in ranges),
            min(r.left for r in ranges),
            max(r.bottom for r in ranges),
            max(r.right for r in ranges),
        )
        inside = [table for table in sheet.tables if table.range and table.range.overlaps(area)]
        plain = all(
            e.options == NO_OPTIONS and not e.questions and part_of(e.table, NO_OPTIONS) == e.part
            for e in own
        )
        if plain and len(inside) == len(own) and own[0].part == "nozzle":
            found.append((own[0], _placed(own[0], area)))
        else:
            found += [(entry, _placed(entry)) for entry in own]
    return found


def _entry(entry: Entry, options: ReadOptions) -> list[str]:
    keys = {"file": entry.file, "sheet": options.sheet, "range": options.range} | asdict(options)
    lines = [
        f"{key} = {_value(value)}" for key, value in keys.items() if value not in (None, False)
    ]
    problem = str(entry.outcome) if isinstance(entry.outcome, InputError) else ""
    needed = {option.replace("-", "_") for option in OPTION.findall(problem)}
    has_unit = any(c.unit and (c.unit.basis or "V" in c.unit.name) for c in entry.table.columns)
    if needed & {"pressure_column", "time_column"} and not has_unit:
        needed.add("unit")
    blanks = [key for key in _HINTS if key in needed and keys[key] is None]
    checks = [*entry.guesses, entry.doubt, "" if blanks else problem]
    lines += [f'{key} = "{FILL_IN}"  # {_HINTS[key]}' for key in blanks]
    return lines + _comments("CHECK: ", filter(None, checks))


def _run(entry: Entry, plan: ImportPlan) -> list[str]:
    names = [plan.procedure.label((hole,)) for hole in entry.holes]
    if names:
        remark = f"  # CHECK: taken from {_printable(entry.holes_from)}" * bool(entry.holes_from)
    else:
        choices = [plan.procedure.label((hole,)) for hole in plan.procedure.holes]
        names, remark = [FILL_IN], f"  # one or more of {', '.join(map(_value, choices))}"
    lines = [f"orifices = [{', '.join(map(_value, names))}]{remark}"]
    return lines + ["exclude = true", f"note = {_value(entry.reason)}"] * entry.exclude


def _value(value: str | float) -> str:
    if not isinstance(value, str):
        return repr(value)
    return tomlkit.string(value.encode(errors="replace").decode()).as_string()


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in text)


def _comments(lead: str, texts: Iterable[str]) -> list[str]:
    return [
        line
        for text in texts
        for line in textwrap.wrap(
            lead + _printable(text), 98, initial_indent="# ", subsequent_indent="#   "
        )
    ]
