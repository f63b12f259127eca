import shlex
from itertools import product

import numpy as np
import pytest
from pytest import approx

from app.cli.orifice.plot import draw_flows
from app.display import UNIT_SYSTEMS
from app.report.chart.panel import Panel
from reduction.flow.comparison import Question, compare
from reduction.flow.models import Orifice

METER = {
    "bore": "1.2 in",
    "pipe": "6 in",
    "upstream": "100 psia",
    "downstream": "80 psia",
    "temperature": "70 degF",
}


def arguments(**changes):
    given = {name: text for name, text in (METER | changes).items() if text is not None}
    return ["orifice", *(f"--{name.replace('_', '-')}={text}" for name, text in given.items())]


def values(document, key):
    return {model["model"]: model[key]["value"] for model in document["models"]}


def codes(document):
    return {warning["code"] for warning in document["warnings"]}


def test_flows_against_the_papers_own_arithmetic(gaslab_json):
    document = gaslab_json(*arguments())
    density = 144 * 100 / (53.352 * 529.67)
    liquid = 60 * 0.5250 * 1.2**2 * np.sqrt(density * 20 / (1 - 0.2**4))  # lb/min at C = 1
    flows = values(document, "flow")
    assert flows["bean"] == approx(0.570 * liquid, rel=2e-3)  # Table 10
    assert flows["handout"] == approx(0.611 * 0.8865 * liquid, rel=3e-4)
    assert flows["cunningham"] == approx(0.5972 * (1 - 0.41056 / 7) * liquid, rel=3e-4)
    assert list(flows.values())[1:] == approx([flows["iso-5167"]] * 6, rel=0.025)
    assert [m["model"] for m in document["models"] if not m["in_range"]] == ["handout"]
    assert (document["format"], document["solved_for"]) == (1, "flow")
    assert codes(document) == {"model-range"}


# The handout's choked flow, the one case left out, does not depend on the downstream pressure.
@pytest.mark.parametrize(
    ("index", "downstream"), [*product(range(7), [99.9, 60]), *product(range(1, 7), [30])]
)
def test_each_unknown_is_recovered_from_a_models_own_flow(gaslab_json, index, downstream):
    case = {"downstream": f"{downstream} psia", "bore": "2.4 in"}
    forward = gaslab_json(*arguments(**case))["models"][index]
    case["flow"] = f"{forward['flow']['value']} lb/min"
    for unknown in ("discharge_coefficient", "bore", "upstream", "downstream"):
        document = gaslab_json(*arguments(**(case | {unknown: None})))
        assert document["solved_for"] == unknown
        for key in (unknown, "differential", "flow"):
            assert document["models"][index][key]["value"] == approx(forward[key]["value"])


def test_the_examples_true_coefficient(gaslab_json, expected):
    document = gaslab_json(
        *shlex.split(
            'orifice --bore "0.20 in" --pipe "0.75 in" --differential "9 inH2O" --flow "47 L/min" '
            '--downstream "0 psig" --ambient-pressure "14.58 psia" --temperature "76.1 degF"'
        )
    )
    found = values(document, "discharge_coefficient")["cunningham"]
    assert found == approx(expected["truth"]["orifice_cd"][2], rel=0.005)
    assert codes(document) == {"model-range", "flow-reference-assumed"}
    assert "pipe Re" in " ".join(document["models"][1]["limits_passed"])


def test_a_volume_is_counted_at_its_reference(gaslab_json):
    document = gaslab_json(*arguments(flow="1000 L/min"), "--flow-reference", "1 atm", "0 degC")
    assert values(document, "flow")["bean"] == approx(1.2923 / 0.45359237, rel=1e-4)
    assert values(document, "volume_flow")["bean"] == approx(1000)
    assert not codes(document) & {"flow-reference-assumed", "ambient-assumed"}


def test_a_gas_by_its_properties_flows_as_the_named_one(gaslab_json):
    named = values(gaslab_json(*arguments(gas="co2")), "flow")
    described = values(gaslab_json(*arguments(gamma=1.289, molar_mass=44.0095)), "flow")
    assert described.pop("iso-5167") == approx(named.pop("iso-5167"), rel=1e-3)  # viscosity
    assert described == approx(named)


