"""Computed nozzle sweeps, from the gas dynamics of a venturi and not from the fitted curve."""

import numpy as np

GAMMA = 1.4
SONIC = (2 / (GAMMA + 1)) ** (GAMMA / (GAMMA - 1))
UPSTREAM_PSIG = (90, 70, 55, 40)


def isentropic_flux(r):
    return np.sqrt(np.maximum(r ** (2 / GAMMA) - r ** ((GAMMA + 1) / GAMMA), 0))


def sharp(r, critical):
    """A loss-free diffuser: the exit passes isentropic flow until the throat turns sonic."""
    return isentropic_flux(np.clip(r, critical, 1)) / isentropic_flux(critical)


def gentle(r, critical):
    """A diffuser that wins back a fixed share of the pressure lost at the throat."""
    throat = 1 - (1 - r) * (1 - SONIC) / (1 - critical)
    return sharp(throat, SONIC)


KNEES = {"sharp": sharp, "gentle": gentle}


def sweep(rng, knee, critical, upstream_psig, room_psia, back_psig=None, noise=0.002):
    """Readings of (upstream psig, back psig, flow as a share of the choked flow at 100 psia).

    The valves are set by hand to about 0.15 psi, and the gauges read to 0.05 psi and show 0.1.
    """
    if back_psig is None:
        back_psig = np.arange(0, upstream_psig, 5.0)
    n = len(back_psig)
    upstream = upstream_psig + rng.normal(0, 0.15, n)
    back = abs(back_psig + rng.normal(0, 0.2, n))
    share = KNEES[knee]((back + room_psia) / (upstream + room_psia), critical)
    flow = share * (upstream + room_psia) / 100 * rng.normal(1, noise, n)
    read = [np.round(p + rng.normal(0, 0.05, n), 1) for p in (upstream, back)]
    return read[0], read[1], flow
