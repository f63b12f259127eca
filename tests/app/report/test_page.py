"""report.html, in a browser."""

import base64
import hashlib
import re

import openpyxl
import pandas as pd
import pytest

from app import __version__
from app.display import UNIT_SYSTEMS
from app.report import write_report
from app.report.writing import report_html
from reduction.analysis import reduce_experiment
from tests.app.report.browser import cut_off_in_print, drawn_figures
from tests.app.report.editing import AWKWARD, edit, keep_parts
from tests.conftest import DATA

FIGURES = [
    *("nozzle-sweeps", "nozzle-calibration", "orifice-coefficient", "transducer-calibration"),
    "pressure-all-runs",
    *(f"bleeddown-{run}" for run in ("0.030", "0.040", "0.055", "0.030+0.040", "unknown")),
    *("tank-model", "mass", "k-prime", "time-axis"),
]


@pytest.fixture
def page(visit, report):
    return visit(report / "report.html")


def test_every_figure_is_drawn_and_also_saved(page, report):
    assert drawn_figures(page) == FIGURES
    for name in FIGURES:
        assert (report / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert b"<svg" in (report / f"figures/{name}.svg").read_bytes()


def test_the_summary_fits_a_screen_and_rounds_to_its_limits(page, expected):
    summary = page.locator("#summary")
    assert summary.bounding_box()["y"] + summary.bounding_box()["height"] < 650
    slope = expected["handout"]["calibration"]["slope"]
    assert f"{slope['value']:.4f} ± {slope['high'] - slope['value']:.4f} psi/mV" in (
        summary.inner_text()
    )
    assert re.search(r"Unknown diameter\s+0\.063\d ± 0\.001\d in\s+0\.062", summary.inner_text())


def test_nine_items_in_order_each_with_a_calculation_and_assumptions(page):
    items = page.locator("section:has(> h2 > .number)").all()
    assert [item.locator(".number").inner_text() for item in items] == list("123456789")
    for item in items:
        assert item.locator(".sample").count() == item.locator(".assumed").count() == 1
    refined = [n for n, item in enumerate(items, 1) if item.locator(".refined").count()]
    assert refined == [2, 3, 4, 5, 6, 7]


def test_provenance(page):
    text = page.locator("section:has(#provenance)").inner_text()
    assert f"gaslab {__version__}" in text
    for path in (DATA / "example").iterdir():
        assert hashlib.sha256(path.read_bytes()).hexdigest() in text


def test_it_prints_on_a4_with_nothing_cut_off(page):
    assert cut_off_in_print(page, 210 - 2 * 16) == []
    assert 10 < len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) < 20


def test_missing_parts_are_said_to_be_and_simulated_data_is_marked(visit, example):
    keep_parts(example, "calibration")
    edit(example, lambda keys: keys.update(simulated=True))
    out = example / "report"
    page = visit(write_report(reduce_experiment(example), out, UNIT_SYSTEMS["si"]))
    assert drawn_figures(page) == ["transducer-calibration"]
    assert page.locator(".absent").count() == 9
    summary = page.locator("#summary").inner_text()
    assert "SIMULATED DATA" in summary
    assert "8.002 ± 0.014 kPa/mV" in summary  # 1.160617 ± 0.002083 psi/mV
    assert "SIMULATED DATA" in (out / "figures/transducer-calibration.svg").read_text("utf-8")
    assert all(pd.read_csv(table)["simulated"].all() for table in (out / "tables").iterdir())
    assert all("SIMULATED" in s["A1"].value for s in openpyxl.load_workbook(out / "results.xlsx"))


def test_names_and_notes_stay_text(visit, example):
    name = "=$a^$ &amp;.csv"
    (example / "bleeddown-0.030.csv").rename(example / name)
    keep_parts(example, "calibration", "bleeddown")

    def change(keys):
        keys.update(team=AWKWARD, station=AWKWARD, bleeddown=keys["bleeddown"][:2])
        keys["bleeddown"][0].update(file=name, window=[12.0, 100.0])
        keys["bleeddown"][1].update(exclude=True, note=AWKWARD)

    edit(example, change)
    out = example / "report"
    page = visit(write_report(reduce_experiment(example), out))
    assert page.locator("h1").inner_text() == f"Compressible gas flow: {AWKWARD}"
    assert AWKWARD in page.locator("#table-left-out").inner_text()
    windows = page.locator("#table-fit-windows").inner_text()
    assert name in windows
    assert "set by hand" in windows
    assert page.locator("img").count() == len(drawn_figures(page))

    book = openpyxl.load_workbook(out / "results.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (AWKWARD, name)} == {"s"}
    assert pd.read_csv(out / "tables/experiment.csv")["Team"][0] == f"'{AWKWARD}"
    assert pd.read_csv(out / "tables/fit-windows.csv")["File"][0] == f"'{name}"


def keep_rows(path, count):
    path.write_text("".join(path.read_text().splitlines(keepends=True)[: 1 + count]))


@pytest.mark.slow
@pytest.mark.parametrize("runs", [[0], [4, 3]])
def test_the_least_data_of_each_part_still_gives_a_clean_page(visit, example, runs):
    """Two calibration points, one meter reading, and one sweep that never unchokes."""
    for name, count in (("calibration.csv", 2), ("orifice.csv", 1), ("nozzle.csv", 6)):
        keep_rows(example / name, count)
    edit(example, lambda keys: keys.update(bleeddown=[keys["bleeddown"][n] for n in runs]))
    page = visit(write_report(reduce_experiment(example), example / "report"))
    assert len(drawn_figures(page)) == page.locator("figure").count() >= 9
    assert page.locator("#summary .warnings li").count() > 0
    assert not re.search(r"\b(nan|inf|None)\b", page.locator("main").inner_text())


@pytest.mark.parametrize("units", UNIT_SYSTEMS)
def test_no_table_or_figure_shows_a_raw_name(results, units):
    page = report_html(results, UNIT_SYSTEMS[units])
    figures = [base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)"', page)]
    tables = re.findall(r"(?s)<table.*?</table>", page)
    assert len(figures) == len(FIGURES) and len(tables) > 15
    shown = re.sub(r"<code>.*?</code>|<[^>]*>", " ", " ".join(figures + tables))
    assert not re.findall(r"\w+_\w+|deg[FC]|Paa|H2O|\^\d", shown)
