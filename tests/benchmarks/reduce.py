"""`gaslab reduce --json` on one experiment, as a whole process. The limit is 3 s.

    python -m tests.benchmarks.reduce

The yardstick is a process that only imports what a student's own script would.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from app.demo import run_demo

REPEATS, LIMIT = 5, 3.0
EXAMPLE = Path(__file__).parents[1] / "data" / "example"
IMPORTS = [sys.executable, "-c", "import pandas, statsmodels.api"]


def timed(command):
    began = time.perf_counter()
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return time.perf_counter() - began, output


def reduce(folder):
    seconds, output = timed([sys.executable, "-m", "app", "reduce", "--json", str(folder)])
    assert json.loads(output)["refined"]["unknown_diameter"]["value"]
    return seconds


def main():
    with tempfile.TemporaryDirectory() as folder:
        demo = run_demo(Path(folder, "demo"))
        turns = [(reduce(EXAMPLE), reduce(demo), timed(IMPORTS)[0]) for _ in range(REPEATS)]
    medians = [statistics.median(each) for each in zip(*turns, strict=True)]
    names = ("the example", "the demo's recording", "importing pandas and statsmodels")
    print(f"{f'median of {REPEATS}':<34}{'s':>6}")
    for name, seconds in zip(names, medians, strict=True):
        print(f"{name:<34}{seconds:6.2f}")
    return int(max(medians[:2]) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
