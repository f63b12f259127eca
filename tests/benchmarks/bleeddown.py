"""`gaslab bleeddown --json` against a pandas and statsmodels script, each as a whole process.

    python -m tests.benchmarks.bleeddown [ROWS ...]

The script is told when the valve opened and closed; gaslab has to find that. Needs Linux or macOS.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

REPEATS = 5
SECONDS, OPENS, CLOSES = 100, 5, 90
SLOPE = -0.01  # 1/s

PEER = f"""
import json, sys
import numpy as np, pandas as pd, statsmodels.api as sm

table = pd.read_csv(sys.argv[1], comment="#")
run = table[table["time (s)"].between({OPENS}, {CLOSES})]
fit = sm.OLS(np.log(run["pressure (psig)"] + 14.696), sm.add_constant(run["time (s)"])).fit()
low, high = fit.conf_int().iloc[1]
slope = dict(value=fit.params.iloc[1], low=low, high=high)
print(json.dumps(dict(runs=[dict(slope=slope)])))
"""
COMMANDS = {
    "gaslab": [sys.executable, "-m", "app", "bleeddown", "--json"],
    "pandas + statsmodels": [sys.executable, "-c", PEER],
}


def write_capture(path, rows):
    """A piece at a time, since a child's peak memory starts from this process's."""
    noise = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("time (s),pressure (psig)\n")
        for first in range(0, rows, 50_000):
            times = np.arange(first, min(first + 50_000, rows)) * SECONDS / rows
            psia = 104.696 * np.exp(SLOPE * (times.clip(OPENS, CLOSES) - OPENS))
            psig = noise.normal(psia - 14.696, 0.05)
            values = np.column_stack((times, psig)).ravel().tolist()
            file.write("%.6f,%.4f\n" * len(times) % tuple(values))


def measure(command, environment):
    """Seconds by the clock, seconds of CPU, and peak megabytes."""
    began = time.perf_counter()
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    elapsed = time.perf_counter() - began
    (run,) = json.loads(output)["runs"]
    assert math.isclose(run["slope"]["value"], SLOPE, rel_tol=1e-3), run
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return elapsed, usage.ru_utime + usage.ru_stime, peak


def compare(rows):
    """Each command's medians. They take turns, so that both meet the same load."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture.csv")
        write_capture(path, rows)
        # The first turn compiles the modules, as installing them would, and is not counted.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        commands = [[*command, str(path)] for command in COMMANDS.values()]
        turns = [[measure(each, environment) for each in commands] for _ in range(1 + REPEATS)]
    return np.median(turns[1:], axis=0)


def show(rows, name, figures, form="{:8.2f}{:8.2f}{:8.0f}"):
    print(f"{rows:>11,}  {name:<28}{form.format(*figures)}", flush=True)


def main():
    sizes = [int(float(word)) for word in sys.argv[1:]] or [10**6, 10**7]
    print(f"{'rows':>11}  {f'median of {REPEATS}':<28}{'s':>8}{'CPU s':>8}{'MB':>8}")
    first = None
    for rows in sizes:
        ours, theirs = compare(rows)
        for name, figures in zip(COMMANDS, (ours, theirs), strict=True):
            show(rows, name, figures)
        show(rows, "gaslab / script", ours / theirs, "{:8.2f}" * 3)
        if first is None:
            first = ours
        else:
            show(rows, f"gaslab / its {sizes[0]:,}", ours / first, "{:8.2f}" * 3)


if __name__ == "__main__":
    main()
