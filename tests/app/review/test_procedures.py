"""A class on another rig, and a class that mixes two."""

import json
import shutil

import pytest

import configs
from app.demo import run_demo
from app.display import UNIT_SYSTEMS
from app.gui.review.main import ReviewWindow
from app.review import review_class, review_json
from app.review.measures import hole_measure
from tests.app.report.editing import edit
from tests.app.review.simulated_class import as_measured


@pytest.fixture(scope="module")
def metric(tmp_path_factory):
    folder = run_demo(tmp_path_factory.mktemp("metric") / "class/m", config=configs.METRIC_STATION)
    as_measured(folder)
    return folder


def test_the_metric_rigs_review_speaks_only_of_its_own_procedure(metric, tmp_path, visit, qtbot):
    key = tmp_path / "key.toml"
    key.write_text(
        '[all]\n"k_prime 1.5 mm" = { value = -1.9, tolerance = "15%" }\n'
        "k_prime_2mm = { value = -1.0, tolerance = 0.1 }\n"
        "k_prime_030 = { value = -8.7, tolerance = 1 }\n"
    )
    review = review_class(metric.parent, tmp_path, key=key, units=UNIT_SYSTEMS["si"], jobs=1)
    document = json.loads((tmp_path / "review.json").read_text())
    (team,) = document["teams"]
    holes = {hole["result"]: hole["diameter"]["value"] * 25.4 for hole in document["holes"]}
    assert holes == pytest.approx({"k_prime_1_5mm": 1.5, "k_prime_2mm": 2, "k_prime_2_5mm": 2.5})
    assert team["results"]["k_prime_030"]["value"] is None
    within = {name: check["within"] for name, check in team["key"].items()}
    assert within == {"k_prime_1_5mm": True, "k_prime_2mm": False}
    assert [flag["code"] for flag in team["flags"]] == ["off-key"]
    assert "no team has a result for K′, 0.030 in" in document["warnings"][0]["message"]

    page = visit(tmp_path / "overview.html")
    assert page.locator("#table-teams td.parts").inner_text() == "O C 4"
    words = page.locator("main").inner_text().lower()
    assert "k′, 2.5 mm" in words
    assert not any(word in words for word in ("nozzle", "wdfm", "psi", "0.040"))

    qtbot.addWidget(window := ReviewWindow(review, tmp_path, UNIT_SYSTEMS["si"]))
    headings = window.teams.table.headerItem()
    assert not any("rc" in headings.text(n) for n in range(headings.columnCount()))


def test_two_rigs_are_not_each_others_peers(metric, recorded, tmp_path):
    for folder in (metric, *recorded):
        edit(shutil.copytree(folder, tmp_path / folder.name), lambda k: k.update(station="A"))
    review = review_class(tmp_path, jobs=1, write=False)
    assert [team.flags for team in review.teams] == [[], [], []]
    document = review_json(review)
    _, first, second = (team["results"]["k_prime"]["value"] for team in document["teams"])
    assert document["class"]["medians"]["k_prime"]["value"] == pytest.approx((first + second) / 2)


@pytest.mark.parametrize(
    ("millimetres", "key"),
    [(0.762, "030"), (1.397, "055"), (1.5875, "0625"), (2.54, "100"), (1.5, "1_5mm"), (30, "30mm")],
)
def test_a_holes_key_follows_from_its_size(millimetres, key):
    assert hole_measure(millimetres / 1000, "").key == f"k_prime_{key}"


def test_a_review_as_a_dataframe(reviewed):
    review, out = reviewed
    table = review.to_dataframe()
    assert table.index.tolist() == [1, 2, 3]
    assert table["date"][2].isoformat() == "2026-09-08T00:00:00"
    diameter = json.loads((out / "review.json").read_text())["teams"][0]["results"]
    diameter = diameter["unknown_diameter"]
    assert table["unknown_diameter (in)"][1] == pytest.approx(diameter["value"])
    assert table["unknown_diameter low (in)"][1] == pytest.approx(diameter["low"])
    assert table["k_prime_030 (1/(s in^2))"].isna().tolist() == [False, False, True]
    in_si = review.to_dataframe("si")
    assert in_si["unknown_diameter (mm)"][1] == pytest.approx(25.4 * diameter["value"])
