"""A class recorded on four simulated rigs over ten weeks, and faults to plant in it."""

import datetime
import hashlib
import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd

from app.demo import run_demo
from drivers.constants import INCH, MILLIVOLT, PSI
from drivers.simulated import RigSettings
from tests.app.report.editing import edit, rewrite
from tests.app.workflow.afternoon import record_afternoon

UNKNOWN_INCHES = {"A": 0.048, "B": 0.0625, "C": 0.035, "D": 0.052}
DRIFTS = {("B", "transducer_slope"), ("C", "k_prime_040")}


def folder_of(root, number):
    return root / f"section-{number % 3}" / f"team-{number:03d}"


def rig(number, station, week, seed=0):
    """Each station has its own parts; each afternoon its own room, and 1% of scatter besides."""
    own, day = np.random.default_rng(ord(station)), np.random.default_rng([seed, number])
    holes = 0.84 * own.normal(1, 0.015, 4) * day.normal(1, 0.01, 4)
    holes[1] *= 1 + 0.008 * week * (station == "C")
    gain = own.uniform(0.85, 1.05) * (1 + 0.004 * week * (station == "B"))
    return RigSettings(
        seed=1000 * seed + number,
        room_pressure=day.normal(14.45, 0.08) * PSI,
        room_temperature=day.normal(295.5, 1.5),
        heat_transfer_factor=day.uniform(0.8, 1.3),
        unknown_diameter=UNKNOWN_INCHES.get(station, 0.035 + ord(station) % 28 / 1000) * INCH,
        hole_coefficients=tuple(holes.tolist()),
        critical_ratio=own.uniform(0.82, 0.86) + day.normal(0, 0.006),
        meter_coefficient=own.normal(0.62, 0.006) * day.normal(1, 0.01),
        transducer_gain=gain * day.normal(1, 0.002) * MILLIVOLT / PSI,
        transducer_offset=(own.uniform(0, 1.5) + day.normal(0, 0.05)) * MILLIVOLT,
    )


