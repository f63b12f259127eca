"""Finds data files that hold the same readings, even after renaming, trimming or conversion."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.report.text import printable
from reduction.analysis import Results
from reduction.arrays import Floats
from reduction.files import Source
from reduction.parts import Trace
from reduction.units import from_si

_FEWEST_SAMPLES = 48  # below this, one stretch of noise can pass for another
# The least by which two teams' own readings differ, for each column of each kind of table.
_SCATTER = {
    "calibration": (0.02, 0.02),  # mV, psig
    "nozzle": (0.05, 0.02, 0.05),  # L/min, psig, psig; the back pressure is set anew for each row
    "orifice": (0.05, 0.02, 0.1),  # L/min, psig, inH2O
    "run": (0.1, 0.2),  # psig, s
}
_MOST_SAMPLES, _MOST_ROWS = 2000, 120
# A reading less the parabola through the 11 around it (Savitzky and Golay, 1964).
_ROUGHNESS = np.eye(11)[5] - np.array([-36, 9, 44, 69, 84, 89, 84, 69, 44, 9, -36]) / 429
_BITS = 28  # signs of the noise in one word
_LAGS = 6
_LEVEL_STEP = 8
_RARE = 1e-5  # the chance that two teams' own tables agree, below which they are called the same

_Pairs = Iterator[tuple[int, int]]


@dataclass(frozen=True)
class Fingerprint:
    """What identifies one file's readings: a table's rows, or a recorded run's noise."""

    file: str
    identity: str  # the file's hash and the place in it, or "" if bytes prove nothing
    kind: str = ""  # a key of _SCATTER, if there are rows
    rows: tuple[tuple[float, ...], ...] = ()
    noise: tuple[int, ...] = ()  # in 1/30 of its own scatter, so in no unit or calibration
    levels: tuple[int, ...] = ()  # Pa gauge, smoothed, at every _LEVEL_STEP of those samples


def fingerprints(results: Results) -> tuple[Fingerprint, ...]:
    found = {each.file: each for each in _fingerprints(results)}
    for source in results.sources[1:]:  # a signal with no calibration is known by its bytes alone
        name = printable(source.label)
        found.setdefault(name, Fingerprint(name, _identity(source)))
    return tuple(found.values())


def _fingerprints(results: Results) -> Iterator[Fingerprint]:
    if results.calibration:
        line = results.calibration.points
        columns = [from_si(line.signal, "mV"), from_si(line.pressure, "psig")]
        yield _table(line.source, "calibration", columns)
    if results.nozzle:
        sweeps = results.nozzle.points
        columns = [from_si(p, "psig") for p in (sweeps.upstream_pressure, sweeps.back_pressure)]
        yield _table(sweeps.source, "nozzle", [from_si(sweeps.flow, "L/min"), *columns])
    if results.orifice:
        meter = results.orifice.readings
        columns = [from_si(meter.upstream_pressure, "psig"), from_si(meter.differential, "inH2O")]
        # Three typed rows can agree byte for byte by chance, so this table has no hash.
        unhashed = replace(meter.source, sha256="")
        yield _table(unhashed, "orifice", [from_si(meter.flow, "L/min"), *columns])
    for outcome in results.outcomes:
        if trace := outcome.trace:
            short = len(trace.time) <= _MOST_ROWS
            gauge = from_si(trace.pressure - trace.ambient_pressure, "psig")
            columns = [gauge, trace.time - trace.time[0]] if short else []
            noise, levels = _noise_and_levels(trace)
            yield replace(_table(trace.source, "run" * short, columns), noise=noise, levels=levels)


def _table(source: Source, kind: str, columns: list[Floats]) -> Fingerprint:
    cells = (np.nan_to_num(column[:_MOST_ROWS]).round(6).tolist() for column in columns)
    rows = tuple(zip(*cells, strict=True))
    return Fingerprint(printable(source.label), _identity(source), kind, rows)


def _identity(source: Source) -> str:
    """The tables of one workbook have one hash, and differ in their places."""
    return source.sha256 and source.sha256 + source.place


