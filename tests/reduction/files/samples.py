"""One small capture, and ways to write it down."""

import math

import numpy as np

from reduction.files import ReadOptions, read_capture

PSI = 6894.757293168361  # Pa, NIST SP 811

TIMES = [round(0.5 * index, 1) for index in range(24)]
PSIG = [round(104.7 * math.exp(-0.05 * time) - 14.7, 2) for time in TIMES]
ROWS = [(f"{time:.1f}", f"{psig:.2f}") for time, psig in zip(TIMES, PSIG, strict=True)]
HEADING = "time (s),pressure (psig)"


def lines(form="{t},{p}", rows=ROWS):
    return "".join(form.format(t=t, p=p, i=i) + "\n" for i, (t, p) in enumerate(rows, 1))


CLEAN = f"{HEADING}\n{lines()}"


def save(folder, content, name="run.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def capture(folder, content, **options):
    return read_capture(save(folder, content), ReadOptions(**options))


def codes(result):
    return [warning.code for warning in result.warnings]


def assert_is_the_sample(found, without=()):
    assert found.basis == "gauge"
    np.testing.assert_allclose(found.time, np.delete(TIMES, list(without)), atol=1e-5)
    np.testing.assert_allclose(found.values / PSI, np.delete(PSIG, list(without)), rtol=1e-12)
