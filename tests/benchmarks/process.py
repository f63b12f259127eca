"""Times whole processes, for the benchmarks. Needs Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

import numpy as np

GASLAB = [sys.executable, "-m", "app"]


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float  # its own, and those of the processes that it started
    megabytes: float  # at its peak


def measure(command, environment=None):
    """Run `command` once. Returns its `Usage` and its output."""
    began = time.perf_counter()
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Usage(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, peak), output


def compare(commands, repeats=5, check=lambda output: None):
    """Each command's median `Usage`, by name. They take turns, so that all meet the same load."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {"PYTHONPYCACHEPREFIX": cache} | os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
        # The first turn compiles the modules, as installing them would, and is not timed.
        for command in commands.values():
            check(measure(command, environment)[1])
        turns = [
            [measure(command, environment)[0] for command in commands.values()]
            for _ in range(repeats)
        ]
    return dict(zip(commands, (Usage(*row) for row in np.median(turns, axis=0)), strict=True))


def show(title, usages):
    print(f"{title:<44}{'s':>8}{'CPU s':>8}{'MB':>8}")
    for name, usage in usages.items():
        print("  {:<42}{:8.2f}{:8.2f}{:8.0f}".format(name, *usage), flush=True)


def show_ratio(name, usage, other):
    print("  {:<42}{:8.2f}{:8.2f}{:8.2f}".format(name, *np.divide(usage, other)), flush=True)
