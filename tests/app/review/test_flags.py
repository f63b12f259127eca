"""Faults planted in experiments that the simulated rig recorded."""

import shutil

import numpy as np
import pandas as pd
import pytest

from app.review import review_class, review_json
from tests.app.report.editing import edit, rewrite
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


def test_slips_that_were_put_right_are_only_history(recorded, tmp_path):
    folder = shutil.copytree(recorded[0], tmp_path / "team")
    lines = (folder / "bleeddown-0.040.csv").read_text().splitlines(keepends=True)
    for name, count in (("short.csv", 280), ("nothing.csv", 40), ("dropped.csv", 300)):
        (folder / name).write_text("".join(lines[:count]))
    starts = [{"file": name, "orifices": ["0.040 in"]} for name in ("short.csv", "nothing.csv")]
    starts.append({"file": "dropped.csv", "orifices": ["0.040 in"], "exclude": True})
    edit(folder, lambda keys: keys["bleeddown"].extend(starts))
    rewrite(folder / "calibration.csv", r"(?m)^(.*),false,$", r"\1,true,redone\n\1,false,")
    rewrite(folder / "nozzle.csv", r"(?=# complete)", "33.8,1.0,2.73,72.0,34,false,\n")
    for name in ("calibration.csv", "nozzle.csv"):
        rewrite(folder / name, r"(?<=# complete: )\d+", lambda count: str(int(count[0]) + 1))
    simulated_class.seal(folder)
    (team,) = teams_of(tmp_path)
    assert team["flags"] == []
    assert [(entry["code"], entry["message"].split(":")[0]) for entry in team["history"]] == [
        *(("set-aside", name) for name in ("nozzle.csv", "short.csv", "nothing.csv")),
        *(("excluded", name) for name in ("dropped.csv", "calibration.csv")),
    ]


@pytest.mark.parametrize(("psig", "listed_under"), [(30, "history"), (45, "flags")])
def test_an_overlong_runs_window_may_end_at_the_end_pressure(example, tmp_path, psig, listed_under):
    time = np.arange(0, 70, 0.1)
    psia = 109.6 * np.exp(-0.027 * np.clip(time - 6, 0, 52))
    table = pd.DataFrame({"time (s)": time, "pressure (psig)": psia - 14.58})
    table.round(2).to_csv(example / "bleeddown-0.055.csv", index=False)
    window = [6.1, float(time[psia - 14.58 > psig][-1])]
    edit(example, lambda keys: keys["bleeddown"][2].update(window=window))
    (team,) = teams_of(tmp_path)
    assert "hand-window" in [entry["code"] for entry in team[listed_under]]
    assert (team["flags"] == []) == (listed_under == "history")


def test_a_nozzle_line_with_wide_limits_is_flagged(example, tmp_path):
    table = pd.read_csv(example / "nozzle.csv")
    upstream, flow = table.iloc[:, 0], table.filter(like="flow").columns[0]
    table[flow] *= np.where(abs(upstream - 70) < 5, 0.85, 1) * np.where(upstream < 45, 1.2, 1)
    table.assign(keep=True).round(2).to_csv(example / "nozzle.csv", index=False)
    (team,) = teams_of(tmp_path)
    slope = team["results"]["nozzle_slope"]
    assert slope["high"] - slope["value"] > 0.1
    assert codes(team) == {"doubtful"}


def test_two_rigs_with_the_same_noise_are_not_the_same_data(tmp_path):
    for name, top in (("a", 90), ("b", 200), ("c", 90)):
        time = np.arange(0, 60, 0.1)
        psig = (top + 14.7) * np.exp(-time * (0.008 if name == "c" else 0.014)) - 14.7
        psig += np.random.default_rng(0).normal(0, 0.05, len(time))
        (tmp_path / name).mkdir()
        table = pd.DataFrame({"time (s)": time, "pressure (psig)": psig})
        table.round(3).to_csv(tmp_path / name / "run.csv", index=False)
        settings = '[[bleeddown]]\nfile = "run.csv"\norifices = ["0.040 in"]\n'
        (tmp_path / name / "experiment.toml").write_text(settings)
    assert not any("same-data" in codes(team) for team in teams_of(tmp_path))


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


def test_each_run_of_a_workbook_is_matched_by_itself(recorded, tmp_path):
    own, other = (shutil.copytree(each, tmp_path / each.name) for each in recorded)
    with pd.ExcelWriter(other / "book.xlsx") as book:
        for holes, folder in (("0.030", other), ("0.040", own), ("0.055", other)):
            run = pd.read_csv(folder / f"bleeddown-{holes}.csv", comment="#")
            run.to_excel(book, sheet_name=holes, index=False)
            old = f'file = "bleeddown-{holes}.csv"'
            rewrite(other / "experiment.toml", old, f'file = "book.xlsx"\nsheet = "{holes}"')
    (flag,) = teams_of(tmp_path)[0]["flags"]
    assert flag["message"].startswith("The readings in bleeddown-0.040.csv also appear")
    assert "sheet '0.040'" in flag["message"]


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
def test_a_class_of_100(tmp_path):
    simulated_class.record_class(tmp_path, seed=1, clumsy=True)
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
