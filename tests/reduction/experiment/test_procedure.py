"""The `[procedure]` table."""

import re
import tomllib
from pathlib import Path

import pytest

import configs
from reduction import InputError
from reduction.experiment import default_procedure, load_experiment, parse_procedure, read_toml

PSI, INCH = 6894.757293, 0.0254


def parse(text):
    return parse_procedure(tomllib.loads(text), "station.toml")


def test_a_file_with_no_procedure_has_the_handouts(example):
    procedure = load_experiment(example).procedure
    assert procedure.sweep_pressures == pytest.approx([90 * PSI, 70 * PSI, 55 * PSI, 40 * PSI])
    assert procedure.holes[:3] == pytest.approx([0.030 * INCH, 0.040 * INCH, 0.055 * INCH])
    assert procedure.closing_pressure == pytest.approx(35 * PSI)
    assert procedure.label(procedure.runs[3]) == "0.030 in + 0.040 in"


def test_a_procedure_is_copied_without_loss():
    metric = parse_procedure(read_toml(configs.METRIC_STATION)["procedure"])
    mixed = parse('runs = [["0.03125 in", "1.25 mm"], ["0.2 cm"], "unknown"]')
    for procedure in (default_procedure(), metric, mixed):
        assert parse_procedure(procedure.as_table()).as_table() == procedure.as_table()
    assert mixed.as_table()["runs"] == [["0.03125 in", "1.25 mm"], ["2.0 mm"], ["unknown"]]


def test_two_spellings_of_a_size_are_one_hole():
    assert len(parse('runs = [["0.05 in"], ["1.27 mm", "2 mm"]]').holes) == 2


def test_a_run_listed_twice_is_asked_for_twice():
    procedure = parse('runs = ["1 mm", "1 mm", "2 mm"]')
    assert procedure.runs_missing([(0.002,), (0.001,), (0.002,)]) == [(0.001,)]


def test_the_keys_of_a_part_that_is_left_out_do_not_matter():
    procedure = parse('parts = ["Orifice meter"]\nsupply_pressure = "2 barg"')
    assert (procedure.parts, procedure.runs, procedure.sweep_pressures) == (("orifice",), (), ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("parts = []", "procedure.parts: "),
        ('parts = ["nozle"]', "procedure.parts[1]: 'nozle' is not allowed"),
        ('parts = ["nozzle", "nozzle"]', "procedure.parts: names a part twice"),
        ('holes = ["1 mm"]', "unknown key 'holes' in procedure"),
        ('start_pressure = "90 psi"', "procedure.start_pressure: '90 psi' must be a gauge"),
        ('start_pressure = "104 psia"', "must be a gauge pressure"),
        ("start_pressure = 90", "procedure.start_pressure: '90' has no unit"),
        ('start_pressure = "97 psig"', "procedure.start_pressure: 97 psig is above fill_pressure"),
        ('end_pressure = "92 psig"', "procedure.end_pressure: 92 psig must be below start"),
        ('end_pressure = "10 psig"', "a hole is choked only above 13 psig"),
        ('end_pressure = "85 psig"', "too near start_pressure"),
        ('supply_pressure = "92 psig"', "fill_pressure (left at its default): 95 psig is above"),
        ('supply_pressure = "0 psig"', "procedure.supply_pressure: must be above zero"),
        ("sweep_pressures = []", "procedure.sweep_pressures: must list at least one"),
        ('sweep_pressures = ["70 psig", "71 psig"]', "cannot be told apart"),
        ('back_pressure_step = "30 psi"', "at most half of the lowest sweep, 40 psig"),
        ('back_pressure_step = "0 psi"', "procedure.back_pressure_step: must be above zero"),
        ('differentials = ["-3 inH2O"]', "procedure.differentials: "),
        ('calibration_pressures = ["50 psig", "50 psig"]', "two different pressures"),
        ("runs = []", "procedure.runs: must list at least one run"),
        ("runs = [[]]", "each run must open a hole"),
        ('runs = [["unknown"]]', "needs at least one run with known holes alone"),
        ('runs = [["1 mm", "1.0 mm"]]', "run 1, 1.0 mm + 1.0 mm, opens one hole twice"),
        ('runs = [["1 mm"], ["0 mm"]]', "procedure.runs[2][1]: '0 mm' is not above zero"),
        ('[instructions]\ntank = "x"', "unknown key 'tank' in procedure.instructions"),
    ],
)
def test_an_impossible_procedure_is_refused_by_key_and_cause(text, message):
    with pytest.raises(InputError, match=f"^station.toml: .*{re.escape(message)}"):
        parse(text)


def test_no_hole_or_set_pressure_stands_in_a_template_or_a_message():
    """Released names and examples of how to write a value are the only exceptions."""
    root = Path(__file__).parents[3]
    files = [*root.glob("app/workflow/*.py"), *root.glob("app/gui/**/*.py")]
    files += [*root.glob("app/re*/**/*.py"), *root.glob("app/**/*.html")]
    files += root.glob("reduction/parts/*.py")
    literal = re.compile(
        r"(?<![\d.])(95|90|70|55|40|35|30) (psig|\* PSI)|\b0\.0(30|40|55)\b|All (four|five)"
    )
    assert [f.name for f in files if literal.search(f.read_text(encoding="utf-8"))] == []
