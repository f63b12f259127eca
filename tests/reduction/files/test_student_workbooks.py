"""One experiment, with one part at a time laid out as some team would."""

import math

import pytest

from reduction import InputError
from reduction.experiment import load_experiment, open_experiment
from reduction.files import ReadOptions, read_capture
from tests.reduction.files.samples import save
from tests.reduction.files.scatter import CALIBRATION, ORIFICE, RUNS, SWEEPS, Block, below, beside
from tests.reduction.files.test_scattered import check
from tests.reduction.files.writers import xlsx

HOLES = ["0.030", "0.040", "0.055", "0.030+0.040", "unknown"]
POINTS = [[upstream, *point, 68] for upstream in SWEEPS for point in SWEEPS[upstream]]
METER = [[*point, 68] for point in ORIFICE]
INLET = [["T1 (F)", 68], []]
BACK_AND_FLOW = ["P2 (psig)", "Q (L/min)"]
TIME_AND_SIGNAL = ["Time (s)", "Voltage (mV)"]


def side_by_side(tables, gap=1):
    return beside([Block(list(map(list, rows))) for rows in tables], gap).rows


def stacked(tables, gap=1):
    return below([Block(list(map(list, rows))) for rows in tables], gap).rows


def sweeps(form):
    return [form(upstream, points) for upstream, points in SWEEPS.items()]


def runs(form, names=HOLES):
    return [form(name, rows) for name, rows in zip(names, RUNS.values(), strict=True)]


def run_sheets(names):
    return dict(runs(lambda name, rows: (name, [TIME_AND_SIGNAL, *rows]), names))


def turned(names, rows):
    return [[name, *values] for name, values in zip(names, zip(*rows, strict=True), strict=True)]


