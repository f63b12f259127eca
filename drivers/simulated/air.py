"""Air as an ideal gas. `reduction` shares none of this, so that their errors cannot cancel."""

import math

R = 287.05
GAMMA = 1.4
CV = R / (GAMMA - 1)
CP = GAMMA * CV
_SONIC_RATIO = (2 / (GAMMA + 1)) ** (GAMMA / (GAMMA - 1))


def circle(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def mass_flux(upstream: float, downstream: float, temperature: float) -> float:
    """kg/(s m²) through an ideal converging nozzle, choked or not. Pressures are absolute."""
    if downstream >= upstream:
        return 0.0
    ratio = max(downstream / upstream, _SONIC_RATIO)
    cooling = math.pow(ratio, (GAMMA - 1) / GAMMA)
    velocity = math.sqrt(2 * CP * temperature * (1 - cooling))
    return velocity * upstream * ratio / (R * temperature * cooling)
