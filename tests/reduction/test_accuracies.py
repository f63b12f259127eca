import pytest

from reduction.accuracies import INSTRUMENTS, parse_accuracy, with_assumed
from reduction.problems import InputError


@pytest.mark.parametrize(
    ("key", "text", "limit", "unit"),
    [
        ("barometer", "0.5 hPa", 50, "hPa"),
        ("barometer", "0.01 psia", 68.9476, "psi"),
        ("room_temperature", "0.5 degC", 0.5, "K"),
        ("room_temperature", "± 1.8 °F", 1, "K"),
        ("tank_volume", "+/-0,5 %", 0.005, "%"),
        ("tank_volume", "50 mL", 5e-5, "mL"),
        ("flow_meter", "0.6 L/min", 1e-5, "L/min"),
        ("hole_to_hole", "0.01 mm", 1e-5, "mm"),
    ],
)
def test_a_limit_is_a_difference_or_a_percentage(key, text, limit, unit):
    found = parse_accuracy(key, text)
    assert (found.limit, found.unit, found.given) == (pytest.approx(limit), unit, True)


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("thermometer", "1 K", "not an accuracy"),
        ("barometer", "0.05", "no unit"),
        ("barometer", "1 L", "not a unit of pressure"),
        ("barometer", "29.9 inHg", "not the reading"),
        ("room_temperature", "72 degF", "not the reading"),
        ("manometer", "-1%", "not above zero"),
        ("manometer", "0 psi", "not above zero"),
        ("tank_volume", "1e999%", "too large"),
        ("flow_meter", "1% FS", "full scale"),
    ],
)
def test_a_bad_limit_is_refused_with_its_cause(key, text, cause):
    with pytest.raises(InputError, match=cause):
        parse_accuracy(key, text)


@pytest.mark.parametrize("key", INSTRUMENTS)
def test_an_assumed_limit_reads_back_from_its_text(key):
    assert parse_accuracy(key, str(INSTRUMENTS[key])).limit == pytest.approx(INSTRUMENTS[key].limit)


def test_only_what_is_given_is_replaced():
    merged = with_assumed([parse_accuracy("tank_volume", "0.2 L")])
    assert [key for key, each in merged.items() if each.given] == ["tank_volume"]
    assert merged["tank_volume"].relative(0.01) == pytest.approx(0.02 / 1.96, rel=1e-4)
