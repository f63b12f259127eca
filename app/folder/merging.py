"""Joins the changes that another program made to a file with the station's own.

Each function takes three versions: `saved` is what the station last read or wrote, `ours` is what
it has in memory, and `theirs` is what is on the disk now.
"""

from collections.abc import Mapping, MutableMapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import tomlkit

from app.folder.tables import Part, Point, same_readings

_Record = TypeVar("_Record", bound=Any)
_RUNS = "bleeddown"


def merge_points(
    part: Part, saved: Sequence[Point], ours: Sequence[Point], theirs: Sequence[Point]
) -> list[Point]:
    """Their table, with our new exclusions and notes, and then our new points."""
    merged = list(theirs)
    for row, (before, now) in enumerate(zip(saved, ours, strict=False)):
        if before is not now:
            same = [n for n, each in enumerate(theirs) if same_readings(part, each, before)]
            if row in same or (not same and len(theirs) == len(saved)):
                same = [row]
            for place in same[:1]:
                merged[place] = _merge_record(before, now, theirs[place])
    return [*merged, *ours[len(saved) :]]


def merge_runs(
    saved: Sequence[_Record], ours: Sequence[_Record], theirs: Sequence[_Record]
) -> list[_Record]:
    """The runs that both have, then our new ones, and then theirs."""
    count = len(saved)
    return [*map(_merge_record, saved, ours, theirs), *ours[count:], *theirs[count:]]


def merge_settings(saved: Mapping[str, Any], ours: Mapping[str, Any], theirs: Any) -> bool:
    """Make our changes in `theirs`, a TOML document, and say whether that is possible.

    It is not if both changed the same key, or if they changed a data file's name or hash, other
    than by adding runs. `theirs` is then of no further use.
    """
    tables = [part.value for part in Part]
    if [_file(saved.get(key)) for key in tables] != [_file(theirs.get(key)) for key in tables]:
        return False
    saved_runs, our_runs = saved.get(_RUNS, []), ours.get(_RUNS, [])
    their_runs, count = theirs.get(_RUNS, []), len(saved_runs)
    if list(map(_file, saved_runs)) != [_file(run) for run in their_runs][:count]:
        return False
    saved, ours = ({key: each[key] for key in each if key != _RUNS} for each in (saved, ours))
    if not all(map(_merge_keys, [saved, *saved_runs], [ours, *our_runs], [theirs, *their_runs])):
        return False
    for place, run in enumerate(our_runs[count:], count):
        theirs.setdefault(_RUNS, tomlkit.aot()).insert(place, run)
    return True


def _merge_keys(
    saved: Mapping[str, Any], ours: Mapping[str, Any], theirs: MutableMapping[str, Any]
) -> bool:
    for key in {**saved, **ours}:
        versions = before, now, their = saved.get(key), ours.get(key), theirs.get(key)
        if now in (before, their):
            continue
        if all(isinstance(each, Mapping) for each in versions):
            if not _merge_keys(*versions):  # type: ignore[arg-type]
                return False
        elif their != before:
            return False
        elif now is None:
            del theirs[key]
        else:
            theirs[key] = now
    return True


def _merge_record(saved: _Record, ours: _Record, theirs: _Record) -> _Record:
    names = (field.name for field in fields(ours))
    changed = {n: getattr(ours, n) for n in names if getattr(ours, n) != getattr(saved, n)}
    merged: _Record = replace(theirs, **changed)
    return merged


def _file(table: object) -> object:
    return (table.get("file"), table.get("sha256")) if isinstance(table, Mapping) else None
