"""Instruments that read the simulated rig, with the noise and resolution of real ones."""

import math
from operator import attrgetter

import numpy as np

from drivers.constants import LITRE_PER_MINUTE, PSI
from drivers.errors import InstrumentError
from drivers.interfaces import Block, Identity, Reading, Stream
from drivers.simulated.rig import Rig

_MOST_SAMPLES_A_READ = 500_000
_MEASURED = {
    "flow_meter": "indicated_flow",
    "manometers.upstream": "upstream_pressure",
    "manometers.back": "back_pressure",
    "manometers.line": "line_pressure",
}


class _Instrument:
    def __init__(self, rig: Rig, name: str, model: str) -> None:
        self._rig = rig
        self._name = name
        self._identity = Identity(model, f"SIM-{rig.settings.seed}", simulated=True)
        # Its own stream of noise, so that no other instrument's reads can shift it.
        self._random = np.random.default_rng([abs(rig.settings.seed), *name.encode()])

    def close(self) -> None:
        """Does nothing: a simulated instrument holds no port."""

    def _check_cable(self) -> None:
        if not self._rig.is_plugged_in(self._name):
            raise InstrumentError(f"The {self._identity.model} is unplugged. Plug it in again.")


class SimulatedTransducer(_Instrument):
    """The strain gauge and its converter.

    Parameters
    ----------
    rig : Rig
    """

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig, "transducer", "simulated transducer")

    def open(self, rate: float) -> Stream:
        """Starts sampling.

        Parameters
        ----------
        rate : float
            Hz.

        Returns
        -------
        Stream

        Raises
        ------
        InstrumentError
            If it is unplugged.
        """
        self._check_cable()
        limit = self._rig.settings.transducer_range
        self._stream = Stream(self._identity, rate, (-limit, limit))
        self._began = self._rig.clock.now()
        self._taken = 0
        return self._stream

    def read(self) -> Block:
        """Takes the samples that are due, without waiting.

        Returns
        -------
        Block
            In V; empty if none is due.

        Raises
        ------
        InstrumentError
            If it is unplugged.
        """
        self._check_cable()
        settings, rate = self._rig.settings, self._stream.rate
        due = math.ceil((self._rig.clock.now() - self._began) * rate - 1e-6)
        count = min(due - self._taken, _MOST_SAMPLES_A_READ)
        start = self._began + self._taken / rate
        if count <= 0:
            return Block(self._stream, start, np.empty(0))
        self._taken += count
        pressures = self._rig.transducer_pressures(start + np.arange(count, dtype=float) / rate)
        noise = self._random.normal(settings.transducer_offset, settings.transducer_noise, count)
        limit = settings.transducer_range
        step = 2 * limit / 2**settings.transducer_bits
        volts = np.rint((settings.transducer_gain * pressures + noise) / step) * step
        clipped = bool(np.abs(volts).max() >= limit)
        return Block(self._stream, start, volts.clip(-limit, limit) if clipped else volts, clipped)


class SimulatedMeter(_Instrument):
    """A flow meter or a manometer.

    Parameters
    ----------
    rig : Rig
    name : str
        "flow_meter", "manometers.upstream", "manometers.back" or "manometers.line".
    """

    def __init__(self, rig: Rig, name: str) -> None:
        flow = name == "flow_meter"
        super().__init__(rig, name, "simulated flow meter" if flow else "simulated manometer")
        self._measured = attrgetter(_MEASURED[name])
        self._noise = rig.settings.flow_noise if flow else rig.settings.manometer_noise
        self._resolution = 0.01 * (LITRE_PER_MINUTE if flow else PSI)

    def open(self) -> Identity:
        """Connects.

        Returns
        -------
        Identity

        Raises
        ------
        InstrumentError
            If it is unplugged.
        """
        self._check_cable()
        return self._identity

    def read(self) -> Reading:
        """Takes one reading.

        Returns
        -------
        Reading
            Standard m³/s for the flow meter, and Pa gauge for a manometer.

        Raises
        ------
        InstrumentError
            If it is unplugged.
        """
        self._check_cable()
        state = self._rig.state()
        value = self._random.normal(self._measured(state), self._noise)
        return Reading(state.time, round(value / self._resolution) * self._resolution)
