"""One known experiment, laid out at random over the sheets of a workbook."""

import math
import random
from dataclasses import dataclass, field

BAROMETER, ROOM = 29.24, 72.0  # inHg and °F
AMBIENT = BAROMETER * 3386.389 / 6894.757293168361  # psia
INLET = 68.0  # °F
CALIBRATION = [(p, (p + 1.5) / 2) for p in (20.1, 29.8, 40.2, 50.0, 59.9, 70.3, 80.1, 90.2)]
ORIFICE = [(3.0, 15.7, 27.2), (6.0, 28.0, 38.4), (9.0, 37.6, 47.1)]  # inH2O, psig, L/min
HOLES = {(0.03,): 3.0, (0.04,): 2.0, (0.055,): 1.0, (0.03, 0.04): 1.5, (None,): 1.25}  # and s a row
UNKNOWN = 0.047  # in


def _sweep(upstream):
    """Back pressures and flows: level up to a ratio of 0.82, and then a quarter ellipse."""
    backs = [*range(0, upstream - 10, 5), *range(upstream - 10, upstream, 2)]
    ratios = [(back + AMBIENT) / (upstream + AMBIENT) for back in backs]
    shares = [math.sqrt(1 - (max(ratio - 0.82, 0) / 0.18) ** 2) for ratio in ratios]
    choked = 0.325 * (upstream + AMBIENT)
    return [(back, round(choked * share, 1)) for back, share in zip(backs, shares, strict=True)]


def _run(holes, step):
    """Times and millivolts, from 92 psig down to 30 psig."""
    slope = -9 * sum((hole or UNKNOWN) ** 2 for hole in holes)
    times = [step * n for n in range(int(math.log(44.4 / 106.4) / slope / step))]
    psig = [(92 + AMBIENT) * math.exp(slope * time) - AMBIENT for time in times]
    return [(time, round((p + 1.5) / 2, 3)) for time, p in zip(times, psig, strict=True)]


SWEEPS = {upstream: _sweep(upstream) for upstream in (90, 70, 55, 40)}
RUNS = {holes: _run(holes, step) for holes, step in HOLES.items()}

NAMES = {
    "time": (["Time", "t", "Elapsed time", "time"], ["s", "sec"]),
    "signal": (["Voltage", "Signal", "Transducer", "Transducer output", "V out"], ["mV"]),
    "pressure": (["Pressure", "P", "Manometer", "Gauge pressure", "Tank pressure"], ["psig"]),
    "upstream": (["P1", "Upstream pressure", "Inlet pressure", "P_1"], ["psig"]),
    "back": (["P2", "Back pressure", "Downstream P", "Pb"], ["psig"]),
    "flow": (["Q", "Flow", "Flow rate", "Q_DFM", "DFM reading"], ["L/min", "SLPM", "lpm"]),
    "inlet": (["T1", "Temperature", "Inlet temp"], ["F", "°F", "degF"]),
    "differential": (["ΔP", "dP", "Differential", "Manometer"], ["inH2O", "in H2O", "in. WC"]),
}


@dataclass
class Block:
    """Rows of cells. One that is `closed` can touch the next block on its right."""

    rows: list = field(default_factory=list)
    closed: bool = True

    @property
    def width(self):
        return max(map(len, self.rows))


def below(blocks, gap, indents=None):
    rows = []
    for block, indent in zip(blocks, indents or [0] * len(blocks), strict=True):
        rows += [[""] * indent + row for row in block.rows] + [[] for _ in range(gap)]
    return Block(rows[: len(rows) - gap], closed=False)


def beside(blocks, gap):
    rows = [[] for _ in range(max(len(block.rows) for block in blocks))]
    for block in blocks:
        width = block.width + (gap if block.closed else max(gap, 1))
        for index, row in enumerate(rows):
            own = block.rows[index] if index < len(block.rows) else []
            row += own + [""] * (width - len(own))
    return Block(rows, closed=False)


