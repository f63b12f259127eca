"""The rig's valves and regulators, by the handout's names."""

from enum import StrEnum


class Valve(StrEnum):
    """A valve that is either open or shut.

    The valves of the tank's holes are named by `RigSettings.holes`. The `ORIFICE_` members are
    their names on the ChE 253M rig.
    """

    MAIN = "main"
    TAPS = "taps"  # the pair between the orifice meter and its water manometer
    B2 = "2B"  # to the line manometer
    B3 = "3B"  # from regulator 1B to the transducer
    B4 = "4B"  # from the transducer towards the tank
    B5 = "5B"  # at the tank
    ORIFICE_030 = "0.030"
    ORIFICE_040 = "0.040"
    ORIFICE_055 = "0.055"
    ORIFICE_UNKNOWN = "unknown"


class Regulator(StrEnum):
    """Set to a gauge pressure."""

    A1 = "1A"
    B1 = "1B"


class Throttle(StrEnum):
    """Set to an opening, from 0 (shut) to 1."""

    A2 = "2A"
    A3 = "3A"


Control = Valve | Regulator | Throttle
