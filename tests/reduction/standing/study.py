"""Two studies of the rules: blunders made in saved files, and sound experiments.

python -m tests.reduction.standing.study [BLUNDER_STEP] [SOUND_EXPERIMENTS]
"""

import shutil
import sys
import tempfile
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reduction.analysis import reduce_experiment
from tests.study.experiments import write_experiment

DATA = Path(__file__).parents[2] / "data"
# For each column: the same reading in another unit, typed under this heading.
WRONG_UNITS = {
    "pressure (psig)": lambda psig: 6.895 * psig,
    "upstream pressure (psig)": lambda psig: psig + 14.6,
    "signal (mV)": lambda millivolts: millivolts / 1000,
    "flow (L/min)": lambda litres: litres / 28.32,
    "differential (inH2O)": lambda inches: 2.54 * inches,
    "temperature (degF)": lambda fahrenheit: (fahrenheit - 32) / 1.8,
}


@dataclass(frozen=True)
class Blunder:
    kind: str
    file: str
    column: str
    cells: tuple[tuple[int, float], ...]  # each line's number from 1, and its new value


def headline_numbers(results):
    """The results that the handout asks for, but for intercepts, which are near zero."""
    numbers = {}
    if results.calibration:
        numbers["transducer"] = results.calibration.line.slope
    if results.nozzle:
        numbers["critical ratio"] = results.nozzle.critical_ratio.value
        numbers["nozzle slope"] = results.nozzle_calibration.line.slope
    if results.orifice:
        numbers["C_d"] = np.mean([point.discharge_coefficient for point in results.orifice.points])
    if results.tank:
        numbers["K'"] = results.tank.k_prime.value
        numbers["diameter"] = results.tank.unknown_diameter.value
    return numbers


def largest_change(before, after):
    now = headline_numbers(after)
    return max(abs((now.get(key) or 0) / x - 1) for key, x in headline_numbers(before).items())


def cells_of(path, column):
    """The line number and value of each of a column's cells, in the rows that are not excluded."""
    lines = [(n, line.split(",")) for n, line in enumerate(path.read_text().splitlines(), 1)]
    (_, headings), *rows = (each for each in lines if not each[1][0].startswith("#"))
    return [(n, float(row[headings.index(column)])) for n, row in rows if "true" not in row]


def columns_of(path):
    heading = next(line for line in path.read_text().splitlines() if not line.startswith("#"))
    return [column for column in heading.split(",") if "(" in column]


def blunders_in(folder, file):
    """Each cell with its decimal point moved, swapped with the next, or in a wrong unit."""
    for column in columns_of(folder / file):
        cells = cells_of(folder / file, column)
        for (line, value), following in zip(cells, [*cells[1:], None], strict=True):
            for factor in (10, 0.1) if value else ():
                yield Blunder("decimal", file, column, ((line, factor * value),))
            if following and abs(following[1] - value) > 0.1 * abs(value):
                yield Blunder("swap", file, column, ((line, following[1]), (following[0], value)))
            if column in WRONG_UNITS:
                yield Blunder("unit", file, column, ((line, WRONG_UNITS[column](value)),))


@contextmanager
def made(folder, blunder):
    """The folder with the blunder in it."""
    path = folder / blunder.file
    sound = path.read_bytes()
    lines = [line.split(",") for line in sound.decode().splitlines()]
    place = next(line for line in lines if blunder.column in line).index(blunder.column)
    for number, value in blunder.cells:
        lines[number - 1][place] = f"{value:.6g}"
    path.write_text("".join(",".join(line) + "\n" for line in lines))
    try:
        yield folder
    finally:
        path.write_bytes(sound)


def only(folder, *parts):
    """Takes the other parts out of the experiment, which makes it quicker to reduce."""
    head, *tables = (folder / "experiment.toml").read_text().split("\n[")
    others = tuple({"calibration", "nozzle", "orifice", "bleeddown"} - set(parts))
    kept = [table for table in tables if not table.lstrip("[").startswith(others)]
    procedure = f"procedure]\nparts = {list(parts)}\n"
    (folder / "experiment.toml").write_text("\n[".join([head, *kept, procedure]))
    return folder


def type_runs(folder, rows=13):
    """Replaces each recording by so many readings of a gauge, taken against a stopwatch."""
    rng = np.random.default_rng(rows)
    for outcome in reduce_experiment(folder, refined=False).outcomes:
        run = outcome.fitted.run
        time = np.round(np.linspace(0.5, run.duration - 0.5, rows), 1)
        pascals = np.interp(time + rng.normal(0, 0.15, rows), run.time, run.pressure)
        psig = (pascals - run.trace.ambient_pressure) / 6894.757
        table = "".join(f"{t:.1f},{p:.1f}\n" for t, p in zip(time, psig, strict=True))
        (folder / outcome.entry.file).write_text("time (s),pressure (psig)\n" + table)
    return folder