class Student:
    """Lays the experiment out in a style of their own."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.names = {key: tuple(map(self.pick, forms)) for key, forms in NAMES.items()}
        self.form = self.pick(["{} ({})", "{} [{}]", "{}, {}", "two rows", "two rows in brackets"])
        self.hole_form = self.pick(["{:.3f}", '{:.3f}"', "{:.3f} in", "thou"])
        self.joint = self.pick([" + ", "+", " and ", " & "])
        self.unknown = self.pick(["unknown", "Unknown", "unk"])
        self.label_form = self.pick(["text", "cells", "unit in name"])

    def chance(self, share):
        return self.random.random() < share

    def heading(self, keys):
        pairs = [self.names.get(key, (key, "")) for key in keys]
        if self.form.startswith("two rows"):
            form = "({})" if self.form.endswith("brackets") else "{}"
            return [[name for name, _ in pairs], [unit and form.format(unit) for _, unit in pairs]]
        return [[self.form.format(name, unit) if unit else name for name, unit in pairs]]

    def table(self, keys, rows, titles=(), order=None):
        order = order or range(len(keys))
        body = [[row[index] for index in order] for row in rows]
        return Block([*titles, *self.heading([keys[index] for index in order]), *body])

    def shuffled(self, count):
        return self.random.sample(range(count), count) if self.chance(0.4) else None

    def label(self, name, number, unit):
        forms = {
            "text": [f"{name} = {number:g} {unit}"],
            "cells": [name, number, unit],
            "unit in name": [f"{name} ({unit})", number],
        }
        return forms[self.label_form]

    def holes(self, holes):
        def one(hole):
            if hole is None:
                return self.unknown
            return (
                f"{hole * 1000:03.0f}" if self.hole_form == "thou" else self.hole_form.format(hole)
            )

        return self.joint.join(map(one, holes))

    def arranged(self, blocks):
        if self.chance(0.5):
            return beside(blocks, self.pick([0, 1, 1, 2]))
        indents = [self.pick([0, 0, 0, 1, 3]) for _ in blocks] if self.chance(0.3) else None
        return below(blocks, self.pick([0, 1, 1, 3]) if indents is None else 1, indents)

    def room(self):
        values = [(self.pick(["Barometer", "P atm", "Ambient pressure"]), BAROMETER, "inHg")]
        values += [(self.pick(["Room temperature", "T amb", "Room T"]), ROOM, "F")]
        if self.chance(0.3):
            rows = [[f"{name} ({unit})" for name, _, unit in values], [BAROMETER, ROOM]]
            return Block(rows, closed=False)
        return Block([self.label(*value) for value in values], closed=False)

    def calibration(self):
        titles = [["Transducer calibration"]] * self.chance(0.6)
        if self.chance(0.15):
            names = [
                " ".join(self.names[key]).replace(" mV", " (mV)") for key in ("pressure", "signal")
            ]
            rows = [
                [name, *values]
                for name, values in zip(names, zip(*CALIBRATION, strict=True), strict=True)
            ]
            return Block(titles + rows, closed=False)
        block = self.table(["pressure", "signal"], CALIBRATION, titles, self.shuffled(2))
        sums = [round(sum(column), 2) for column in zip(*block.rows[-8:], strict=True)]
        fit = Block([["slope", 2.0], ["intercept", -1.5], ["R²", 0.9999]])
        return self.pick(
            [
                block,
                below([block, fit], self.pick([0, 1])),
                below([block, Block([["slope", "intercept"], [2.0, -1.5]])], self.pick([0, 1])),
                below([block, Block([[2.0, -1.5]])], 1),
                below([block, Block([sums])], 0),
                beside([block, below([Block([[""]]), fit], 1)], 1),
            ]
        )

    def orifice(self):
        rows = [[n, *row, INLET] for n, row in enumerate(ORIFICE, 1)]
        keys = ["Trial", "differential", "upstream", "flow", "inlet"]
        order = self.shuffled(5) or range(self.pick([0, 1]), 5)
        block = self.table(keys, rows, [["Orifice meter"]] * self.chance(0.6), order)
        return Block(block.rows, closed=False)

    def nozzle(self):
        """Blocks by the name of a sheet that they need, or "" for any sheet."""
        form = self.pick(["long", "typed once", "titled", "own column", "matrix", "sheets"])
        keys, worked = ["back", "flow"], self.chance(0.3)
        if form == "matrix":
            return {"": self._matrix()}
        blocks, long = {}, []
        for upstream, points in SWEEPS.items():
            rows = [
                [*point, upstream, INLET, round((point[0] + AMBIENT) / (upstream + AMBIENT), 3)]
                for point in points
            ]
            if form == "typed once":
                rows[1:] = [[*row[:2], "", "", row[4]] for row in rows[1:]]
            long += rows + [[""] * 5] * self.chance(0.3)
            titles = [self.label("P1", upstream, "psig")] * (form == "titled")
            titles += [self.label("T1", INLET, "F")] * (form != "own column")
            order = [2, 0, 1, 3] if form == "own column" else [0, 1]
            all_keys = [*keys, "upstream", "inlet", "P2/P1"]
            blocks[f"{upstream} psig"] = self.table(all_keys, rows, titles, order + [4] * worked)
        if form in ("long", "typed once"):
            return {"": self.table(all_keys, long, [["Nozzle"]], [2, 0, 1, 3] + [4] * worked)}
        return blocks if form == "sheets" else {"": self.arranged(list(blocks.values()))}

    def _matrix(self):
        backs = sorted({back for points in SWEEPS.values() for back, _ in points})
        rows = [
            [back, *(dict(points).get(back, "") for points in SWEEPS.values())] for back in backs
        ]
        back, flow = ("{} ({})".format(*self.names[key]) for key in ("back", "flow"))
        heading = self.pick(
            [
                [[back, *(f"Q at {p} psig (L/min)" for p in SWEEPS)]],
                [["", flow], [back, *(f"P1 = {p} psig" for p in SWEEPS)]],
                [[back, flow], ["", *(f"{p} psig" for p in SWEEPS)]],
                [["", "Flow at P1 (L/min)"], [back, *SWEEPS]],
                [["P1 (psig)", *SWEEPS], [back, *[flow] * 4]],
            ]
        )
        return Block([self.label("T1", INLET, "F"), [], *heading, *rows], closed=False)

    def runs(self):
        form = self.pick(["sheets", "titled", "titled", "shared time", "long"])
        if form == "long":
            rows = [[self.holes(holes), *row] for holes, run in RUNS.items() for row in run]
            return {"": Block(self.table(["Orifice", "time", "signal"], rows).rows, closed=False)}
        if form == "shared time":
            times = sorted({time for run in RUNS.values() for time, _ in run})
            rows = [[time, *(dict(run).get(time, "") for run in RUNS.values())] for time in times]
            heading = self.pick(
                [
                    [["Time (s)", *(f"{self.holes(holes)} (mV)" for holes in RUNS)]],
                    [["Time (s)", "Signal (mV)"], ["", *map(self.holes, RUNS)]],
                    [["", *map(self.holes, RUNS)], ["Time (s)", *["Signal (mV)"] * 5]],
                ]
            )
            return {"": Block(heading + rows, closed=False)}
        order, blocks = [*(self.shuffled(2) or [0, 1]), *[2] * self.chance(0.3)], {}
        title = self.pick(["{}", "Orifice {}", "Bleed-down, hole: {}"])
        for holes, run in RUNS.items():
            rows = [[*row, round(math.log(2 * row[1] - 1.5 + AMBIENT), 4)] for row in run]
            titles = [[title.format(self.holes(holes))]] * (form == "titled")
            name = self.holes(holes).replace('"', "")
            blocks[name] = self.table(["time", "signal", "ln P"], rows, titles, order)
        return blocks if form == "sheets" else {"": self.arranged(list(blocks.values()))}

    def workbook(self):
        """The rows of each sheet, by its name."""
        own = [self.nozzle(), self.runs()]
        free = [
            self.room(),
            self.calibration(),
            self.orifice(),
            *(o.pop("") for o in own if "" in o),
        ]
        shared = {}
        for block in free:
            name = self.pick(["Data", "Sheet1", "Sheet2", "Lab"][: self.pick([1, 4])])
            shared.setdefault(name, []).append(block)
        sheets = own[0] | own[1]
        for name, blocks in shared.items():
            self.random.shuffle(blocks)
            apart = self.pick([1, 2])
            sheets[name] = beside(blocks, apart) if self.chance(0.4) else below(blocks, apart)
        for name, block in sheets.items():
            top = [[["Compressible flow lab, group 4"], []], [[]], []][self.pick([0, 1, 2])]
            margin = [""] * self.pick([0, 0, 1, 2])
            sheets[name] = top + [margin + row for row in block.rows]
        return dict(self.random.sample(list(sheets.items()), len(sheets)))