def record_team(root, number, seed=0, clumsy=False):
    """A clumsy team makes one to four slips and heeds the station; half of them type readings."""
    station, week = "ABCD"[number % 4], number // 4 % 10
    settings = replace(rig(number, station, week, seed), **RIG_FAULTS.get(number, {}))
    date = datetime.date(2026, 9, 1) + datetime.timedelta(weeks=week)
    folder = folder_of(root, number)
    if clumsy and number not in FAULTY:
        record_afternoon(folder, settings, 1000 * seed + number, typed=number // 4 % 2 == 1)
    else:
        run_demo(folder, settings, date=date)
    edit(folder, lambda keys: keys.update(team=f"Team {number}", station=station, date=date))
    as_measured(folder)
    return folder


def record_class(root, seed=0, clumsy=False):
    """A hundred teams, of which those in RIG_FAULTS found their rig out of order."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(partial(record_team, root, seed=seed, clumsy=clumsy), range(100)))


def seal(folder):
    """Makes the files as they now are the ones that the station recorded."""

    def change(keys):
        tables = [keys[part] for part in ("calibration", "nozzle", "orifice") if part in keys]
        for entry in tables + keys["bleeddown"]:
            entry["sha256"] = hashlib.sha256((folder / entry["file"]).read_bytes()).hexdigest()

    edit(folder, change)


def as_measured(folder):
    """Takes the marks off, without which every team of a test's class would be flagged."""
    edit(folder, lambda keys: keys.pop("simulated"))
    for path in folder.glob("*.csv"):
        rewrite(path, r"# simulated: true\n", "")
    seal(folder)


def zipped(folder):
    shutil.make_archive(str(folder), "zip", folder.parent, folder.name)
    shutil.rmtree(folder)
    return folder.with_name(f"{folder.name}.zip")


def drop_nozzle(folder):
    edit(folder, lambda keys: keys.pop("nozzle"))


def drop_run(folder):
    edit(folder, lambda keys: keys["bleeddown"].pop(2))


def cut_off(folder):
    path = folder / "bleeddown-0.030.csv"
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    edit(folder, lambda keys: keys["bleeddown"][0].pop("sha256"))


def stop_early(folder):
    path = folder / "bleeddown-0.040.csv"
    lines = path.read_text().splitlines(keepends=True)[:280]
    rows = sum(line[0].isdigit() for line in lines)
    path.write_text("".join(lines) + f"# complete: {rows} rows\n")
    seal(folder)


def one_simulated_file(folder):
    rewrite(folder / "orifice.csv", r"# format: 1\n", "# format: 1\n# simulated: true\n")
    seal(folder)


def move_window(folder):
    edit(folder, lambda keys: keys["bleeddown"][0].update(window=[12.0, 100.0]))


def exclude_point(folder):
    rewrite(folder / "calibration.csv", r"false,\n", "true,bumped the regulator\n")
    seal(folder)


def exclude_run(folder):
    edit(folder, lambda keys: keys["bleeddown"][3].update(exclude=True, note="valve stuck"))


def change_a_digit(folder):
    rewrite(folder / "bleeddown-0.055.csv", r"(\n1\.000,[\d.]+)", r"\g<1>1")


def swap_labels(folder):
    def change(keys):
        first, second = keys["bleeddown"][:2]
        first["orifices"], second["orifices"] = second["orifices"], first["orifices"]

    edit(folder, change)


def call_a_known_hole_unknown(folder):
    """In place of the unknown hole's own run."""

    def change(keys):
        keys["bleeddown"][-1] = keys["bleeddown"][2] | {"orifices": ["unknown"]}

    edit(folder, change)


def spoil_answers(folder):
    (folder / "answers.toml").write_text("k_prime = ")


def spoil_settings(folder):
    rewrite(folder / "experiment.toml", r"\[ambient\]", "[ambient")


def lose_file(folder):
    (folder / "nozzle.csv").unlink()


def cut_zip(folder):
    archive = zipped(folder)
    archive.write_bytes(archive.read_bytes()[:9000])


def _take_run(folder, name):
    entry = {"file": name, "orifices": ["0.040 in"]}
    edit(folder, lambda keys: keys["bleeddown"].__setitem__(1, entry))


def _their_run(other):
    return pd.read_csv(other / "bleeddown-0.040.csv", comment="#")


def copy_renamed(folder, other):
    shutil.copy(other / "bleeddown-0.040.csv", folder / "ours.csv")
    _take_run(folder, "ours.csv")


def copy_as_workbook(folder, other):
    _their_run(other).to_excel(folder / "run2.xlsx", index=False)
    _take_run(folder, "run2.xlsx")


def copy_rounded_and_trimmed(folder, other):
    table = _their_run(other)[23:-17]
    table = (table - [table.iloc[0, 0], 0]).round(2)
    table.to_csv(folder / "run2.txt", index=False, sep=";", decimal=",")
    _take_run(folder, "run2.txt")


def copy_in_other_units(folder, other):
    time, signal = _their_run(other).to_numpy().T
    table = pd.DataFrame({"time (ms)": 1000 * time + 5000, "pressure (kPag)": 7.2 * signal - 5})
    table.round(1).to_csv(folder / "tank.csv", index=False)
    _take_run(folder, "tank.csv")


def copy_sweeps(folder, other):
    table = pd.read_csv(other / "nozzle.csv", comment="#").iloc[1:, :4]
    table.round(1).sample(frac=1, random_state=0).to_csv(folder / "sweeps.csv", index=False)
    edit(folder, lambda keys: keys.update(nozzle={"file": "sweeps.csv"}))


# Each with the flag that it must raise.
EDITS = {
    drop_nozzle: "missing",
    drop_run: "missing",
    cut_off: "incomplete",
    stop_early: "incomplete",
    one_simulated_file: "simulated",
    move_window: "hand-window",
    exclude_point: "excluded",
    exclude_run: "excluded",
    change_a_digit: "file-changed",
    swap_labels: "doubtful",
    call_a_known_hole_unknown: "relabelled",
    spoil_answers: "answers-unread",
    spoil_settings: "broken",
    lose_file: "broken",
    cut_zip: "broken",
}
COPIES = (
    copy_renamed,
    copy_as_workbook,
    copy_rounded_and_trimmed,
    copy_in_other_units,
    copy_sweeps,
)
RIG_FAULTS = {
    50: {"tank_volume": 9.3e-3},
    55: {"critical_ratio": 0.76},
    60: {"meter_coefficient": 0.68},
    65: {"unknown_diameter": 0.058 * INCH},
    72: {"transducer_gain": 0.8 * MILLIVOLT / PSI},
}
_EDITED, _COPYING = range(1, 46, 3), (80, 81, 82, 83, 88)
FAULTY = {*RIG_FAULTS, *_EDITED, *_COPYING, *(number + 4 for number in _COPYING)}


def plant_faults(root):
    """In the class of `record_class`. Returns the flag due to each faulty team."""
    due = dict.fromkeys(RIG_FAULTS, "outlier")
    for number, (plant, code) in zip(_EDITED, EDITS.items(), strict=True):
        plant(folder_of(root, number))
        due[number] = code
    for number, copy in zip(_COPYING, COPIES, strict=True):
        copy(folder_of(root, number), folder_of(root, number + 4))  # from the same station
        due[number] = due[number + 4] = "same-data"
    for number in range(95, 100):
        zipped(folder_of(root, number))
    return due
