"""What stays the same in a data file when it is renamed, trimmed, converted or saved again."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.report.text import printable
from reduction.analysis import Results
from reduction.arrays import Floats
from reduction.files import Source
from reduction.parts import Trace
from reduction.units import from_si

FEWEST_SAMPLES = 48  # below this, one stretch of noise can pass for another
# The least by which two teams' own readings differ, for each column of each kind of table.
SCATTER = {
    "calibration": (0.02, 0.02),  # mV, psig
    "nozzle": (0.05, 0.02, 0.05),  # L/min, psig, psig; the back pressure is set anew for each row
    "orifice": (0.05, 0.02, 0.1),  # L/min, psig, inH2O
    "run": (0.1, 0.2),  # psig, s
}
_MOST_SAMPLES, _MOST_ROWS = 2000, 120
# A reading less the parabola through the 11 around it (Savitzky and Golay, 1964).
_ROUGHNESS = np.eye(11)[5] - np.array([-36, 9, 44, 69, 84, 89, 84, 69, 44, 9, -36]) / 429


@dataclass(frozen=True)
class Fingerprint:
    """Of one file. A table is known by its rows and a recorded run by its noise."""

    file: str
    sha256: str
    kind: str = ""  # a key of SCATTER, if there are rows
    rows: tuple[tuple[float, ...], ...] = ()
    noise: tuple[int, ...] = ()  # in 1/30 of its own scatter, so in no unit or calibration


def fingerprints(results: Results) -> tuple[Fingerprint, ...]:
    found = {each.file: each for each in _fingerprints(results)}
    for source in results.sources[1:]:  # a signal with no calibration is known by its bytes alone
        name = printable(source.name)
        found.setdefault(name, Fingerprint(name, source.sha256))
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
        unhashed = Source(meter.source.name)
        yield _table(unhashed, "orifice", [from_si(meter.flow, "L/min"), *columns])
    for outcome in results.outcomes:
        if trace := outcome.trace:
            short = len(trace.time) <= _MOST_ROWS
            gauge = from_si(trace.pressure - trace.ambient_pressure, "psig")
            columns = [gauge, trace.time - trace.time[0]] if short else []
            yield _table(trace.source, "run" * short, columns, _noise(trace))


def _table(
    source: Source, kind: str, columns: list[Floats], noise: tuple[int, ...] = ()
) -> Fingerprint:
    cells = (np.nan_to_num(column[:_MOST_ROWS]).round(6).tolist() for column in columns)
    rows = tuple(zip(*cells, strict=True))
    return Fingerprint(printable(source.name), source.sha256, kind, rows, noise)


def _noise(trace: Trace) -> tuple[int, ...]:
    """Of a long trace, the stretch half-way down its fall, which trimming does not move."""
    pressure = trace.pressure
    if len(pressure) < FEWEST_SAMPLES + len(_ROUGHNESS):
        return ()
    falling = pressure[pressure.argmax() :]
    middle = int(pressure.argmax() + np.argmax(falling <= (falling[0] + falling.min()) / 2))
    first = max(min(middle - _MOST_SAMPLES // 2, len(pressure) - _MOST_SAMPLES), 0)
    rough = np.convolve(pressure[first : first + _MOST_SAMPLES], _ROUGHNESS, "valid")
    scatter = float(np.percentile(abs(rough), 68))
    if not scatter > 1e-9 * abs(pressure).max():
        return ()
    return tuple(np.clip(30 * rough / scatter, -99, 99).round().astype(int).tolist())
