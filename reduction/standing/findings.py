"""What was found out about a reading, and what that means for its use."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from reduction.arrays import Flags
from reduction.files.errors import listed
from reduction.files.records import Points, Source
from reduction.problems import Notice

SET_ASIDE = "set-aside"
# A run that may well be right, but that the station asks to have repeated. It gives no warning.
UNCONFIRMED = "unconfirmed"
# In the note of a point that was recorded without waiting.
UNSETTLED_NOTE = "recorded before the readings had settled"

# Warnings of the readers and the fits that put a result in doubt. Any other is only a remark.
_DOUBTS = frozenset(
    {
        "clipped",
        "fed",
        "few-points",
        "gap",
        "implausible",
        "never-choked",
        "never-unchoked",
        "no-k-prime",
        "not-falling",
        "run-left-out",
        "spikes",
        "sweep-no-flow",
        "sweep-too-short",
        "sweep-wild-point",
        "unusual-nozzle-calibration",
    }
)


class Standing(StrEnum):
    """Whether a reading counts in the results.

    Attributes
    ----------
    USED
        It counts, and nothing speaks against it.
    DOUBTFUL
        It counts, but the result cannot be trusted until it is checked.
    SET_ASIDE
        It is a gross blunder, and does not count. `keep` overrules this.
    LEFT_OUT
        The user excluded it, or it is a run with nothing to fit.
    """

    USED = "used"
    DOUBTFUL = "doubtful"
    SET_ASIDE = "set aside"
    LEFT_OUT = "left out"


@dataclass(frozen=True, kw_only=True)
class Finding(Notice):
    """A warning, with the readings that it is about and their standing.

    Attributes
    ----------
    code, message, subject : str
        As in `Notice`. The code is "set-aside" for whatever is set aside.
    standing : Standing
        USED for a mere remark, otherwise DOUBTFUL or SET_ASIDE.
    cause : str
        The code of the fault, such as "wrong-orifice", whether or not anything is set aside.
    reason : str
        Why, in words, without the file's name or the row.
    part : str
        "room", "calibration", "nozzle", "orifice" or "bleeddown"; "" for none or not yet known.
    run : int or None
        The bleed-down's place among the experiment's runs, from 0.
    indices : tuple of int
        The readings' places in the table of points or the run's trace, from 0. Empty if the
        finding is about a whole run or part.
    rows : tuple of int
        The same readings' lines in the file or rows in the sheet, from 1.
    column : str
        The quantity, if only that cell of each row is concerned.
    file : str
        For what is set aside, the file's name alone. `subject` may also name a sheet.
    """

    standing: Standing
    cause: str
    reason: str
    part: str = ""
    run: int | None = None
    indices: tuple[int, ...] = ()
    rows: tuple[int, ...] = ()
    column: str = ""
    file: str = ""

    @property
    def row(self) -> int | None:
        """The first of `rows`, if there is one."""
        return self.rows[0] if self.rows else None

    @property
    def what(self) -> str:
        """The readings in words, such as "row 5", "the temperature in rows 5, 6" or "the run"."""
        return _what(self.rows, self.column)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """As plain warnings. A run that is set aside has one message under two codes, so that a
        script that looks for its fault's code still finds it."""
        if self.code == UNCONFIRMED:
            return ()
        codes = [self.cause] * (self.code == SET_ASIDE and not self.indices) + [self.code]
        return tuple(Notice(code, self.message, self.subject) for code in codes)


def as_finding(notice: Notice, part: str = "", run: int | None = None) -> Finding:
    """Any warning with its standing. A finding keeps the part that it already has."""
    if isinstance(notice, Finding):
        return replace(notice, part=notice.part or part, run=run)
    return Finding(
        notice.code,
        notice.message,
        notice.subject,
        standing=Standing.DOUBTFUL if notice.code in _DOUBTS else Standing.USED,
        cause=notice.code,
        reason=notice.detail,
        part=part,
        run=run,
    )


def plain_warnings(warnings: Iterable[Notice]) -> tuple[Notice, ...]:
    """Warnings and findings as a result lists them, each once."""
    return tuple(dict.fromkeys(plain for each in warnings for plain in as_finding(each).notices))


def warning(code: str, reason: str, subject: str = "", *, doubt: bool = True) -> Finding:
    """A doubt about a whole run or part, or with `doubt` false a remark."""
    standing = Standing.DOUBTFUL if doubt else Standing.USED
    finding = Finding(code, reason, standing=standing, cause=code, reason=reason)
    return finding.about(subject) if subject else finding


def point_warning(
    points: Points,
    indices: Iterable[int],
    code: str,
    reason: str,
    *,
    column: str = "",
    doubt: bool = True,
) -> Finding:
    """A doubt or a remark about points that stay in use. `keep` turns a doubt into a remark."""
    places = tuple(map(int, indices))
    doubt = doubt and not points.keep[list(places)].all()
    rows = tuple(points.row_numbers[index] for index in places)
    found = warning(code, f"{_what(rows, '')}: {reason}", points.source.label, doubt=doubt)
    return replace(found, reason=reason, indices=places, rows=rows, column=column)


def set_aside(
    source: Source,
    cause: str,
    reason: str,
    indices: Sequence[int] = (),
    rows: Sequence[int] = (),
    column: str = "",
) -> Finding:
    """Sets aside some rows of a file or, with no rows, its run."""
    verb = "are" if len(rows) > 1 and not column else "is"
    return Finding(
        SET_ASIDE,
        f"{_what(rows, column)} {verb} set aside: {reason}",
        standing=Standing.SET_ASIDE,
        cause=cause,
        reason=reason,
        indices=tuple(indices),
        rows=tuple(rows),
        column=column,
        file=source.name,
    ).about(source.label)


def blunder(
    points: Points, indices: Iterable[int], cause: str, reason: str, column: str = ""
) -> list[Finding]:
    """Sets points aside. Those that are marked `keep` stay in use, as doubtful."""
    places = sorted(map(int, indices))
    found = []
    if aside := [index for index in places if not points.keep[index]]:
        rows = [points.row_numbers[index] for index in aside]
        found.append(set_aside(points.source, cause, reason, aside, rows, column))
    if kept := [index for index in places if points.keep[index]]:
        doubt = point_warning(points, kept, cause, f"kept as asked, but {reason}", column=column)
        found.append(replace(doubt, standing=Standing.DOUBTFUL))
    return found


def unsettled(points: Points, findings: Sequence[Notice]) -> list[Finding]:
    """Doubts each point that the station was made to record early, unless it is named already."""
    named = {i for each in findings if isinstance(each, Finding) for i in each.indices[:1]}
    return [
        point_warning(points, [index], "unsettled", f"it was {UNSETTLED_NOTE}")
        for index, note in enumerate(points.notes)
        if UNSETTLED_NOTE in note and not points.excluded[index] and index not in named
    ]


def flagged(
    findings: Iterable[Notice], size: int, standing: Standing = Standing.SET_ASIDE, column: str = ""
) -> Flags:
    """For each of `size` points, whether a finding gives it, or that cell of it, this standing."""
    flags = np.zeros(size, bool)
    for each in findings:
        if isinstance(each, Finding) and (each.standing, each.column) == (standing, column):
            flags[list(each.indices)] = True
    return flags


def _what(rows: Sequence[int], column: str) -> str:
    if not rows:
        return "the run"
    if len(rows) > 2 and rows[-1] - rows[0] == len(rows) - 1:
        where = f"rows {rows[0]} to {rows[-1]}"
    else:
        where = f"row{'s' * (len(rows) > 1)} {listed(rows, 6)}"
    return f"the {column} in {where}" if column else where
