"""Whole computed experiments, written as the files that a team would bring."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.units import INCH, PSI
from tests.study import nozzle
from tests.study.faults import Faults
from tests.study.tank import Bleeddown, Tank, bleed

KNOWN = (0.030, 0.040, 0.055)
RUNS = (("0.030",), ("0.040",), ("0.055",), ("0.030", "0.040"), ("unknown",))


@dataclass(frozen=True)
class Truth:
    tank: Tank
    unknown: float  # m
    area_factors: dict[str, float]  # each hole's area over that of its stated diameter
    runs: list[Bleeddown]
    knee: str
    critical_ratios: list[float]


def write_experiment(folder, seed, area_scatter=0.0, fault_names=None):
    """Experiment number `seed`, with that relative scatter in the area of all four holes."""
    faults = Faults(fault_names or (), seed)
    rng = np.random.default_rng([seed, round(area_scatter * 1e4)])
    tank = Tank(
        room_pressure=rng.uniform(14.2, 14.8) * PSI,
        room_temperature=rng.uniform(291, 301),
        incompressible=rng.uniform(0.60, 0.85),
        heat=2 ** rng.uniform(-1, 1),
        laminar=rng.random() < 0.3,
        slenderness=rng.uniform(2, 5),
        stirring=rng.uniform(0, 0.15),
        build_up=rng.uniform(0.1, 1.0),
        wall_capacity=rng.uniform(4000, 8000),
    )
    tank = faults.tank(tank)
    diameters = {f"{d:.3f}": d * INCH for d in KNOWN} | {
        "unknown": rng.uniform(0.022, 0.075) * INCH
    }
    factors = {name: rng.normal(1, area_scatter) for name in diameters}
    areas = {name: factors[name] * math.pi / 4 * d**2 for name, d in diameters.items()}

    transducer = _transducer(rng)
    set_points = np.arange(20, 91, 10) + rng.normal(0, 0.4, 8)
    manometer = set_points * rng.normal(1, 0.001) + rng.normal(0, 0.05, 8)
    columns = {"pressure (psig)": manometer.round(1), "signal (mV)": transducer(set_points)}
    _write(folder / "calibration.csv", columns)

    runs = [
        _bleed(rng, tank, sum(areas[name] for name in names), faults.handling(number))
        for number, names in enumerate(RUNS)
    ]
    for number, whole in enumerate(runs):
        runs[number] = run = faults.recorded(whole, number)
        psig = faults.sensed(run.time, (run.pressure - tank.room_pressure) / PSI)
        columns = {"time (s)": run.time, "signal (mV)": faults.digitised(transducer(psig))}
        if (kelvins := faults.gas_temperature(whole, tank.room_temperature)) is not None:
            columns["gas temperature (K)"] = kelvins[-len(run.time) :]
        _write(folder / f"run-{number}.csv", columns)

    knee, ratios = _write_sweeps(folder / "nozzle.csv", rng, seed, tank)
    settings = _settings(rng, seed, tank)
    if fault_names is None:
        settings += '[nozzle]\nfile = "nozzle.csv"\n'
    (folder / "experiment.toml").write_text(settings, encoding="utf-8")
    return Truth(tank, diameters["unknown"], factors, runs, knee, ratios)


def _transducer(rng):
    """Millivolts from psig: a line, a bow of about 0.1% of the span, and noise."""
    gain, zero, bow = rng.uniform(0.8, 1.1), rng.normal(0, 1), rng.normal(0, 0.1)
    noise = rng.uniform(0.02, 0.1)

    def signal(psig):
        bent = psig + bow * 4 * psig / 100 * (1 - psig / 100)
        return zero + gain * (bent + rng.normal(0, noise, len(psig)))

    return signal


def _bleed(rng, tank, area, faulty):
    start, end = (rng.uniform(*psig) * PSI + tank.room_pressure for psig in ((90, 97), (28, 36)))
    handling = {
        "warmth": rng.uniform(0, 5),
        "opened": rng.uniform(3, 10),
        "turn": rng.uniform(0.1, 0.5),
        "after": rng.uniform(2, 20),
        "rate": rng.choice([2, 5, 10]) if area < 6e-7 else rng.choice([5, 10, 20]),
    }
    return bleed(tank, area, start, end, **handling | faulty)


def _write_sweeps(path, rng, seed, tank):
    knee = list(nozzle.KNEES)[seed % 2]
    drift = rng.uniform(0, 0.03)  # r_c rises with the Reynolds number
    lowest = rng.uniform(0.70, 0.90 - drift)
    ratios = [lowest + drift * (psig - 40) / 50 for psig in nozzle.UPSTREAM_PSIG]
    noise = rng.uniform(0.001, 0.004)
    upstream, back, share = np.hstack(
        [
            nozzle.sweep(rng, knee, ratio, psig, tank.room_pressure / PSI, noise=noise)
            for ratio, psig in zip(ratios, nozzle.UPSTREAM_PSIG, strict=True)
        ]
    )
    columns = {
        "upstream pressure (psig)": upstream,
        "back pressure (psig)": back,
        "flow (L/min)": (90 * share).round(1),
        "temperature (K)": rng.normal(tank.room_temperature, 0.1, len(back)),
    }
    _write(path, columns)
    return knee, ratios


def _settings(rng, seed, tank):
    lines = [
        f'format = 1\nteam = "Computed {seed}"',
        f'[ambient]\npressure = "{rng.normal(tank.room_pressure / PSI, 0.02):.2f} psia"',
        f'temperature = "{rng.normal(tank.room_temperature, 0.4):.1f} K"',
        '[calibration]\nfile = "calibration.csv"',
    ]
    for number, names in enumerate(RUNS):
        orifices = [name if name == "unknown" else f"{name} in" for name in names]
        lines.append(f'[[bleeddown]]\nfile = "run-{number}.csv"\norifices = {orifices}')
    return "\n".join(lines) + "\n"


def _write(path, columns):
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, fmt="%.3f", delimiter=",", header=",".join(columns), comments="")
