from contextlib import suppress
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel, ConfigDict, Field

from reduction import InputError
from reduction.experiment import load_experiment, parse_apparatus, validate
from reduction.files import ReadOptions, read_capture
from tests.reduction.files.samples import CLEAN, PSI, codes, save

TYPED = """format = 1
team = "Équipe 7"
[ambient]
pressure = "14.7 psia"
temperature = "72 degF"
[[bleeddown]]
file = "run.csv"
orifices = ["0.030 in", "unknown"]
"""


def load(folder, content):
    save(folder, content, "experiment.toml")
    return load_experiment(folder)


def test_the_example(example):
    experiment = load_experiment(example)
    assert (experiment.team, experiment.warnings, experiment.simulated) == ("Team 7", (), False)
    assert experiment.ambient.pressure == pytest.approx(14.58 * PSI)
    assert experiment.ambient.temperature == pytest.approx(297.65)
    assert experiment.apparatus.tank_volume == pytest.approx(0.0103)
    assert experiment.nozzle.file == "nozzle.csv"
    assert experiment.bleeddowns[3].orifices == pytest.approx((0.762e-3, 1.016e-3))
    assert experiment.bleeddowns[4].orifices == (None,)


@pytest.mark.parametrize(
    "content",
    [
        TYPED.encode("utf-8-sig"),
        TYPED.encode("utf-16"),
        TYPED.replace("\n", "\r"),
        TYPED.replace("72 degF", "72 F"),
        TYPED.replace("72 degF", "72°F"),
        TYPED.replace("14.7", "14,7"),
        TYPED.replace("É", "E\u0301"),
        TYPED.replace(" ", "\xa0"),
        TYPED.replace('"72 degF"', "“72 degF”"),
        TYPED.replace("unknown", "Unknown"),
        TYPED.replace("[[bleeddown]]", "[bleeddown]"),
        TYPED.replace("format = 1", 'format = "1"'),
        f"```toml\n{TYPED}```\n",
    ],
    ids=range(13),
)
def test_typed_forms_mean_the_same(tmp_path, content):
    assert load(tmp_path, content) == load(tmp_path, TYPED)


@pytest.mark.parametrize(("team", "warned"), [("Equipe", []), ("Équipe", ["encoding-assumed"])])
def test_a_windows_code_page(tmp_path, team, warned):
    found = load(tmp_path, TYPED.replace("Équipe", team).replace(" degF", "°F").encode("cp1252"))
    assert (found.team, codes(found)) == (f"{team} 7", warned)
    assert found.ambient.temperature == pytest.approx(295.372, abs=1e-3)


def test_every_optional_key(tmp_path):
    top = "station = 3\ndate = 2026-03-04\nsimulated = true\n"
    run = 'window = [5, "60,5 s"]\nexclude = true\nnote = "leak"\nsha256 = "ab"\n'
    options = 'unit = "PSIG"\nsheet = 2\nrate = "10 Hz"\npressure_column = "P"\n'
    experiment = load(tmp_path, top + TYPED + run + options)
    assert (experiment.station, experiment.date, experiment.simulated) == ("3", "2026-03-04", True)
    (entry,) = experiment.bleeddowns
    assert (entry.window, entry.exclude, entry.note, entry.sha256) == (
        (5, 60.5),
        True,
        "leak",
        "ab",
    )
    assert entry.options == ReadOptions(unit="psig", sheet=2, rate=10, pressure_column="P")


