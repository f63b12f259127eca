import pytest

from reduction import InputError
from reduction.units import Kind, find_unit, from_si, parse_barometer, parse_quantity, to_si
from reduction.units.table import UNITS


@pytest.mark.parametrize(
    ("unit", "si"),
    [
        ("psi", 6.894757e3),
        ("inHg", 3.386389e3),
        ("inH2O", 2.4884e2),
        ("mmHg", 1.333224e2),
        ("torr", 1.333224e2),
        ("bara", 1e5),
        ("in3", 1.638706e-5),
        ("ft3", 2.831685e-2),
        ("ft3/min", 4.719474e-4),
        ("lb/min", 7.559873e-3),
        ("lb/h", 1.259979e-4),
    ],
)
def test_sizes_agree_with_nist_sp_811(unit, si):
    assert to_si(1.0, unit) == pytest.approx(si, rel=1e-6)


@pytest.mark.parametrize("text", ["373.15 K", "100 degC", "212 degF", "671.67 degR"])
def test_water_boils(text):
    assert parse_quantity(text, Kind.TEMPERATURE).si == pytest.approx(373.15)


def test_every_unit_converts_back_and_is_found_by_its_own_name():
    for name, unit in UNITS.items():
        assert from_si(to_si(3.5, name), name) == pytest.approx(3.5)
        assert unit.kind is Kind.DERIVED or find_unit(name) is unit


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("degF", ["F", "°F", "º F", "deg. F", "℉", "degrees Fahrenheit"]),
        ("psig", ["PSIG", "psi(g)", "psi gauge", "psi_g"]),
        ("bara", ["bar abs", "bar (absolute)"]),
        ("psi", ["lb/in²", "lbf/in^2"]),
        ("inH2O", ["in. H₂O", "inWC", '"H2O', "inches of water", "in H20"]),
        ("inHg", ['"Hg', "in. of Hg"]),
        ("L/min", ["SLPM", "l/min", "std L/min", "litres/min"]),
        ("us", ["µs", "μs"]),
        ("ms", ["mS", "msec"]),
        ("m3", ["m³", "m^3"]),
    ],
)
def test_spellings(name, spellings):
    assert {find_unit(spelling) for spelling in spellings} == {UNITS[name]}


@pytest.mark.parametrize("text", ["72 F", "72°F", " 72,0 degF ", "7.2e1\xa0°F", "+72. deg F"])
def test_typed_quantities(text):
    assert str(parse_quantity(text, Kind.TEMPERATURE)) == "72 degF"


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("72", Kind.TEMPERATURE, "has no unit"),
        ("warm", Kind.TEMPERATURE, "not a number"),
        ("72 psi", Kind.TEMPERATURE, "not a unit of temperature"),
        ("-500 degF", Kind.TEMPERATURE, "absolute zero"),
        ("0 L", Kind.VOLUME, "above zero"),
        ("1,013 mbar", Kind.PRESSURE, "could mean 1.013 or 1013"),
        ("1e999 Pa", Kind.PRESSURE, "too large"),
    ],
)
def test_refused_quantities(text, kind, message):
    with pytest.raises(InputError, match=message):
        parse_quantity(text, kind)


def test_a_line_pressure_must_say_gauge_or_absolute():
    assert parse_quantity("1 barg", Kind.PRESSURE).absolute(9e4) == 1.9e5
    assert parse_quantity("1 bara", Kind.PRESSURE).absolute(9e4) == 1e5
    with pytest.raises(InputError, match="use barg or bara"):
        parse_quantity("1 bar", Kind.PRESSURE).absolute(9e4)


def test_a_barometer_is_always_absolute():
    assert parse_barometer("101,3 kPa") == pytest.approx(101_300)
    with pytest.raises(InputError, match="gauge"):
        parse_barometer("14.7 psig")


@pytest.mark.parametrize(
    ("text", "mm"), [("1/16 in", 1.5875), ('3/64"', 1.190625), ("1 1/2 in", 38.1)]
)
def test_a_drills_size_may_be_a_fraction(text, mm):
    assert parse_quantity(text, Kind.LENGTH).si == pytest.approx(mm / 1000)
