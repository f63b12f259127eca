"""Outliers, drifts and offsets, among results made up for the purpose."""

import datetime

import numpy as np

from app.display import DisplayUnits
from app.review.comparison import flag_other_settings, flag_outliers, station_findings
from app.review.model import ExperimentSummary, Team
from reduction.stats import Estimate


def class_of(key, **stations):
    """A team for each value of each station, one a week."""
    teams = []
    for station, values in stations.items():
        for week, value in enumerate(values):
            date = datetime.date(2026, 9, 1) + datetime.timedelta(weeks=week)
            summary = ExperimentSummary(
                team="",
                date=date,
                results={key: Estimate(float(value))},
                holes=((1.016e-3, "0.040 in"),),
            )
            teams.append(Team(len(teams) + 1, "", summary, station, None, []))
    return teams


def scatter(centre, size=10):
    return centre * np.random.default_rng(size).normal(1, 0.005, size)


def findings(teams):
    found = station_findings(teams, flag_outliers(teams, DisplayUnits()), DisplayUnits())
    return {(each.station, each.kind): each.message for each in found}


def test_an_outlier_is_told_with_its_distance_from_the_median():
    teams = class_of("critical_ratio", A=[0.79, 0.80, 0.80, 0.81, 0.80, 0.60])
    assert flag_outliers(teams, DisplayUnits()) == {(6, "critical_ratio")}
    assert teams[5].flags[0].message == (
        "r_c is 0.6000, which is -25 % from the median of the 6 teams at station A, 0.8000"
    )


def test_a_small_difference_is_no_outlier_however_well_the_rest_agree():
    assert not flag_outliers(class_of("critical_ratio", A=[0.8] * 9 + [0.81]), DisplayUnits())


def test_four_teams_are_too_few_to_judge():
    assert not flag_outliers(class_of("critical_ratio", A=[0.8, 0.8, 0.8, 0.5]), DisplayUnits())


def test_a_diameter_is_never_held_against_another_stations():
    teams = class_of("unknown_diameter", A=scatter(1.2e-3), B=[1.6e-3], C=scatter(0.9e-3))
    assert not findings(teams)
    assert not any(team.flags for team in teams)


def test_a_station_that_is_off_is_named_and_its_teams_are_not():
    teams = class_of("critical_ratio", A=scatter(0.8), B=scatter(0.8, 11), C=scatter(0.7, 6))
    assert ("C", "offset") in findings(teams)
    assert not any(team.flags for team in teams)


def test_a_drift_is_found_with_its_size_and_dates():
    teams = class_of("transducer_slope", A=scatter(8e6), B=np.linspace(7.8e6, 8.2e6, 10))
    message = "Transducer slope drifted by +5.0 % from 2026-09-01 to 2026-11-03"
    assert findings(teams) == {("B", "drift"): message}


def test_one_bad_afternoon_neither_hides_a_drift_nor_makes_one():
    worn, steady = scatter(-1.3e4) * np.linspace(1, 1.07, 10), scatter(-1.3e4)
    worn[2] *= 1.15
    steady[-1] *= 1.15
    assert list(findings(class_of("k_prime_040", A=worn))) == [("A", "drift")]
    assert not findings(class_of("k_prime_040", A=steady))


def test_chance_alone_makes_few_outliers():
    """Seven results are judged, so 5 sound teams in 100 allows each 0.7 in 100."""
    random = np.random.default_rng(0)
    stations = (dict(zip("ABCD", random.normal(1, 0.03, (4, 25)), strict=True)) for _ in range(50))
    counts = [len(flag_outliers(class_of("k_prime", **each), DisplayUnits())) for each in stations]
    assert np.mean(counts) < 5 / 7


def with_tank(teams, volume):
    for team in teams:
        team.summary.settings["tank volume"] = volume
    return teams


def test_a_larger_tank_is_neither_an_outlier_nor_an_offset():
    teams = class_of("k_prime", A=scatter(-1.3e4), B=scatter(-3e3, 6), C=[-3e3])
    with_tank(teams[:10], "10.3 L")
    with_tank(teams[10:], "50.0 L")
    assert not findings(teams)
    flag_other_settings(teams)
    assert not any(team.flags for team in teams)


def test_a_lone_team_with_other_settings_is_flagged_and_still_compared_with_its_station():
    teams = with_tank(class_of("k_prime", A=scatter(-1.3e4)), "10.3 L")
    with_tank(teams[3:4], "103 L")
    flag_other_settings(teams)
    assert [flag.message for team in teams for flag in team.flags] == [
        "Its tank volume is 103 L, and that of 9 teams at station A is 10.3 L. This bears on K′"
    ]
    assert not flag_outliers(teams, DisplayUnits())
    teams[3].summary.results["k_prime"] = Estimate(-1.5e4)
    assert flag_outliers(teams, DisplayUnits()) == {(4, "k_prime")}