def blunder_cases(directory, step):
    """Every `step`th blunder of each table: the blunder, and the results before and after it."""

    def copy(name, *parts):
        return only(
            shutil.copytree(DATA / name, Path(tempfile.mkdtemp(dir=directory), name)), *parts
        )

    tables = [
        (copy("example", "calibration", "bleeddown"), "calibration.csv", step),
        (copy("format-1", "calibration"), "calibration.csv", step),
        (copy("example", "nozzle", "orifice"), "orifice.csv", step),
        (copy("format-1", "nozzle", "orifice"), "orifice.csv", step),
        (copy("example", "nozzle", "orifice"), "nozzle.csv", step),
        (copy("example", "calibration", "bleeddown"), "bleeddown-unknown.csv", 17 * step),
        (type_runs(copy("example", "calibration", "bleeddown")), "bleeddown-unknown.csv", step),
        (type_runs(copy("example", "calibration", "bleeddown"), 20), "bleeddown-0.030.csv", step),
    ]
    for folder, file, every in tables:
        before = reduce_experiment(folder, refined=False)
        for blunder in list(blunders_in(folder, file))[::every]:
            with made(folder, blunder):
                yield blunder, before, reduce_experiment(folder, refined=False)


def outcome_of(blunder, before, after):
    """What became of a blunder, in a word or two; in capitals if it is a failure."""
    change = largest_change(before, after)
    new = [w for w in after.warnings if w not in before.warnings and w.code != "file-changed"]
    parts = before.standing.rests_on
    if any(each.subject not in ("", blunder.file) for each in new):
        return "BLAMED ON ANOTHER FILE"
    if change > 0.01 and after.standing.set_aside and _only_the_knee_moved(before, after):
        return "set aside, and r_c moved within its limits"
    if change > 0.01:
        return "SPOILT" if all(map(after.standing.trusted, parts)) else "not trusted"
    if after.standing.set_aside:
        return "set aside"
    return "warned of" if new else "harmless"


def _only_the_knee_moved(before, after):
    """A sweep has two or three points past its knee, so to lose one moves r_c a little."""
    old, new = headline_numbers(before), headline_numbers(after)
    moved = [key for key in old if abs((new.get(key) or 0) / old[key] - 1) > 0.01]
    return moved == ["critical ratio"] and before.nozzle.critical_ratio.holds(new[moved[0]])


def sound_experiment(folder, seed):
    """A computed experiment, with scatter from hole to hole and coarse gauges in some."""
    rng = np.random.default_rng([seed, 12])
    write_experiment(folder, seed, area_scatter=rng.choice([0, 0.02, 0.04]))
    table = np.loadtxt(folder / "calibration.csv", delimiter=",", skiprows=1)
    table[:, 0] += rng.normal(0, rng.choice([0, 0.1, 0.3, 0.5]), len(table))
    _save(folder / "calibration.csv", "pressure (psig),signal (mV)", table, "%.1f,%.3f")

    sweeps = np.loadtxt(folder / "nozzle.csv", delimiter=",", skiprows=1)
    litres_a_psi = np.mean(sweeps[:8, 2] / (sweeps[:8, 0] + 14.5))
    inches = np.array([3.0, 6.0, 9.0]) + rng.normal(0, 0.1, 3)
    flow = 15.7 * np.sqrt(inches)
    table = np.column_stack(
        [
            inches + rng.normal(0, 0.05, 3),
            flow / litres_a_psi - 14.5 + rng.normal(0, 0.15, 3),
            flow * rng.normal(1, 0.005, 3),
            sweeps[:3, 3] + rng.normal(0, 0.3, 3),
        ]
    )
    heading = "differential (inH2O),upstream pressure (psig),flow (L/min),temperature (K)"
    _save(folder / "orifice.csv", heading, table, "%.1f,%.1f,%.1f,%.1f")
    with (folder / "experiment.toml").open("a") as file:
        file.write('[orifice]\nfile = "orifice.csv"\n')
    return type_runs(folder, int(rng.integers(10, 30))) if seed % 3 == 0 else folder


def _save(path, heading, table, row):
    np.savetxt(path, table, fmt=row, header=heading, comments="")


def main(step=1, experiments=300):
    with tempfile.TemporaryDirectory() as directory:
        outcomes = Counter()
        for blunder, before, after in blunder_cases(directory, step) if step else ():
            outcomes[blunder.kind, outcome := outcome_of(blunder, before, after)] += 1
            if outcome not in ("set aside", "warned of"):
                print(outcome, f"{largest_change(before, after):.2%}", blunder)
        print(sorted(outcomes.items()))
        codes = Counter()
        for seed in range(experiments):
            results = reduce_experiment(sound_experiment(Path(directory), seed), refined=False)
            codes.update({each.code for each in results.warnings})
            for finding in results.standing.findings:
                if finding.standing != "used":
                    print(seed, finding.message)
        print(f"Of {experiments} sound experiments, so many have each warning:", dict(codes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
