import tomllib

import pytest

import configs
from app.acquisition import (
    default_station_path,
    find_station_file,
    load_station_file,
    machine_station_path,
)
from app.acquisition.station_draft import StationDraft
from reduction import InputError


def comments(text):
    return [line.partition("#")[2].strip() for line in text.splitlines() if "#" in line]


@pytest.fixture
def draft_of(tmp_path):
    def make(text, encoding="utf-8"):
        (path := tmp_path / "station.toml").write_text(text, encoding=encoding)
        return StationDraft(path)

    return make


def test_every_comment_of_the_example_survives_a_change_of_every_instrument(draft_of):
    original = configs.EXAMPLE_STATION.read_text(encoding="utf-8")
    draft = draft_of(original)
    assert not draft.changed
    draft.set("units", "si")
    draft.set("transducer.channel", "Dev2/ai1")
    draft.set_driver("flow_meter", "tsi")
    draft.set_driver("manometers.upstream", "manual")
    draft.set_driver("manometers.back", "fluke700g")
    draft.set("manometers.back.port", "COM9")
    draft.set_driver("manometers.line", "xp2i")
    draft.set("apparatus.tank_volume", "12 L")
    draft.save(draft.path)

    saved, config = draft.path.read_text(encoding="utf-8"), load_station_file(draft.path)
    assert [each for each in comments(original) if each not in saved] == []
    assert [table.driver for table in config.meters.values()] == [
        "tsi",
        "manual",
        "fluke700g",
        "xp2i",
    ]
    assert (config.units, config.apparatus.tank_volume) == ("si", pytest.approx(0.012))
    assert config.meters["manometers.line"].port == "COM6"
    assert '\n# terminator = "\\r"\n# pattern = ' in saved  # where they stood
    reference = config.apparatus.flow_reference  # TSI's manual: 21.1 °C and 101.3 kPa
    assert (reference.pressure, reference.temperature) == pytest.approx((101_300, 294.26), abs=0.02)
    assert draft.path.with_name("station.toml.bak").read_text(encoding="utf-8") == original


@pytest.mark.parametrize(
    "text",
    [
        'manometers = { back = { driver = "xp2i", port = "COM1", baud = 4800 } }',
        'manometers.back.driver = "XP2i"\nmanometers.back.port = "COM1"',
        '[manometers.back]\ndriver = "xp2i"\nport = "COM1"\n[apparatus]\n[manometers.upstream]\n'
        'driver = "manual"',
        "[manometers.back]\r\ndriver = “xp2i”\r\nport = “COM1”  # 20 °C\r\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_way_of_writing_the_file_can_be_edited(draft_of, text, encoding):
    draft = draft_of(text, encoding)
    assert (draft.driver("manometers.back"), draft.disabled_lines) == ("xp2i", [])
    draft.set_driver("manometers.back", "lutron")
    draft.set_driver("manometers.line", "simulated")
    draft.set("name", "East")
    draft.save(draft.path)
    config = load_station_file(draft.path)
    back, line = config.meters["manometers.back"], config.meters["manometers.line"]
    assert (config.name, back.driver, back.port, back.baud) == ("East", "lutron", "COM1", None)
    assert line.driver == "simulated"


def test_lines_that_cannot_be_used_are_named_and_kept_as_comments(draft_of):
    bad = ["data_folder = C:\\DATA", 'nmae = "East"', "buad = 4800", "[manometer.line]"]
    draft = draft_of(
        f'{bad[0]}\n{bad[1]}\n[manometers.back]\ndriver = "xp2i"\nport = "COM5"\n{bad[2]}\n'
        f'{bad[3]}\ndriver = "lutron"\n'
    )
    assert sorted(draft.disabled_lines) == sorted(bad)
    draft.save(draft.path)
    assert load_station_file(draft.path).meters["manometers.back"].port == "COM5"
    assert {*bad, 'driver = "lutron"'} <= set(comments(draft.path.read_text()))


def test_a_draft_with_a_mistake_is_not_saved(draft_of):
    draft = draft_of('name = "East"')
    draft.set("apparatus.tank_volume", "10.3")
    with pytest.raises(InputError, match="tank_volume"):
        draft.save(draft.path)
    assert draft.path.read_text() == 'name = "East"'


def test_the_reference_is_kept_in_one_place(draft_of):
    draft = draft_of('[apparatus]\nflow_reference = { pressure = "1 atm", temperature = "0 degC" }')
    draft.set("flow_meter.reference.temperature", "20 degC")
    assert draft.check().apparatus.flow_reference.temperature == pytest.approx(293.15)
    draft.set("flow_meter.reference.pressure", None)
    draft.set("flow_meter.reference.temperature", None)
    assert tomllib.loads(draft.text) == {"flow_meter": {"driver": "manual"}}


def test_saving_for_everyone_retires_this_accounts_file_and_keeps_its_data_folder():
    own = default_station_path()
    own.parent.mkdir(parents=True)
    own.write_text('name = "East"\ndata_folder = "runs"')
    StationDraft(own).save(machine_station_path())
    config = find_station_file()
    assert (config.path, config.name) == (machine_station_path(), "East")
    assert config.data_folder == own.parent / "runs"
    assert [path.name for path in own.parent.iterdir()] == ["station.toml.bak"]


def test_every_mistake_is_found_by_its_key(draft_of):
    draft = draft_of('[manometers.back]\ndriver = "xp2i"\nbaud = 7\n')
    draft.set("apparatus.nozzle_k", [[30, 0.053], [100, "x"]])
    draft.set("accuracies.barometer", "3 L")
    mistakes = draft.mistakes()
    assert mistakes.pop("manometers.back.port") == "this is required"
    assert mistakes.pop("apparatus.nozzle_k").startswith("line 2: must be a number")
    assert set(mistakes) == {"manometers.back.baud", "accuracies.barometer"}
