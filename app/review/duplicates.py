"""The same readings under two teams."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.review.fingerprints import FEWEST_SAMPLES, SCATTER, Fingerprint
from app.review.model import Team
from reduction import Notice
from reduction.arrays import Floats
from reduction.files.errors import listed

_BITS = 28  # signs of the noise in one word
_LAGS = 6
_RARE = 1e-5  # the chance that two teams' own tables agree, below which they are called the same

_Pairs = Iterator[tuple[int, int]]


def flag_duplicates(teams: Sequence[Team]) -> set[Team]:
    """Flags each team that shares readings. Returns the later copies under one team's name."""
    files = [(team, each) for team in teams for each in team.record.fingerprints]
    shared: dict[Team, dict[tuple[Team, ...], list[tuple[str, str]]]] = defaultdict(dict)
    for group in alike([each for _, each in files]):
        holders = {files[n][0]: files[n][1].file for n in group}
        for team, file in holders.items():
            others = [other for other in holders if other is not team]
            twins = tuple(o for o in others if o.name.casefold() == team.name.casefold())
            for partners in filter(None, (twins, tuple(o for o in others if o not in twins))):
                shared[team].setdefault(partners, []).append((file, holders[partners[0]]))
    later = set()
    for team, by_partners in shared.items():
        for partners, names in by_partners.items():
            repeated = partners[0].name.casefold() == team.name.casefold()
            code = "repeated" if repeated else "same-data"
            team.flags.append(Notice(code, _message(names, partners)))
            if repeated and partners[0].number < team.number:
                later.add(team)
    return later


def _message(names: list[tuple[str, str]], partners: tuple[Team, ...]) -> str:
    own, theirs = zip(*names, strict=True)
    where = listed((f"{team.name} ({team.path})" for team in partners), 4)
    renamed = f", as {listed(theirs)}" if own != theirs and len(partners) == 1 else ""
    return f"The readings in {listed(own)} also appear under {where}{renamed}"


def alike(prints: Sequence[Fingerprint]) -> list[list[int]]:
    """The places in `prints` of each set of files that hold the same readings."""
    leaders = list(range(len(prints)))

    def leader(n: int) -> int:
        while leaders[n] != n:
            leaders[n] = leaders[leaders[n]]
            n = leaders[n]
        return n

    first: dict[str, int] = {}
    for n, each in enumerate(prints):
        if each.sha256:
            leaders[n] = first.setdefault(each.sha256, n)
    distinct = {n: each for n, each in enumerate(prints) if leaders[n] == n}
    pairs = list(_same_noise({n: np.array(e.noise, float) for n, e in distinct.items() if e.noise}))
    for kind, scatter in SCATTER.items():
        tables = {n: np.array(e.rows) for n, e in distinct.items() if e.kind == kind and e.rows}
        pairs += _same_rows(tables, np.array(scatter))
    for one, other in pairs:
        leaders[leader(other)] = leader(one)
    groups = defaultdict(list)
    for n in range(len(prints)):
        groups[leader(n)].append(n)
    return [group for group in groups.values() if len(group) > 1]


def _same_noise(noises: dict[int, Floats]) -> _Pairs:
    """Runs that share a word of signs are laid side by side at that word, and compared."""
    if not noises:
        return
    table = np.concatenate([_words(n, noise) for n, noise in noises.items()])
    table = table[np.argsort(table[:, 0], kind="stable")]
    one, other = table[:-1], table[1:]
    meet = (one[:, 0] == other[:, 0]) & (one[:, 1] != other[:, 1])
    meetings = np.column_stack([one[meet, 1], other[meet, 1], one[meet, 2] - other[meet, 2]])
    for a, b, shift in np.unique(meetings, axis=0).tolist():
        x, y = noises[a][max(shift, 0) :], noises[b][max(-shift, 0) :]
        size = min(len(x), len(y))
        enough = size >= max(FEWEST_SAMPLES, min(len(noises[a]), len(noises[b])) / 3)
        if enough and _follow_each_other(x[:size], y[:size]):
            yield a, b


def _words(number: int, noise: Floats) -> np.ndarray:
    """Rows of word, run and place. A word with few changes of sign is a shape, and not noise."""
    signs = noise > 0
    words = np.convolve(signs, 1 << np.arange(_BITS, dtype=np.int64), "valid")
    changes = np.convolve(np.diff(signs), np.ones(_BITS - 1, int), "valid")
    places = np.flatnonzero(changes >= _BITS // 4)
    return np.column_stack([words[places], np.full(len(places), number), places])


def _follow_each_other(x: Floats, y: Floats) -> bool:
    """Mains hum is alike in any two runs, so what the rows before predict is taken out first."""
    needed = max(0.7, 1 - len(x) / 300)
    if _correlation(x, y) < needed:
        return False
    own, theirs = (sliding_window_view(each, _LAGS + 1) for each in (x, y))
    weights = np.append(-np.linalg.lstsq(own[:, :-1], own[:, -1])[0], 1)
    surprises = [np.clip(u, *np.percentile(u, [5, 95])) for u in (own @ weights, theirs @ weights)]
    return _correlation(*surprises) >= needed


def _correlation(x: Floats, y: Floats) -> float:
    return float(x @ y) / (math.sqrt(float(x @ x) * float(y @ y)) or 1.0)


def _same_rows(tables: dict[int, Floats], scatter: Floats) -> _Pairs:
    """Tables that agree, in any order, to the last digit of the coarser one, beyond chance."""
    if not tables:
        return
    steps = {n: np.array([_last_digit(column) for column in t.T]) for n, t in tables.items()}
    sizes = [len(table) for table in tables.values()]
    rows, owners = np.concatenate(list(tables.values())), np.repeat(list(tables), sizes)
    reach = 0.5001 * np.repeat(list(steps.values()), sizes, axis=0)
    for (n, table), end in zip(tables.items(), np.cumsum(sizes).tolist(), strict=True):
        allowed = np.maximum(reach[end:], 0.5001 * steps[n])
        own, theirs = np.nonzero(abs(table[:, :1] - rows[end:, 0]) <= allowed[:, 0])
        agree = np.all(abs(table[own] - rows[end:][theirs]) <= allowed[theirs], axis=1)
        met = np.unique(owners[end:][theirs[agree]] * len(table) + own[agree]) // len(table)
        for other, count in zip(*np.unique(met, return_counts=True), strict=True):
            fewer = min(len(table), len(tables[other]))
            if count >= 0.75 * fewer:
                step, count = np.maximum(steps[n], steps[other]), min(count, fewer)
                one_row = float(np.prod(np.minimum(step / (2.5 * scatter), 1)))
                if math.comb(fewer, count) * one_row**count < _RARE:
                    yield n, int(other)


def _last_digit(column: Floats) -> float:
    """The place of the last digit that a column was written with. A constant tells nothing."""
    if np.ptp(column) == 0:
        return 1.0
    for step in (1.0, 0.5, 0.1, 0.01, 0.001):
        if abs(column - step * np.round(column / step)).max() < 2e-6:
            return step
    return 1e-4
