"""Rows a second written by gaslab's recorder and by PyMeasure's, two columns each.

    python -m tests.benchmarks.recorder

gaslab's time runs until its file is complete, hashed and synced. PyMeasure's recorder is handed
each row just as its worker does it, and never syncs.
"""

import tempfile
import time
from pathlib import Path
from queue import Queue

import numpy as np
from pymeasure.experiment import Procedure, Results, listeners

from app.acquisition import Recorder
from drivers import Block, Identity, Stream

REPEATS = 5
ROWS = 500_000
RATE = 100_000
BLOCK = RATE // 10  # as the DAQ driver reads them
VOLTS = np.random.default_rng(0).normal(0.05, 0.01, ROWS)


class Capture(Procedure):
    DATA_COLUMNS = ("time (s)", "signal (mV)")


def gaslab(path):
    stream = Stream(Identity("benchmark", simulated=True), RATE, (-0.2, 0.2))
    blocks = [Block(stream, i / RATE, VOLTS[i : i + BLOCK]) for i in range(0, ROWS, BLOCK)]

    def record():
        recorder = Recorder(path)
        for block in blocks:
            recorder.write(block)
        recorder.close()
        recorder.wait()

    return record


def pymeasure(path):
    results = Results(Capture(), str(path))
    # Rounded as gaslab's are, so that it has no more digits to write.
    pairs = zip((np.arange(ROWS) / RATE).tolist(), (VOLTS * 1e3).round(4).tolist(), strict=True)
    rows = [dict(zip(Capture.DATA_COLUMNS, pair, strict=True)) for pair in pairs]

    def record():
        recorder = listeners.Recorder(results, Queue())
        recorder.start()
        for row in rows:
            recorder.handle(row)
        recorder.stop()

    return record


def measure(prepare):
    """Rows for each second by the clock, and for each second of CPU."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture.csv")
        record = prepare(path)
        began = np.array([time.perf_counter(), time.process_time()])
        record()
        seconds = [time.perf_counter(), time.process_time()] - began
        assert sum(line[0].isdigit() for line in path.read_text().splitlines()) == ROWS
    return ROWS / seconds


def main():
    ours, theirs = np.median([[measure(gaslab), measure(pymeasure)] for _ in range(REPEATS)], 0)
    print(f"{f'median of {REPEATS}':<20}{'rows/s':>12}{'rows/CPU s':>12}")
    print("{:<20}{:12,.0f}{:12,.0f}".format("gaslab", *ours))
    print("{:<20}{:12,.0f}{:12,.0f}".format("PyMeasure", *theirs))
    print("{:<20}{:12.1f}{:12.1f}".format("gaslab / PyMeasure", *ours / theirs))


if __name__ == "__main__":
    main()
