"""`gaslab bleeddown --json` against a student's own scripts, each as a whole process.

    python -m tests.benchmarks.bleeddown [ROWS ...]

The scripts are told the columns, their formats, and when the valve opened and closed. gaslab has to
find all that, and hashes the file too.
"""

import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.process import GASLAB, compare, show, show_ratio

SECONDS, OPENS, CLOSES = 100, 5, 90
SLOPE = -0.01  # 1/s

POLARS = f"""
import json, sys
import numpy as np, polars as pl

time, psig = pl.read_csv(sys.argv[1]).get_columns()
if time.dtype == pl.String:
    time = time.str.to_datetime("%Y-%m-%dT%H:%M:%S%.6f", cache=False).dt.epoch("us") / 1e6
time, psig = time.to_numpy() - time[0], psig.to_numpy()
run = (time >= {OPENS}) & (time <= {CLOSES})
x, y = time[run] - time[run].mean(), np.log(psig[run] + 14.696)
slope = x @ y / (x @ x)
limit = 1.96 * np.sqrt(np.sum((y - y.mean() - slope * x) ** 2) / (len(x) - 2) / (x @ x))
print(json.dumps(dict(runs=[dict(slope=dict(value=slope, low=slope - limit, high=slope + limit))])))
"""
PANDAS = f"""
import json, sys
import numpy as np, pandas as pd, statsmodels.api as sm

table = pd.read_csv(sys.argv[1])
run = table[table["time (s)"].between({OPENS}, {CLOSES})]
fit = sm.OLS(np.log(run["pressure (psig)"] + 14.696), sm.add_constant(run["time (s)"])).fit()
low, high = fit.conf_int().iloc[1]
print(json.dumps(dict(runs=[dict(slope=dict(value=fit.params.iloc[1], low=low, high=high))])))
"""


def write_capture(path, rows, dated):
    """A piece at a time, since a child's peak memory starts from this process's."""
    noise, start = np.random.default_rng(0), np.datetime64("2026-03-04T10:59:30", "us")
    with path.open("w") as file:
        file.write(f"{'time' if dated else 'time (s)'},pressure (psig)\n")
        for first in range(0, rows, 50_000):
            times = np.arange(first, min(first + 50_000, rows)) * SECONDS / rows
            psia = 104.696 * np.exp(SLOPE * (times.clip(OPENS, CLOSES) - OPENS))
            psig = noise.normal(psia - 14.696, 0.05).tolist()
            if dated:
                stamps = (start + np.rint(times * 1e6).astype(int)).astype(str).tolist()
            else:
                stamps = [f"{time:.6f}" for time in times.tolist()]
            file.writelines(f"{t},{p:.4f}\n" for t, p in zip(stamps, psig, strict=True))


def check(output):
    (run,) = json.loads(output)["runs"]
    assert math.isclose(run["slope"]["value"], SLOPE, rel_tol=1e-3), run


def race(rows, dated):
    scripts = {"polars": POLARS} if dated else {"polars": POLARS, "pandas and statsmodels": PANDAS}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture.csv")
        write_capture(path, rows, dated)
        commands = {name: [sys.executable, "-c", text, path] for name, text in scripts.items()}
        usages = compare({"gaslab": [*GASLAB, "bleeddown", "--json", path], **commands}, 7, check)
    show(f"{rows:,} rows of {'ISO date-times' if dated else 'seconds'}", usages)
    for name in scripts:
        show_ratio(f"gaslab / {name}", usages["gaslab"], usages[name])


if __name__ == "__main__":
    for rows in [int(float(word)) for word in sys.argv[1:]] or [10**6]:
        race(rows, dated=False)
        race(rows, dated=True)
