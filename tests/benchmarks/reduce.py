"""`gaslab reduce` on one experiment, as a whole process: with its report, and with `--json`.

    python -m tests.benchmarks.reduce

The yardstick is a process that only imports what a student's own script would.
"""

import sys
import tempfile
from pathlib import Path

from app.demo import run_demo
from tests.benchmarks.process import GASLAB, compare, show

EXAMPLE = Path(__file__).parents[1] / "data" / "example"
IMPORTS = "import pandas, statsmodels.api, matplotlib.pyplot"


def main():
    with tempfile.TemporaryDirectory() as folder:
        demo, out = run_demo(Path(folder, "demo")), Path(folder, "report")
        usages = compare(
            {
                "the example, with its report": [*GASLAB, "reduce", EXAMPLE, "--out", out],
                "the example, --json": [*GASLAB, "reduce", EXAMPLE, "--json"],
                "the demo's recording, with its report": [*GASLAB, "reduce", demo],
                "importing pandas, statsmodels and pyplot": [sys.executable, "-c", IMPORTS],
            }
        )
        assert len(list(out.glob("figures/*.png"))) == len(list(out.glob("figures/*.svg"))) >= 14
    show("gaslab reduce", usages)


if __name__ == "__main__":
    main()