def test_a_choked_nozzle_in_a_tank_wall(gaslab_json):
    nozzle = {"bore": "0.047 in", "pipe": None, "downstream": "1 atm", "coefficient": 1}
    document = gaslab_json(*arguments(**nozzle))
    assert values(document, "flow")["handout"] == approx(5.535 / np.sqrt(529.67), rel=1e-4)
    handout, iso, *_ = document["models"]
    assert handout["in_range"]
    assert (iso["no_answer"], iso["flow"]["value"]) == ("it needs a pipe", None)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"upstream": "90 psig"}, "ambient-assumed"),
        ({"temperature": None}, "temperature-assumed"),
        ({"gas": "steam", "temperature": "325 degF"}, "wet-steam"),  # boils at 327.8 °F
        ({"upstream": "500 psia"}, "real-gas"),
        ({"flow": "200 lb/min"}, "coefficient-above-one"),
        ({"bore": "0.002 in"}, "low-reynolds"),
    ],
)
def test_warnings(gaslab_json, changes, code):
    assert code in codes(gaslab_json(*arguments(**changes)))
    quiet = {"gas": "steam", "temperature": "330 degF"} if code == "wet-steam" else {}
    assert code not in codes(gaslab_json(*arguments(**quiet)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"upstream": "100 psi"}, "--upstream: '100 psi' does not say gauge or absolute"),
        ({"upstream": "80 psia"}, "must be above the downstream"),
        ({"upstream": "1e300 psia"}, "too large a pressure"),
        ({"downstream": "-20 psig"}, "below a perfect vacuum"),
        ({"downstream": None, "differential": "200 psi"}, "more than the absolute upstream"),
        ({"downstream": None, "upstream": None}, "give --upstream or --downstream"),
        ({"differential": "20 psi"}, "only two of"),
        ({"bore": None}, "--bore and --flow are missing"),
        ({"bore": "6 in"}, "must be smaller than --pipe"),
        ({"bore": "1.2"}, "--bore: '1.2' has no unit"),
        ({"pipe": None, "taps": "pipe"}, "needs --pipe"),
        ({"temperature": "-500 degF"}, "absolute zero"),
        ({"gas": "argon"}, "use one of air, N2, CO2, He, H2, steam"),
        ({"gamma": 1.4}, "both --gamma and --molar-mass"),
        ({"gamma": "nan", "molar_mass": 29}, "--gamma: γ of an ideal gas"),
        ({"gamma": 1.4, "molar_mass": 0.029}, "g/mol"),
        ({"flow": "3 psi"}, "not a unit of mass flow or flow"),
        ({"flow": "0 lb/min"}, "not above zero"),
        ({"flow": "1 lb/min", "coefficient": 0.6}, "nothing is left to solve for"),
        ({"coefficient": "nan"}, "--coefficient must be"),
        ({"flow": "900 lb/min", "downstream": None}, "no downstream pressure gives more than"),
        ({"flow": "1e-12 kg/s", "downstream": None}, "too small to find"),
        ({"plot": "flow.xlsx"}, "must end in .png"),
    ],
)
def test_bad_input(gaslab, changes, words):
    result = gaslab(*arguments(**changes))
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_the_table_shows_the_json_and_says_what_is_left_out(gaslab, gaslab_json):
    pounds = values(gaslab_json(*arguments(taps="corner")), "flow")["jobson"]
    result = gaslab(*arguments(taps="corner", units="si"))
    row = next(line.split() for line in result.stdout.splitlines() if line.startswith("Jobson "))
    assert float(row[1]) == approx(pounds * 453.59237 / 60, rel=1e-3)
    assert "Flow (g/s)" in result.stdout
    assert "No answer from Bean et al.: it has no equation for corner taps." in result.stdout
    assert "Warning: Handout: r is 0.8, below" in result.stderr


@pytest.mark.parametrize(
    ("unknown", "title"),
    [("bore", "Bore (in)"), ("downstream", "Differential (inH₂O)"), ("gas", "Its own C_d")],
)
def test_the_table_has_a_column_for_the_unknown(gaslab, unknown, title):
    assert title in gaslab(*arguments(flow="20 lb/min", **{unknown: None})).stdout


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("new/a.pdf", b"%PDF")])
def test_plot_file(gaslab, tmp_path, name, start):
    assert gaslab(*arguments(plot=tmp_path / name, taps="pipe")).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_json_writes_no_file(gaslab_json, tmp_path):
    assert "no-plot" in codes(gaslab_json(*arguments(plot=tmp_path / "a.png")))
    assert not list(tmp_path.iterdir())


def test_each_curve_passes_through_its_answer_and_is_solid_only_in_range():
    orifice = Orifice(0.03, 7e5, 5.6e5, 295.0, 0.15)
    comparison = compare(Question(orifice, "discharge_coefficient", flow=0.65))
    draw_flows(comparison, UNIT_SYSTEMS["si"], panel := Panel())
    curves = [shape for shape in panel.shapes if len(shape.outline) > 100]
    dotted = [curve.outline[::-1].T for curve in curves if curve.dashes]
    assert [np.interp(0.8, *curve) for curve in dotted] == approx([650] * len(dotted), rel=1e-3)
    assert len(dotted) == len(comparison.answers) >= 7
    solid = [curve.outline.T for curve in curves if not curve.dashes]
    r, flow = solid[[entry.text for entry in panel.legend].index("ISO 5167")]
    assert (np.isfinite(flow) == (r >= 0.75))[r < 0.99].all()