def test_what_is_left_unsaid_is_assumed_aloud(tmp_path):
    experiment = load(tmp_path, "format = 1\n")
    assert codes(experiment) == ["team-missing", "ambient-assumed", "temperature-assumed"]
    assert experiment.ambient.pressure == pytest.approx(14.696 * PSI)
    assert experiment.ambient.temperature == pytest.approx(294.261, abs=1e-3)
    assert experiment.team == tmp_path.name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "temperature",
            "temprature",
            "unknown key 'temprature' in ambient .did you mean 'temperature'",
        ),
        (
            "orifices",
            "orifice",
            r"unknown key 'orifice' in bleeddown\[1\] .did you mean 'orifices'",
        ),
        ("[ambient]", "[Ambient]", "unknown key 'Ambient' .did you mean 'ambient'.*format, team"),
        ('file = "run.csv"', "", r"the key 'file' is missing in bleeddown\[1\]"),
        ('"14.7 psia"', "14.7", "ambient.pressure: '14.7' has no unit"),
        ('"14.7 psia"', "14.7 psia", 'line 4, .*in quotes, as in pressure = "14.7 psia"'),
        ('"14.7 psia"', "", "line 4, .*the value is missing"),
        ('"14.7 psia"', '"FILL IN"', "ambient.pressure: still says FILL IN"),
        ("psia", "psig", "ambient.pressure: .*a barometer reads absolute"),
        ("0.030 in", "0.030 L", r"bleeddown\[1\].orifices\[1\]: 'L' is not a unit of length"),
        ('"0.030 in", "unknown"', "", "orifices: .*at least 1"),
        ("run.csv", "data\\x.csv", "line 7, .*write / in place of"),
        ('csv"', 'csv"\nwindow = [9, 2]', "window: must be .start, end."),
        ('csv"', 'csv"\nwindow = [0, inf]', r"window\[2\]: must be a finite number"),
        ("run.csv", "data\\run.csv", "file: write / in place of"),
        ('csv"', 'csv"\nrate = -1', "rate: must be greater than 0"),
        ('csv"', 'csv"\nexclude = "perhaps"', "exclude: must be true or false, not 'perhaps'"),
        ('csv"', 'csv"\nexclude = True', "write true in lower case"),
        ('csv"', 'csv"\nfile = "b.csv"', "line 8, .*given twice"),
        ("format = 1", "format = 2\nnew_key = 1", "this is format 2"),
        ("format = 1", "format = 1\nnozzle = 'n.csv'", "nozzle: must be a table of keys"),
        ("format = 1", "x = " + "[" * 5000, "nested too deeply"),
        (TYPED, "", "the file is empty"),
        (TYPED, "#" * 1_000_001, "more than 1,000,000 bytes"),
    ],
    ids=range(24),
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"^experiment.toml: .*{message}"):
        load(tmp_path, TYPED.replace(old, new))


def test_a_data_files_message_names_the_key_that_settles_it(tmp_path):
    options = load(tmp_path, TYPED).bleeddowns[0].options
    with pytest.raises(InputError, match=r'give unit = "psig" or unit = "psia".*experiment\.toml'):
        read_capture(save(tmp_path, CLEAN.replace("psig", "psi")), options)


def test_the_apparatus_defaults_to_the_rig():
    reference = {"pressure": "1 bar", "temperature": "25 degC"}
    table = {
        "nozzle_k": [[90, 0.054], [30, 0.053]],
        "flow_reference": reference,
        "pipe_bore": "2 cm",
    }
    apparatus = parse_apparatus(table)
    assert (apparatus.pipe_bore, apparatus.orifice_bore) == pytest.approx((0.02, 0.00508))
    assert apparatus.nozzle_k == ((30, 0.053), (90, 0.054))
    assert (apparatus.flow_reference.pressure, apparatus.flow_reference.temperature) == (
        1e5,
        298.15,
    )
    assert parse_apparatus({}).flow_reference is None


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"tank_volum": "1 L"}, "did you mean 'tank_volume'"),
        ({"orifice_bore": "1 in"}, "smaller than pipe_bore"),
        ({"nozzle_k": [[30, 0.05, 1]]}, "pairs of psia and K"),
        ({"nozzle_k": [[30, 0.05], [30, 0.06]]}, "twice at 30 psia"),
        ({"flow_reference": "standard"}, 'use "room" or'),
        ({"flow_reference": {"presure": "1 bar"}}, "flow_reference .did you mean 'pressure'"),
    ],
)
def test_a_faulty_apparatus(table, message):
    with pytest.raises(InputError, match=message):
        parse_apparatus(table)


class Serial(BaseModel):
    model_config = ConfigDict(extra="forbid")
    driver: Literal["alicat"]
    port: str


class Manual(BaseModel):
    driver: Literal["manual"]


class Station(BaseModel):
    meters: dict[str, Annotated[Serial | Manual, Field(discriminator="driver")]]


@pytest.mark.parametrize(
    ("meter", "message"),
    [
        (
            {"driver": "alikat"},
            "meters.a: 'alikat' is not allowed .did you mean 'alicat'.*'manual'",
        ),
        ({"driver": "alicat", "prot": "COM4"}, "'prot' in meters.a .did you mean 'port'"),
        ({"driver": "alicat", "port": 4}, "meters.a.port: must be text in quotes"),
        ({}, "meters.a: the key 'driver' is missing"),
    ],
)
def test_any_model_gets_plain_errors(meter, message):
    with pytest.raises(InputError, match=f"^station.toml: .*{message}"):
        validate(Station, {"meters": {"a": meter}}, "station.toml")


@given(
    st.integers(0, len(TYPED)),
    st.integers(0, 20),
    st.binary(max_size=8) | st.text().map(str.encode),
)
def test_any_damage_gives_an_experiment_or_our_own_error(tmp_path_factory, at, length, new):
    content = TYPED.encode()
    with suppress(InputError):
        folder = tmp_path_factory.mktemp("damaged")
        assert load(folder, content[:at] + new + content[at + length :]).ambient.pressure > 0
