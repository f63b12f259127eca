"""What real rigs do to their recordings. Each fault's size is drawn anew for each experiment."""

import math
from dataclasses import replace

import numpy as np

from reduction.units import INCH

FAULTS = {
    "warm": "gas 15 to 45 K above the room when filling ends, and a wall up to 3 K above it",
    "no baseline": "the recording starts up to 1.5 s after the valve opens",
    "fed": "a regulator holds the pressure level until the valve opens",
    "steps": "the signal moves in steps of 0.5 psi",
    "hum": "0.05 to 0.3 psi of mains hum, aliased to a slow wave",
    "drift": "each run's zero (σ 0.25 psi) and excitation (σ 0.25%) are off, and drift during it",
    "leak": "a leak of 0.2 to 2% of the smallest known hole",
    "slow valve": "the valve takes 1 to 3 s to open",
    "tube": "a tube that takes 0.5 to 3% from the largest known hole's flow",
    "volume": "the volume is not the stated one (σ 1%)",
    "unmixed": "the gas that leaves is up to 40% nearer to the wall's temperature, or further",
    "thermocouple": "a gas temperature column: 0.3 to 5 s of lag, an offset (σ 1 K), a poor place",
    "one hasty run": "one run alone starts 10 to 40 K warm, and has no baseline",
}
_CHANCES = {
    "warm": 0.6,
    "fed": 0.15,
    "thermocouple": 0.25,
    "one hasty run": 0.2,
}  # any other has 0.4


def some_faults(seed):
    """A random mixture, of about five."""
    rng = np.random.default_rng([seed, 1])
    return frozenset(name for name in FAULTS if rng.random() < _CHANCES.get(name, 0.4))


class Faults:
    """The named faults of one experiment."""

    def __init__(self, names, seed):
        self._names, self._rng = names, np.random.default_rng([seed, 2])
        uniform = self._rng.uniform
        self._warmth, self._wall_warmth = uniform(18, 42), uniform(0, 3)
        self._hum = uniform(0.05, 0.3)
        self._lag = math.exp(uniform(math.log(0.3), math.log(5)))
        self._probe_gain, self._probe_offset = uniform(0.75, 1.15), self._rng.normal(0, 1)
        self._hasty = seed % 5 if "one hasty run" in names else None

    def tank(self, tank):
        rng, smallest, largest = self._rng, *(math.pi / 4 * (d * INCH) ** 2 for d in (0.03, 0.055))
        changes = {
            "leak": rng.uniform(0.002, 0.02) * smallest,
            "tube": largest / math.sqrt(2 * rng.uniform(0.005, 0.03)),
            "volume": tank.volume * rng.normal(1, 0.01),
            "unmixed": rng.uniform(-0.4, 0.4),
        }
        return replace(tank, **{name: x for name, x in changes.items() if name in self._names})

    def handling(self, number):
        """Arguments of `bleed` for the run of that number."""
        options = {"fed": "fed" in self._names}
        if "warm" in self._names:
            options["warmth"] = self._warmth + self._rng.uniform(-3, 3)
            options["wall_warmth"] = self._wall_warmth
        if number == self._hasty:
            options["warmth"] = self._rng.uniform(10, 40)
        if "no baseline" in self._names or number == self._hasty:
            options["opened"] = self._rng.uniform(0.5, 3)
        if "slow valve" in self._names:
            options["turn"] = self._rng.uniform(1, 3)
        return options

    def recorded(self, run, number):
        late = "no baseline" in self._names or number == self._hasty
        return run.since(run.opened + self._rng.uniform(0, 1.5)) if late else run

    def sensed(self, time, psig):
        """The pressure that a sound transducer would need to give the faulty one's signal."""
        rng, progress = self._rng, (time - time[0]) / np.ptp(time)
        if "drift" in self._names:
            excitation = rng.normal(1, 0.0025) + rng.normal(0, 0.001) * progress
            psig = psig * excitation + rng.normal(0, 0.25) + rng.normal(0, 0.1) * progress
        if "hum" in self._names:
            turns = rng.normal(60, 0.05) * time + rng.random()
            psig = psig + self._hum * np.sin(2 * math.pi * turns)
        return psig

    def digitised(self, millivolts):
        """The transducers give about 1 mV for 1 psi."""
        return np.round(2 * millivolts) / 2 if "steps" in self._names else millivolts

    def gas_temperature(self, run, room):
        """The column's readings in K, or None."""
        if "thermocouple" not in self._names:
            return None
        reading = room + self._probe_gain * (run.thermocouple(self._lag) - room)
        return np.round(4 * self._rng.normal(reading + self._probe_offset, 0.1)) / 4