USUAL = {
    "room": {"Info": [["Barometric pressure:", 29.24, "in Hg"], ["Room temp:", 72, "°F"]]},
    "calibration": {"Cal": [["Pressure (psig)", "Voltage (mV)"], *CALIBRATION]},
    "nozzle": {"Part 1": [["P1 (psig)", *BACK_AND_FLOW, "T1 (F)"], *POINTS]},
    "orifice": {"Part 2": [["dP (in H2O)", "P1 (psig)", "Q (L/min)", "T1 (F)"], *METER]},
    "runs": run_sheets(HOLES),
}
NUMBERED = [f"Run {number}" for number in range(1, 6)]
ROOMS = {
    "no units": [["Patm", 29.24], ["Tamb", 72]],
    "a row": [["Ambient conditions"], ["Temperature", "Pressure"], ["(F)", "(inHg)"], [72, 29.24]],
    "merged names": [
        ["Barometer", "", 29.24, "in Hg", 14.36, "psia"],
        ["Ambient temp", "", 72, "°F", 531.67, "°R"],
    ],
    "a sentence": [["Room was 72 F and 29.24 inHg. Standard conditions 14.696 psia, 70 F"]],
    "start and end": [
        ["", "Start", "End"],
        ["Barometer (inHg)", 29.24, 29.25],
        ["Room T (F)", 72, 73],
    ],
    "among constants": [
        ["Parameter", "Value", "Units"],
        ["Standard pressure", 14.696, "psia"],
        ["Atmospheric pressure", 29.24, "inHg"],
        ["Ambient temperature", 72, "F"],
        ["Orifice 1", 0.03, "in"],
    ],
}
CALIBRATIONS = {
    "units in the cells": [
        ["Pressure", "Voltage"],
        *([f"{p} psi", f"{v} mV"] for p, v in CALIBRATION),
    ],
    "a unit's word as the name": [["Press.", "Volts"], ["(psig)", "(mV)"], *CALIBRATION],
    "symbols alone": [["Calibration"], ["P", "V"], *CALIBRATION],
    "set and read": [
        ["Set P (psig)", "Gauge (psig)", "DAQ (V)"],
        *([round(p), p, v / 1e3] for p, v in CALIBRATION),
    ],
    "with a clock": [
        ["Time", "P (psig)", "mV"],
        *([f"14:1{n}", *x] for n, x in enumerate(CALIBRATION)),
    ],
    "Excel's regression below": [
        *USUAL["calibration"]["Cal"],
        [],
        ["", "df", "SS", "MS"],
        ["Regression", 1, 4200.1, 4200.1],
        ["Residual", 6, 0.02, 0.003],
    ],
}
NOZZLES = {
    "subtitles": [*INLET, BACK_AND_FLOW, *stacked(sweeps(lambda p, x: [[f"{p} psig"], *x]))],
    "subtitles in cells": [
        *INLET,
        BACK_AND_FLOW,
        *stacked(sweeps(lambda p, x: [["P1", p, "psig"], *x]), 0),
    ],
    "titles in the margin": [
        *INLET,
        ["", *BACK_AND_FLOW],
        *stacked(sweeps(lambda p, x: side_by_side([[[f"P1 = {p} psig"]], x], 0)), 0),
    ],
    "titles on the right": INLET
    + stacked(sweeps(lambda p, x: [[*BACK_AND_FLOW, "", "P1 (psig)", p], *x])),
    "numbered, with no gap": INLET
    + side_by_side(
        sweeps(
            lambda p, x: [
                ["Upstream P:", p, "psig"],
                ["#", *BACK_AND_FLOW],
                *([n, *y] for n, y in enumerate(x, 1)),
            ]
        ),
        0,
    ),
    "in the headings": INLET
    + side_by_side(
        sweeps(lambda p, x: [[f"P2 @ {p} psig (psig)", f"Q @ {p} psig (L/min)"], *x]), 0
    ),
    "transposed": INLET
    + stacked(sweeps(lambda p, x: [[f"P1 = {p} psig"], *turned(BACK_AND_FLOW, x)])),
    "three rows of headings": [
        ["Upstream", "Downstream", "Flow", "Inlet"],
        ["pressure", "pressure", "meter", "temperature"],
        ["psi", "psi", "L/min", "°F"],
        *POINTS,
    ],
    "no units": [["P1", "P2", "Q", "T"], *POINTS],
    "subscripts run on": [["Pin (psig)", "Pback (psig)", "Qdfm", "Tin (F)"], *POINTS],
    "with sums and results": [
        ["P1 (psig)", *BACK_AND_FLOW, "T1 (F)", "P2 (psia)", "Q std (L/min)"],
        *([*row, row[1] + 14.7, 0.97 * row[2]] for row in POINTS),
        [],
        ["Results"],
        ["P1 (psig)", *BACK_AND_FLOW],
        *sweeps(lambda p, x: [p, 0.8 * p, x[0][1]]),
    ],
}
METERS = {
    "transposed": [
        ["", "Trial 1", "Trial 2", "Trial 3"],
        *turned(USUAL["orifice"]["Part 2"][0], METER),
    ],
    "bare inches": [["Water column (inches)", "Inlet P (psig)", "Flow (L/min)", "T (F)"], *METER],
    "both legs": [
        ["h1 (in)", "h2 (in)", "Δh (in H2O)", "P1 (psig)", "Q (L/min)", "T1 (F)"],
        *([10 + x[0], 10, *x] for x in METER),
    ],
}
RUN_BOOKS = {
    "thousandths": run_sheets(["30 thou", "Tank 40", "055", "30&40", "Mystery"]),
    "millimetres": run_sheets(["0.76 mm", "1.02 mm", "1.40 mm", "0.76 mm + 1.02 mm", "unk"]),
    "one unit for a list": run_sheets(
        ["30 thou", "40 thou", "55 thou", "test of 30 and 40 thou", "unk"]
    ),
    "by size": run_sheets(["Small", "Medium", "Large", "Small+Medium", "Unknown"]),
    "the one that is left": run_sheets([*HOLES[:4], "Orifice X"]),
    "a list above numbered runs": {
        "Runs": [
            ["", "", "", "run", "hole size"],
            *(["", "", "", run, f"{holes} in"] for run, holes in zip(NUMBERED, HOLES, strict=True)),
            [],
            [],
            *side_by_side(runs(lambda name, rows: [[name], TIME_AND_SIGNAL, *rows], NUMBERED)),
        ]
    },
    "a label for each hole": {
        name: [
            *([f"Orifice {n} (in):", hole or "unknown"] for n, hole in enumerate(holes, 1)),
            TIME_AND_SIGNAL,
            *rows,
        ]
        for name, (holes, rows) in zip(NUMBERED, RUNS.items(), strict=True)
    },
    "beside a section's title": {
        "Runs": side_by_side(
            [[["Bleed-down"]], *runs(lambda name, rows: [[f'{name}"'], TIME_AND_SIGNAL, *rows])]
        )
    },
    "under a section's long title": {
        "Runs": [
            ["Tank bleed down, read from the logger at the back of the bench"],
            *side_by_side(runs(lambda name, rows: [[f"{name} hole"], TIME_AND_SIGNAL, *rows]), 0),
        ]
    },
    **{
        f"readings first, then a {clock}": {
            "Runs": side_by_side(
                runs(
                    lambda name, rows, clock=clock: [
                        [f"{name} in"],
                        ["Voltage (mV)", clock],
                        *([v, f"{t // 60:.0f}:{t % 60:05.2f}"] for t, v in rows),
                    ]
                )
            )
        }
        for clock in ("Stopwatch (min:sec)", "Phone (m:s)")
    },
    "worked into pressures": dict(
        runs(
            lambda name, rows: (
                name,
                [
                    [*TIME_AND_SIGNAL, "P (psig)", "ln P", "", "slope", -0.03],
                    *([t, v, 2 * v, math.log(v)] for t, v in rows),
                ],
            )
        )
    ),
    "bare volts": dict(runs(lambda name, rows: (name, [[t, v / 1e3] for t, v in rows]))),
    "transposed": {
        "Runs": stacked(runs(lambda name, rows: [[f"{name} in"], *turned(TIME_AND_SIGNAL, rows)]))
    },
}
LAYOUTS = {
    f"{part}: {name}": {part: sheets if part == "runs" else {part: sheets}}
    for part, layouts in {
        "room": ROOMS,
        "calibration": CALIBRATIONS,
        "nozzle": NOZZLES,
        "orifice": METERS,
        "runs": RUN_BOOKS,
    }.items()
    for name, sheets in layouts.items()
}


