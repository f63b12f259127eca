"""Faults planted in experiments that the simulated rig recorded."""

import shutil

import pandas as pd
import pytest

from app.review import review_class, review_json
from tests.app.report.editing import edit
from tests.app.review import simulated_class
from tests.app.review.simulated_class import COPIES, DRIFTS, EDITS


def teams_of(folder):
    return review_json(review_class(folder, jobs=1, write=False))["teams"]


def codes(team):
    return {flag["code"] for flag in team["flags"]}


def test_sound_teams_at_one_station_have_no_flag(recorded):
    assert [team["flags"] for team in teams_of(recorded[0].parents[1])] == [[], []]


@pytest.mark.parametrize(("plant", "code"), EDITS.items())
def test_a_fault_raises_its_flag(recorded, tmp_path, plant, code):
    plant(shutil.copytree(recorded[0], tmp_path / "team"))
    (team,) = teams_of(tmp_path)
    assert code in codes(team)
    assert (team["error"] is not None) == (code == "broken")


def test_shared_readings_are_found_in_every_form(recorded, tmp_path):
    """Each pair is reviewed alone, since the copies' other files are all the same."""
    for copy in COPIES:
        root = tmp_path / copy.__name__
        own, other = (shutil.copytree(each, root / each.name) for each in recorded)
        copy(own, other)
        first, second = teams_of(root)
        assert codes(first) == codes(second) == {"same-data"}, copy.__name__
        (flag,) = second["flags"]
        assert flag["message"].startswith(
            ("The readings in bleeddown-0.040.csv also", "The readings in nozzle.csv also")
        )
        assert "Team 0 (team-000)" in flag["message"]


def test_sweeps_typed_with_the_handouts_round_pressures_are_not_called_the_same(recorded, tmp_path):
    """Their choked flows agree too, as two teams' can at one station. Only the falls differ."""
    tables = [pd.read_csv(each / "nozzle.csv", comment="#").iloc[:, :4] for each in recorded]
    upstream, back, flow, _ = tables[0]
    for each, table in zip(recorded, tables, strict=True):
        folder = shutil.copytree(each, tmp_path / each.name)
        table[[upstream, back]] = (table[[upstream, back]] / 5).round() * 5
        table[flow] = table[flow].mask(table[back] < 0.7 * table[upstream], tables[0][flow])
        table.round(1).to_csv(folder / "typed.csv", index=False)
        edit(folder, lambda keys: keys.update(nozzle={"file": "typed.csv"}, bleeddown=[]))
    assert [codes(team) for team in teams_of(tmp_path)] == [{"missing"}] * 2


def test_work_handed_in_twice_counts_once(add_team, tmp_path):
    add_team("first", team="Owls")
    edit(add_team("second"), lambda keys: keys.update(team="owls"))
    teams = teams_of(tmp_path / "class")
    assert [codes(team) - {"missing"} for team in teams] == [{"repeated"}] * 2
    assert [team["counted"] for team in teams] == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_class_of_100(tmp_path, seed):
    simulated_class.record_class(tmp_path, seed)
    due = simulated_class.plant_faults(tmp_path)
    review = review_json(review_class(tmp_path, jobs=2, write=False))
    found = {int(team["path"].removesuffix(".zip")[-3:]): codes(team) for team in review["teams"]}
    assert sorted(found) == list(range(100))
    missed = {number: code for number, code in due.items() if code not in found[number]}
    sound = {number: flags for number, flags in found.items() if flags and number not in due}
    print(f"{len(due) - len(missed)} of {len(due)} faulty teams flagged; sound teams: {sound}")
    assert not missed
    assert len(sound) <= 5
    findings = {(s["station"], f["result"]) for s in review["stations"] for f in s["findings"]}
    assert findings >= DRIFTS
