"""overview.html in a browser, and the workbook."""

from base64 import b64decode

import openpyxl
import pytest

from app.review import review_class
from tests.app.report.browser import cut_off_in_print, drawn_figures
from tests.app.report.editing import AWKWARD, edit
from tests.app.review.simulated_class import UNKNOWN_INCHES


@pytest.fixture
def page(visit, reviewed):
    return visit(reviewed[1] / "overview.html")


def test_every_figure_is_drawn_and_nothing_is_cut_off_in_print(page):
    assert drawn_figures(page) == [
        *("k_prime", "critical_ratio", "discharge_coefficient", "unknown_diameter"),
        *("holes", "meters", "transducer"),
    ]
    assert cut_off_in_print(page, 279 - 2 * 13) == []
    assert page.pdf(prefer_css_page_size=True).startswith(b"%PDF")


def test_a_row_a_team_with_its_flags_and_a_link_to_its_report(page):
    rows = page.locator("#table-teams tbody tr").all()
    cells = [row.locator("td").all_inner_texts() for row in rows]
    assert [(row[1], row[4], row[-1]) for row in cells] == [
        ("Team 0", "N O C 5", "outside the key"),
        (AWKWARD, "N O C 5", "incomplete, outside the key, window by hand"),
        ("team 11.zip", "– – – 0", "not read"),
    ]
    assert "the zip is damaged" in page.locator("#flags-3").inner_text()
    rows[1].get_by_role("link", name=AWKWARD).click()
    page.wait_for_url("**/reports/*")
    assert page.locator("h1").inner_text() == f"Compressible gas flow: {AWKWARD}"
    assert len(drawn_figures(page)) == 14


def test_a_stations_name_stays_text_in_a_figure(visit, add_team, tmp_path):
    for day in (1, 2):
        folder = add_team(f"t{day}", station="_$x^$ <b>", date=f"2026-09-0{day}", simulated=True)
        edit(folder, lambda keys: keys.update(orifice={"file": "orifice.csv"}))
    review_class(tmp_path / "class", jobs=1)
    page = visit(tmp_path / "class-review/overview.html")
    assert "SIMULATED DATA" in page.locator("#summary").inner_text()
    assert drawn_figures(page) == ["discharge_coefficient", "meters", "transducer"]
    for image in page.locator("img").all():
        drawing = b64decode(image.get_attribute("src").partition(",")[2]).decode()
        assert "_$x^$ &lt;b&gt;</text>" in drawing
        assert "SIMULATED DATA" in drawing


def test_the_workbook_keeps_numbers_as_numbers_and_names_as_text(reviewed):
    book = openpyxl.load_workbook(reviewed[1] / "overview.xlsx")
    headings, *rows = book["Teams"].values
    teams = [dict(zip(headings, row, strict=True)) for row in rows]
    assert [team["Team"] for team in teams] == ["Team 0", AWKWARD, "team 11.zip"]
    assert teams[0]["Unknown diameter (in)"] == pytest.approx(UNKNOWN_INCHES["A"], rel=0.05)
    assert not any(c.data_type == "f" for sheet in book for row in sheet.iter_rows() for c in row)
