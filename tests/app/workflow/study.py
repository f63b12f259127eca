"""Clumsy afternoons against careful ones on the same simulated rigs.

    python -m tests.app.workflow.study FIRST_SEED COUNT [FOLDER]

Half of the afternoons are typed, and half of those have no transducer either. A result is spoilt
if it is more than 1% from the careful afternoon's. With FOLDER, the failures are kept there.
"""

import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np

from app.workflow.sweeps import set_pressure_near
from drivers.simulated import RigSettings
from reduction.analysis import reduce_experiment
from reduction.files import read_capture
from reduction.units import INCH, PSI
from tests.app.workflow.afternoon import Afternoon, record_afternoon

TOLERANCE = 0.01


@dataclass(frozen=True)
class Comparison:
    clumsy: Afternoon
    careful: Afternoon
    errors: dict  # of each headline result, as a share
    set_aside: tuple  # in the careful afternoon

    @property
    def spoilt(self):
        return {name: error for name, error in self.errors.items() if not error <= TOLERANCE}


def rig_for(seed):
    uniform = np.random.default_rng([seed, *b"rig"]).uniform
    return RigSettings(
        seed=seed,
        room_pressure=uniform(14.2, 14.65) * PSI,
        room_temperature=uniform(292, 299),
        unknown_diameter=uniform(0.033, 0.066) * INCH,
        critical_ratio=uniform(0.82, 0.89),
        meter_coefficient=uniform(0.60, 0.64),
        flow_time_constant=uniform(6, 12),
        transducer_gain=RigSettings.transducer_gain * uniform(0.97, 1.08),
        transducer_offset=uniform(-1e-3, 1e-3),
    )


def headline_values(results):
    """The handout's results, each with the scale of its error. An intercept's is the span."""
    procedure, found = results.experiment.procedure, {}

    def add(name, value, scale=None):
        found.setdefault(name, []).append((np.nan if value is None else value, scale or value))

    if nozzle := results.nozzle:
        add("critical ratio", nozzle.critical_ratio.value)
        for sweep in nozzle.sweeps:
            if pressure := set_pressure_near(procedure, sweep.upstream_pressure.value):
                add(f"critical P₂ at {pressure / PSI:.0f}", sweep.critical_back_pressure.value)
    if results.nozzle_calibration and (line := results.nozzle_calibration.line):
        add("nozzle slope", line.slope)
        span = max(point.meter_mass_flow for point in results.nozzle_calibration.points)
        add("nozzle intercept", line.intercept, span)
    for point in results.orifice.points if results.orifice else ():
        nearest = np.argmin(np.abs(np.subtract(procedure.differentials, point.differential)))
        add(f"C_d {nearest + 1}", point.discharge_coefficient)
    if results.calibration:
        add("transducer slope", results.calibration.line.slope)
        span = max(procedure.calibration_pressures)
        add("transducer intercept", results.calibration.line.intercept, span)
    if tank := results.tank:
        add("mass escaped", tank.mass.escaped)
        add("share escaped", tank.mass.escaped_fraction)
        add("K′", tank.k_prime.value)
        add("unknown diameter", tank.unknown_diameter.value)
        for combination in tank.combinations[:1]:
            add("combined slope", combination.together.slope.value)
            for other in combination.others[:1]:
                add("sum of slopes", other.slope.value)
    return found


@contextmanager
def reading_each_capture_once():
    """Every reduction reads all the runs again, which would be a fifth of the study's time."""
    captures = {}

    def read(path, *options, **names):
        key = path, Path(path).read_bytes()
        if key not in captures:
            captures[key] = read_capture(path, *options, **names)
        return captures[key]

    with mock.patch("reduction.analysis.readings.read_capture", read):
        yield


@reading_each_capture_once()
def compare(place, seed, slips=None, typed=None, transducer=None):
    """A clumsy and a careful afternoon on the rig of this seed, in two folders inside `place`."""
    typed = seed % 4 >= 2 if typed is None else typed
    clumsy, careful = (
        record_afternoon(
            Path(place, f"{seed}-{name}"),
            rig_for(seed),
            seed,
            typed,
            slips=made,
            transducer=transducer,
        )
        for name, made in (("clumsy", slips), ("careful", ()))
    )
    got, wanted = (reduce_experiment(each.folder, refined=False) for each in (clumsy, careful))
    values, errors = headline_values(got), {}
    for name, ((value, scale), *_) in headline_values(wanted).items():
        others = [other for other, _ in values.get(name, [(np.nan, None)])]
        errors[name] = float(np.max(np.abs(np.subtract(others, value))) / abs(scale or np.nan))
    return Comparison(clumsy, careful, errors, wanted.standing.set_aside)


def main(first, count, keep_in=None):
    began, tally, kinds, worst = time.process_time(), Counter(), Counter(), []
    for seed in range(int(first), int(first) + int(count)):
        with tempfile.TemporaryDirectory() as place:
            found = compare(place, seed)
            failures = {
                "spoilt": found.spoilt,
                "spoilt, and called done": found.spoilt and found.clumsy.done,
                "clumsy, and not called done": not found.clumsy.done,
                "careful, and not called done": not found.careful.done,
                "careful, with something set aside": found.set_aside,
            }
            tally.update({name: int(bool(failed)) for name, failed in failures.items()})
            kinds.update(slip.kind for slip in found.clumsy.slips)
            worst.append(max(found.errors.values()))
            failed = [name for name, failed in failures.items() if failed]
            print(f"seed {seed}: largest error {worst[-1]:.2%}", *failed, sep="; ", flush=True)
            if failed:
                print("   ", {name: f"{error:.1%}" for name, error in found.spoilt.items()})
                print("   ", [(s.kind, s.chance, s.stubborn) for s in found.clumsy.slips])
                for each in (found.clumsy, found.careful) if keep_in else ():
                    kept = shutil.copytree(each.folder, Path(keep_in, each.folder.name))
                    (kept / "messages.txt").write_text("\n".join(each.heard), encoding="utf-8")
    print(f"{count} pairs of afternoons, {kinds.total()} slips of {len(kinds)} kinds")
    for name, number in tally.items():
        print(f"  {name}: {number}")
    print(f"  median of each afternoon's largest error: {np.nanmedian(worst):.2%}")
    print(f"  {time.process_time() - began:.0f} s of CPU")


if __name__ == "__main__":
    main(*sys.argv[1:])
