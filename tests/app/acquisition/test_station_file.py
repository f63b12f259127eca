import re

import pytest

import configs
from app.acquisition import Station, default_station_path, find_station_file, load_station_file
from app.acquisition.diagnostics import check_station
from drivers import ManualClock
from reduction import InputError
from reduction.experiment import parse_apparatus

REFERENCE = 'reference = { pressure = "1 atm", temperature = "0 degC" }'


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "station.toml").write_text(text)
        return load_station_file(tmp_path / "station.toml")

    return load


def test_the_commented_example_loads_once_its_reference_is_stated(load):
    text = configs.EXAMPLE_STATION.read_text()
    with pytest.raises(InputError, match="flow_meter: the key 'reference' is missing"):
        load(text)
    config = load(re.sub(r"(?m)^# (?=\w+ = |\[[\w.]+\]$)", "", text))
    assert config.apparatus.flow_reference.temperature == pytest.approx(294.261, abs=1e-3)
    assert parse_apparatus(config.apparatus_table) == config.apparatus
    assert not Station(config).simulated


def test_what_is_left_out_is_manual(load):
    with Station(load("format = 1")) as station:
        assert all(worker.manual for worker in station.workers.values())
        assert station.rig is None


def test_settings_reach_the_station(load, tmp_path):
    config = load('name = "B"\nunits = "si"\nshow_answers = false\ndata_folder = "data"')
    assert (config.name, config.units, config.show_answers) == ("B", "si", False)
    assert config.data_folder == tmp_path / "data"


def test_an_alicat_has_its_makers_reference_unless_told(load):
    alicat = '[flow_meter]\ndriver = "alicat"\nport = "COM4"\n'
    assert load(alicat).apparatus.flow_reference.temperature == 298.15
    assert load(alicat + REFERENCE).apparatus.flow_reference.temperature == 273.15


def test_the_simulated_rig_follows_the_file(load):
    truth = load(
        f'[flow_meter]\ndriver = "simulated"\n{REFERENCE}\n[apparatus]\ntank_volume = "5 L"\n'
        '[simulation]\nseed = 3\nunknown_diameter = "1 mm"'
    ).simulation
    assert (truth.seed, truth.unknown_diameter, truth.tank_volume) == (3, 0.001, 0.005)
    assert truth.reference_temperature == 273.15


def test_a_mixed_station_is_simulated_and_keeps_real_time(load):
    config = load('[transducer]\ndriver = "simulated"\n[flow_meter]\ndriver = "alicat"\nport = "X"')
    assert Station(config, clock=ManualClock()).simulated
    with pytest.raises(InputError, match="real instruments"):
        Station(config, speed=10)


def test_the_users_own_file_is_found_without_being_named(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_config_path", lambda *_, **__: tmp_path)
    assert find_station_file().path == configs.SIMULATED_STATION
    default_station_path().write_text('name = "Mine"')
    assert find_station_file().name == "Mine"
    assert find_station_file(simulate=True).path == configs.SIMULATED_STATION


GAUGE = '[manometers.back]\nport = "COM5"\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty; start from"),
        ("format = 2", "format 2"),
        (r'data_folder = "C:\\lab\runs"', "data_folder: write / in place of"),
        ("mains_frequency = 55", "mains_frequency.*50 or 60"),
        ("[flowmeter]", "unknown key 'flowmeter'.*flow_meter"),
        ('[manometers.front]\ndriver = "manual"', "'front'.*upstream"),
        (GAUGE, "manometers.back.*driver.*missing"),
        (GAUGE + 'driver = "xp2"', "manometers.back.*'xp2'.*xp2i.*lutron"),
        (GAUGE + 'driver = "xp2i"\nbaudrate = 1', "'baudrate' in manometers.back.*baud"),
        (GAUGE + 'driver = "xp2i"\nbaud = "fast"', "manometers.back.baud: must be a whole number"),
        (GAUGE + 'driver = "ascii"\npattern = "{value}"', "give `unit`"),
        (GAUGE + 'driver = "ascii"\npattern = "P=("', "pattern.*regular expression"),
        (GAUGE + 'driver = "ascii"\npattern = "P"\nunit = "psi"', "pattern.*{value}"),
        (GAUGE + 'driver = "ascii"\npattern = "{value}"\nunit = "psia"', "unit: 'psia'.*kpa"),
        (GAUGE + 'driver = "xp2i"\n[manometers.line]\ndriver = "xp2i"\nport = "com5"', "its own"),
        (GAUGE + "driver = 'ascii'\npattern = '{value}'\nrequest = 'P\\r'", "request.*double"),
        (GAUGE + 'driver = "xp2i"\nshow_answers = false', "show_answers.*above the first"),
        ('[flow_meter]\ndriver = "alicat"', "'port' is missing in flow_meter"),
        ('[flow_meter]\ndriver = "alicat"\nport = "X"\nunit = "psi"', "unit: 'psi'.*slpm"),
        ('[flow_meter]\ndriver = "alicat"\nport = "X"\naddress = "@"', "address.*one letter"),
        ('[transducer]\ndriver = "nidaqmx"\nchannel = "Dev1/ai0:3"', "channel.*one input"),
        ('[transducer]\ndriver = "nidaqmx"\nchannel = "D/ai0"\nrange = 0.2', "range.*no unit"),
        ('[apparatus]\ntank_volume = "3 in"', "station.toml: apparatus.tank_volume"),
        (
            f'[flow_meter]\ndriver = "manual"\n{REFERENCE}\n[apparatus]\nflow_reference = "room"',
            "the same setting",
        ),
    ],
)
def test_a_mistake_names_the_key_and_what_is_allowed(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


def test_the_doctor_questions_a_size_in_the_wrong_unit(load):
    config = load('[apparatus]\ntank_volume = "10.3 m3"\nnozzle_throat = "1.3 mm"')
    doubts = [n.message for n in check_station(config).warnings if n.code == "unusual-apparatus"]
    assert len(doubts) == 1
    assert "tank_volume" in doubts[0]


def test_choices_may_be_typed_loosely(load):
    config = load(f'mains_frequency = "50 Hz"\nunits = "SI"\n{GAUGE}driver = "Fluke 700G"')
    assert (config.mains_frequency, config.units) == (50, "si")
    assert config.meters["manometers.back"].driver == "fluke700g"


@pytest.mark.parametrize(
    ("encoding", "warnings"), [("utf-8-sig", []), ("utf-16", []), ("cp1252", ["encoding-assumed"])]
)
def test_a_file_saved_by_notepad(tmp_path, encoding, warnings):
    path = tmp_path / "station.toml"
    path.write_bytes('name = "Prüfstand"\r\nformat = 1\r\n'.encode(encoding))
    config = load_station_file(path)
    assert (config.name, [warning.code for warning in config.warnings]) == ("Prüfstand", warnings)