def _noise_and_levels(trace: Trace) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """A trace's noise, taken half-way down its fall so that trimming does not move it."""
    pressure = trace.pressure
    if len(pressure) < _FEWEST_SAMPLES + len(_ROUGHNESS):
        return (), ()
    falling = pressure[pressure.argmax() :]
    middle = int(pressure.argmax() + np.argmax(falling <= (falling[0] + falling.min()) / 2))
    first = max(min(middle - _MOST_SAMPLES // 2, len(pressure) - _MOST_SAMPLES), 0)
    rough = np.convolve(pressure[first : first + _MOST_SAMPLES], _ROUGHNESS, "valid")
    scatter = float(np.percentile(abs(rough), 68))
    if not scatter > 1e-9 * abs(pressure).max():
        return (), ()
    noise = np.clip(30 * rough / scatter, -99, 99)
    levels = pressure[first + len(_ROUGHNESS) // 2 :][: len(rough)] - rough - trace.ambient_pressure
    whole = (tuple(map(round, each.tolist())) for each in (noise, levels[::_LEVEL_STEP]))
    return next(whole), next(whole)


def matching_groups(prints: Sequence[Fingerprint]) -> list[list[int]]:
    """The places in `prints` of each set of files that hold the same readings."""
    parents = list(range(len(prints)))

    def root(n: int) -> int:
        while parents[n] != n:
            parents[n] = parents[parents[n]]
            n = parents[n]
        return n

    first: dict[str, int] = {}
    for n, each in enumerate(prints):
        if each.identity:
            parents[n] = first.setdefault(each.identity, n)
    distinct = {n: each for n, each in enumerate(prints) if parents[n] == n}
    pairs = list(_same_runs({n: each for n, each in distinct.items() if each.noise}))
    for kind, scatter in _SCATTER.items():
        tables = {n: np.array(e.rows) for n, e in distinct.items() if e.kind == kind and e.rows}
        pairs += _same_rows(tables, np.array(scatter))
    for one, other in pairs:
        parents[root(other)] = root(one)
    groups = defaultdict(list)
    for n in range(len(prints)):
        groups[root(n)].append(n)
    return [group for group in groups.values() if len(group) > 1]


def _same_runs(runs: dict[int, Fingerprint]) -> _Pairs:
    """Pairs with the same noise and pressures. They are aligned where a word of signs matches."""
    if not runs:
        return
    noises = {n: np.array(run.noise, float) for n, run in runs.items()}
    table = np.concatenate([_words(n, noise) for n, noise in noises.items()])
    table = table[np.argsort(table[:, 0], kind="stable")]
    one, other = table[:-1], table[1:]
    meet = (one[:, 0] == other[:, 0]) & (one[:, 1] != other[:, 1])
    meetings = np.column_stack([one[meet, 1], other[meet, 1], one[meet, 2] - other[meet, 2]])
    for a, b, shift in np.unique(meetings, axis=0).tolist():
        x, y = noises[a][max(shift, 0) :], noises[b][max(-shift, 0) :]
        size = min(len(x), len(y))
        enough = size >= max(_FEWEST_SAMPLES, min(len(noises[a]), len(noises[b])) / 3)
        if enough and _correlated(x[:size], y[:size]):
            ends = np.array([0, size - 1])
            if _same_fall(
                _level(runs[a], ends + max(shift, 0)), _level(runs[b], ends + max(-shift, 0))
            ):
                yield a, b


def _level(run: Fingerprint, samples: np.ndarray) -> Floats:
    levels: Floats = np.interp(samples / _LEVEL_STEP, np.arange(len(run.levels)), run.levels)
    return levels


def _same_fall(one: Floats, other: Floats) -> bool:
    """Of the pressures at the ends of a stretch. Another team's calibration may scale them."""
    if not 0.6 * other[0] < one[0] < other[0] / 0.6:
        return False
    falls = [1 - ends[1] / ends[0] for ends in (one, other)]
    return bool(abs(falls[0] - falls[1]) <= 0.02 + 0.1 * max(map(abs, falls)))


def _words(number: int, noise: Floats) -> np.ndarray:
    """Rows of word, run and place. A word with few changes of sign is a shape, and not noise."""
    signs = noise > 0
    words = np.convolve(signs, 1 << np.arange(_BITS, dtype=np.int64), "valid")
    changes = np.convolve(np.diff(signs), np.ones(_BITS - 1, int), "valid")
    places = np.flatnonzero(changes >= _BITS // 4)
    return np.column_stack([words[places], np.full(len(places), number), places])


def _correlated(x: Floats, y: Floats) -> bool:
    """Mains hum is alike in any two runs, so what the rows before predict is taken out first."""
    needed = max(0.7, 1 - len(x) / 300)
    if _correlation(x, y) < needed:
        return False
    own, theirs = (sliding_window_view(each, _LAGS + 1) for each in (x, y))
    weights = np.append(-np.linalg.lstsq(own[:, :-1], own[:, -1])[0], 1)
    residuals = [np.clip(u, *np.percentile(u, [5, 95])) for u in (own @ weights, theirs @ weights)]
    return _correlation(*residuals) >= needed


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