def workbook(folder, name="lab.xlsx", **parts):
    sheets = {name: rows for own in (USUAL | parts).values() for name, rows in own.items()}
    return save(folder, xlsx(sheets), name)


def experiment_in(path):
    with open_experiment(path) as folder:
        return load_experiment(folder)


def said(experiment, code):
    return "\n".join(warning.message for warning in experiment.warnings if warning.code == code)


@pytest.mark.parametrize("parts", LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_gives_the_same_readings(tmp_path, parts):
    with open_experiment(workbook(tmp_path, **parts)) as folder:
        check(folder)


def test_a_workbook_and_old_captures_in_a_folder(gaslab, tmp_path):
    (tmp_path / "LabVIEW").mkdir()
    workbook(tmp_path, runs={})
    for name, rows in zip(["030", "run 0p04", "055", "030+040", "UNK"], RUNS.values(), strict=True):
        save(tmp_path, "".join(f"{t}\t{v / 1e3}\n" for t, v in rows), f"LabVIEW/{name}.xls")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.xls*")}
    with open_experiment(tmp_path) as folder:
        check(folder)
    assert gaslab("reduce", tmp_path).exit_code == 0
    page = (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
    assert "column 2 was read in V" in page
    assert {path: path.read_bytes() for path in before} == before
    assert not (tmp_path / "experiment.toml").exists()
    assert len(experiment_in(tmp_path).bleeddowns) == 5  # and the report is not read as data


def test_every_guess_and_every_unused_number_is_stated(tmp_path):
    extra = [["Tank volume", 11.2, "L"], ["Mass of the cart", 4.5], [], [7, 8], [9, 10]]
    found = experiment_in(workbook(tmp_path, nozzle={"N": NOZZLES["no units"]}, extra={"X": extra}))
    for guess in ("'N', A1:D64: column 1 'P1' was read in psig", "11.2 L", "sheet's name: unknown"):
        assert guess in said(found, "guess")
    assert "not used: A4:B5" in said(found, "unused-numbers")
    assert "B2 'Mass of the cart = 4.5'" in said(found, "unused-numbers")
    assert found.apparatus.tank_volume == pytest.approx(0.0112)


def test_one_message_lists_all_that_is_missing(tmp_path):
    untitled = {"N": [BACK_AND_FLOW, *SWEEPS[90]]}
    path = workbook(
        tmp_path, calibration={}, nozzle=untitled, runs=run_sheets(["A", "B", *HOLES[2:]])
    )
    with pytest.raises(InputError, match=r"^lab\.xlsx: 4 things") as refusal:
        experiment_in(path)
    for missing in (
        "'N', A1:B22: no upstream",
        "'A', A1:B36: nothing says",
        "'B', A1:B31",
        "calibration",
    ):
        assert missing in str(refusal.value)


@pytest.mark.parametrize(
    ("parts", "question"),
    [
        (
            {"extra": {"0.040 again": [["0.030 in"], TIME_AND_SIGNAL, [0, 41], [9, 33], [18, 27]]}},
            "says 0.030 in, but",
        ),
        (
            {"extra": {"Spare": [["P (psig)", "mV"], [20, 8.1], [50, 21], [90, 39]]}},
            "disagrees with",
        ),
        (
            {
                "extra": {
                    "More": [
                        ["P1 = 25 psig"],
                        ["P2 (psig)", "Rate"],
                        *([n, 12 - n / 9] for n in range(9)),
                    ]
                }
            },
            "named as the flow",
        ),
        ({"extra": {"Day 2": [["Barometer", 27.9, "inHg"]]}}, "29.24 inHg here, but 27.9"),
    ],
)
def test_a_contradiction_or_an_unreadable_sweep_is_a_question(tmp_path, parts, question):
    with pytest.raises(InputError, match=question):
        experiment_in(workbook(tmp_path, **parts))


def test_a_run_that_is_marked_bad_is_excluded_if_it_was_done_again(tmp_path):
    leaking = [TIME_AND_SIGNAL, *([t, 0.97 * v] for t, v in RUNS[0.04,])]
    found = experiment_in(workbook(tmp_path, extra={"0.040 (bad, leak)": leaking}))
    assert [run.exclude for run in found.bleeddowns] == [False] * 5 + [True]


def test_a_copy_for_analysis_is_not_read_twice(tmp_path):
    copies = {
        "Analysis": side_by_side(
            [[BACK_AND_FLOW, *SWEEPS[70]], [["0.030"], TIME_AND_SIGNAL, *[*RUNS[0.03,]][4:20]]]
        )
    }
    with open_experiment(workbook(tmp_path, extra=copies)) as folder:
        check(folder)
        assert said(load_experiment(folder), "unused-numbers").count("since it copies") == 2


def test_two_teams_workbooks_are_not_mixed(tmp_path):
    workbook(tmp_path, "team 1.xlsx")
    other = {"Cal": [["P (psig)", "mV"], *([p, v + 0.01] for p, v in CALIBRATION)]}
    workbook(
        tmp_path,
        "team 2.xlsx",
        calibration=other,
        runs=dict(
            runs(lambda name, rows: (name, [TIME_AND_SIGNAL, *([t, v + 0.01] for t, v in rows)]))
        ),
    )
    with pytest.raises(InputError, match="different teams"):
        experiment_in(tmp_path)


def test_init_drafts_what_reduce_would_read(gaslab, tmp_path):
    tabs = {f"P1_{p}": [*INLET, BACK_AND_FLOW, *points] for p, points in SWEEPS.items()}
    assert gaslab("init", workbook(tmp_path, nozzle=tabs)).exit_code == 0
    check(tmp_path)
    assert len(load_experiment(tmp_path).nozzle.more) == 3


@pytest.mark.parametrize("time_first", [True, False])
def test_a_channel_takes_the_time_column_on_its_own_side(tmp_path, time_first):
    """No name says that these are two tables, so they are two channels of one."""
    step = 1 if time_first else -1
    lines = [["time (s)", "tank (psig)"][::step] + ["time (s)", "spare (psig)"][::step]]
    lines += [[n, 90 - n][::step] + [3 * n, 80 - n][::step] for n in range(20)]
    path = tmp_path / "two.csv"
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    for column, last in (("tank", 19), ("spare", 57)):
        options = ReadOptions(pressure_column=column, range="A1:D21")
        assert read_capture(path, options).time[-1] == last
