"""The files beside the page, and the folder that they go into."""

import json
import os
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import linregress

from app.report import save_capture_plot, write_report
from reduction import InputError
from reduction.analysis import reduce_experiment, results_json
from tests.app.report.editing import contents, keep_parts
from tests.conftest import DATA


def test_a_copy_reduced_again_gives_the_same_json(report, example):
    text = json.dumps(results_json(reduce_experiment(example)), indent=2)
    assert (report / "results.json").read_bytes() == f"{text}\n".encode()


@pytest.mark.slow
def test_another_process_elsewhere_writes_the_same_json(report, example):
    subprocess.run(
        [sys.executable, "-m", "app", "reduce", str(example)],
        env=os.environ | {"PYTHONHASHSEED": "7"},
        cwd=DATA.parents[1],
        capture_output=True,
        check=True,
    )
    assert (example / "report/results.json").read_bytes() == (report / "results.json").read_bytes()


def test_a_fit_repeated_from_the_tidy_csv_gives_the_reports_line(report):
    for run in json.loads((report / "results.json").read_text())["bleeddown"]["runs"]:
        table = pd.read_csv(report / "tables" / run["file"])
        assert list(table)[:4] == ["t (s)", "P (psia)", "ln P", "in window"]
        assert len(table) == len(pd.read_csv(DATA / "example" / run["file"]))
        assert table["ln P"].to_numpy() == pytest.approx(np.log(table["P (psia)"]))
        rows = table[table["in window"] == 1]
        line = linregress(rows["t (s)"], rows["ln P"])
        assert line.slope == pytest.approx(run["slope"]["value"])
        assert line.intercept == pytest.approx(run["intercept"]["value"])


def test_the_workbook_has_a_sheet_a_part_and_numbers_as_numbers(report, expected):
    book = openpyxl.load_workbook(report / "results.xlsx")
    assert {"Nozzle", "Orifice meter", "Calibration", "Bleed-down"} < set(book.sheetnames)
    meter = pd.read_excel(report / "results.xlsx", "Orifice meter", engine="openpyxl")
    wanted = [point["discharge_coefficient"] for point in expected["handout"]["orifice"]]
    assert meter["C_d"].tolist() == pytest.approx(wanted, rel=1e-4)
    summary = {name: cells for name, *cells in book["Summary"].values}
    slope = expected["handout"]["calibration"]["slope"]
    assert summary["Transducer slope"][:4] == pytest.approx(["psi/mV", *slope.values()])


def test_a_report_written_into_the_experiment_harms_nothing(example):
    keep_parts(example, "calibration")
    (example / "results.xlsx").write_text("the team's own")
    before = contents(example)
    for _ in range(2):
        write_report(reduce_experiment(example), example)
    assert before.items() <= contents(example).items()
    assert sorted(p.name for p in example.glob("*.xlsx")) == ["results-2.xlsx", "results.xlsx"]


def test_files_of_a_dropped_part_go_unless_somebody_edited_them(example):
    keep_parts(example, "calibration", "orifice")
    out = write_report(reduce_experiment(example), example / "report").parent
    (out / "figures/orifice-coefficient.svg").write_text("edited")
    settings = example / "experiment.toml"
    settings.write_text(settings.read_text().replace('[orifice]\nfile = "orifice.csv"', ""))
    write_report(reduce_experiment(example), out)
    assert [path.name for path in out.rglob("orifice*")] == ["orifice-coefficient.svg"]


def test_a_folder_that_cannot_be_written_is_named(gaslab, example):
    keep_parts(example, "calibration")
    result = gaslab("reduce", example, "--out", example / "nozzle.csv" / "report")
    assert result.exit_code == 1
    assert "Cannot write" in result.stderr
    assert "nozzle.csv" in result.stderr


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_captures_plot_takes_its_format_from_its_name(results, tmp_path, ending, start):
    save_capture_plot([results.tank.runs[0].run], tmp_path / f"run.{ending}")
    assert (tmp_path / f"run.{ending}").read_bytes().startswith(start)


def test_a_captures_plot_refuses_other_endings(results, tmp_path):
    with pytest.raises(InputError, match=r"must end in \.png, \.svg or \.pdf"):
        save_capture_plot([results.tank.runs[0].run], tmp_path / "run.csv")


def test_a_files_name_is_not_mathematics_in_a_plot(gaslab, example):
    capture = (example / "bleeddown-0.055.csv").rename(example / "_$x^$ & y.csv")
    plot, calibration = example / "run.svg", example / "calibration.csv"
    assert gaslab("bleeddown", capture, "--calibration", calibration, "--plot", plot).exit_code == 0
    assert "_$x^$ &amp; y.csv</text>" in plot.read_text("utf-8")
