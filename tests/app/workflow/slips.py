"""The slips that the clumsy operator can make, and the choice of them for one afternoon."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

# For each kind: where it can happen, and how many chances of it an afternoon has at least.
# "typed" and "live" are about the meters; "gauge" and "transducer" are about the runs.
KINDS = {
    "room in °C typed as °F": ("any", 1),
    "room temperature's digits swapped": ("any", 1),
    "barometer in inHg typed as psia": ("any", 1),
    "barometer's decimal point misplaced": ("any", 1),
    "T₁ in °C typed as °F": ("any", 1),
    "T₁'s digits swapped": ("any", 1),
    "main valve shut": ("any", 1),
    "3A shut": ("any", 4),
    "P₁ set to another pressure": ("any", 4),
    "nozzle point recorded early": ("live", 50),
    "nozzle point forced early": ("live", 50),
    "point forced while P₁ is rising": ("live", 4),
    "orifice point forced early": ("live", 3),
    "nozzle flow read early": ("typed", 50),
    "orifice flow read early": ("typed", 3),
    "old P₁ left in its field": ("typed", 3),
    "nozzle: decimal point misplaced": ("typed", 50),
    "nozzle: digits swapped": ("typed", 50),
    "nozzle: digit dropped": ("typed", 50),
    "nozzle: fields swapped": ("typed", 50),
    "orifice: decimal point misplaced": ("any", 3),
    "orifice: digits swapped": ("any", 3),
    "orifice: last point's value typed again": ("any", 2),
    "one leg of the manometer read": ("any", 3),
    "manometer's taps shut": ("any", 1),
    "2A left nearly closed": ("any", 1),
    "calibration: decimal point misplaced": ("typed", 8),
    "calibration: digits swapped": ("typed", 8),
    "calibration: last point's value typed again": ("typed", 7),
    "calibration with 2B shut": ("any", 8),
    "calibration with 3B shut": ("any", 8),
    "calibration with 4B open": ("any", 1),
    "double click on Record": ("any", 60),
    "good point excluded": ("any", 60),
    "Ctrl+Z pressed by accident": ("any", 60),
    "part left unfinished": ("any", 60),
    "program closed and reopened": ("any", 60),
    "F5 forced on the calibration page between runs": ("transducer", 5),
    "F5 on the calibration page in mid-run": ("any", 5),
    "Record forgotten": ("transducer", 5),
    "Stop forgotten": ("gauge", 5),
    "Stop pressed after the run has stopped": ("transducer", 5),
    "false start": ("any", 5),
    "3B left open": ("any", 5),
    "4B left shut": ("any", 1),
    "tank filled too little": ("any", 5),
    "valve opened while the tank is warm": ("any", 5),
    "wrong valve opened": ("any", 5),
    "a second valve opened": ("any", 5),
    "valve closed too soon": ("any", 5),
    "valve left open": ("any", 5),
    "valve closed for a while in mid-run": ("any", 5),
    "transducer's cable pulled in mid-run": ("transducer", 5),
    "gauge: decimal point misplaced": ("gauge", 65),
    "gauge: digits swapped": ("gauge", 65),
    "gauge: Enter pressed late": ("gauge", 65),
    "gauge typed before the valve is opened": ("gauge", 5),
}
_STUBBORN = 1 / 3  # the share of slips that are confirmed when the station questions them


@dataclass(frozen=True)
class Slip:
    kind: str
    chance: int  # at which of its chances it is made, from 0
    stubborn: bool = False
    size: float = 0.5  # from 0 to 1; chooses among the variants of its kind

    def pick(self, options):
        return options[int(self.size * len(options))]

    def between(self, low, high):
        return low + self.size * (high - low)


class Slips:
    """Counts the chances of each kind, and says when a planned slip is due."""

    def __init__(self, planned=()):
        self.made = []
        self._planned = {(slip.kind, slip.chance): slip for slip in planned}
        self._chances = Counter()

    def due(self, kind):
        assert kind in KINDS, kind
        slip = self._planned.get((kind, self._chances[kind]))
        self._chances[kind] += 1
        self.made += [slip] * (slip is not None)
        return slip


def draw_slips(seed, typed, transducer):
    """One to four slips, of different kinds, that are possible at this station."""
    random = np.random.default_rng([seed, *b"slips"])
    places = {"any", "typed" if typed else "live", "transducer" if transducer else "gauge"}
    possible = [kind for kind, (place, _) in KINDS.items() if place in places]
    # The kinds that only some stations have would otherwise be rare in the study.
    weights = np.array([1.0 if KINDS[kind][0] == "any" else 2.0 for kind in possible])
    kinds = random.choice(possible, random.integers(1, 5), False, weights / weights.sum())
    return [
        Slip(
            kind, int(random.integers(KINDS[kind][1])), random.random() < _STUBBORN, random.random()
        )
        for kind in map(str, kinds)
    ]


def misplace_decimal(text, slip):
    return f"{float(text) * slip.pick([0.1, 10]):g}"


def swap_digits(text, slip=None):
    """The first two digits change places."""
    characters = list(text)
    first, second, *_ = [n for n, each in enumerate(text + "0") if each.isdigit()]
    if second < len(text):
        characters[first], characters[second] = text[second], text[first]
    return "".join(characters)


def drop_digit(text, slip=None):
    return text[1:] if text[1:2].isdigit() else text
