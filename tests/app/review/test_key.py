"""The instructor's key file."""

import re

import pytest

from app.review.key import load_key
from app.review.measures import DIAMETER, K_PRIME
from tests.conftest import DATA


def test_the_guides_key_file_is_read_as_it_says(tmp_path):
    guide = (DATA.parents[1] / "docs/instructors.md").read_text("utf-8")
    (text,) = (x for x in re.findall(r"```toml\n(.*?)```", guide, re.S) if "[stations" in x)
    (tmp_path / "key.toml").write_text(text, "utf-16")
    key = load_key(tmp_path / "key.toml")
    assert key.stations["Station 1"][DIAMETER] == pytest.approx((1.2192e-3, 0.06 * 1.2192e-3))
    assert key.stations["Station 2"][DIAMETER] == pytest.approx((1.59e-3, 0.1e-3))
    assert key.everywhere[K_PRIME] == pytest.approx((-8.7 / 0.0254**2, 1 / 0.0254**2))


def test_a_stations_entry_outranks_the_one_for_all(gaslab_json, add_team, tmp_path):
    add_team("a", station="bench  1")
    add_team("b", station="Bench 2")
    (tmp_path / "key.toml").write_text(
        "[all]\ntransducer_slope = { value = 1.0, tolerance = 0.1 }\n"
        '[stations."Bench 1"]\ntransducer_slope = { value = 1.15, tolerance = "1%" }\n'
        '[stations."Bench 3"]\ntransducer_slope = { value = 1, tolerance = 1 }\n'
    )
    found = gaslab_json("review", tmp_path / "class", "--key", tmp_path / "key.toml", "--jobs", 1)
    assert [team["key"]["transducer_slope"]["within"] for team in found["teams"]] == [True, False]
    assert found["teams"][1]["flags"][-1] == {
        "code": "off-key",
        "message": "Transducer slope is 1.161 psi/mV, and the key has 1.000 psi/mV ± 0.10 psi/mV",
    }
    idle, lacking = (warning["message"] for warning in found["warnings"])
    assert "Bench 3" in idle
    assert "Bench 2" in lacking


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "no true value"),
        ("k_prime = -8.7", "k_prime"),
        ("k_prime = { value = -8.7 }", "tolerance"),
        ("k_prime = { value = -8.7, tolerance = 0 }", "above zero"),
        ('k_prime = { value = "nan", tolerance = 1 }', "not a plain number"),
        ("k_prime = { value = 8.7, tolerance = 1 }", "is negative"),
        ("kprime = { value = -8.7, tolerance = 1 }", "unknown key 'kprime'"),
        ('unknown_diameter = { value = 0.048, tolerance = "5%" }', "unit"),
        ("k_prime = {", "line 2"),
    ],
)
def test_a_bad_key_names_its_cause(gaslab, example, tmp_path, line, cause):
    (tmp_path / "key.toml").write_text(f"[all]\n{line}")
    result = gaslab("review", example, "--key", tmp_path / "key.toml")
    assert result.exit_code == 2
    assert "key.toml" in result.stderr
    assert cause in result.stderr


def test_the_key_reaches_the_overview_and_no_report(reviewed):
    _, out = reviewed
    assert "0.05432 in" in (out / "overview.html").read_text("utf-8")
    pages = [path.read_text("utf-8") for path in (out / "reports").iterdir()]
    assert len(pages) == 2
    assert not any("0.05432 in" in page or "key.toml" in page for page in pages)
