"""`gaslab review` of 100 simulated experiments on two cores, as a whole process.

    python -m tests.benchmarks.review

The limits are 60 s, with every team's report, and 3 s when nothing has changed.
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path

from tests.app.review.simulated_class import record_class
from tests.benchmarks.process import GASLAB, measure

REPEATS, FIRST_LIMIT, AGAIN_LIMIT = 5, 60.0, 3.0


def main():
    with tempfile.TemporaryDirectory() as temporary:
        folder, out = Path(temporary, "class"), Path(temporary, "class-review")
        print("Recording the class, which is not timed", file=sys.stderr)
        record_class(folder)
        command = [*GASLAB, "review", str(folder), "--jobs", "2"]
        first, *later = (measure(command)[0].seconds for _ in range(1 + REPEATS))
        teams = json.loads((out / "review.json").read_text())["teams"]
        assert sum((out / team["report"]).is_file() for team in teams) == 100
    again = statistics.median(later)
    print(f"{'100 experiments':<32}{'s':>8}{'limit':>8}")
    print(f"{'first review':<32}{first:8.1f}{FIRST_LIMIT:8.0f}")
    print(f"{f'nothing changed, median of {REPEATS}':<32}{again:8.2f}{AGAIN_LIMIT:8.0f}")
    return int(first > FIRST_LIMIT or again > AGAIN_LIMIT)


if __name__ == "__main__":
    sys.exit(main())
