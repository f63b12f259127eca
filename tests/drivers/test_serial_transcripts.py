"""The real drivers against bytes from the makers' manuals and from published captures."""

import errno
from unittest import mock

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from drivers import BadReading, InstrumentError
from drivers.serial import (
    Aalborg,
    Additel681,
    Alicat,
    AsciiMeter,
    Fluke700G,
    Line,
    Link,
    Lutron,
    SerialMeter,
    Tsi,
    XP2i,
)
from drivers.serial.meter import NUMBER
from tests.drivers.transcript import converse

PSI, LPM = 6894.757293, 1 / 60000


def xp2i(reply):
    return XP2i, [(b"\r", b"N,0       \r\n"), (b"?P,U\r", reply)]


def additel(reply):
    return Additel681, [(b"255:R:MRMD:1\r\n", reply)]


def fluke(reply):
    return Fluke700G, [(b"VAL?\r", reply)]


def lutron(*frames):
    return Lutron, [(None, b""), (None, b"00725\r"), *[(None, frame) for frame in frames]]


def table(*rows):
    return b"".join(b"A D%02d %s\r" % (number, row) for number, row in enumerate(rows))


HEADING = (
    b"ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________",
    b"700 Unit ID                    string          1",
)
PRESSURE = b"002 Abs Press                  s decimal     7/3 010 02 PSIA"
TEMPERATURE = b"003 Flow Temp                  s decimal     7/2 002 02 `C"
VOLUME = b"004 Volu Flow                  s decimal     7/3 007 02 LPM"
MASS = b"005 Mass Flow                  s decimal     7/3 007 02 SLPM"
SETPOINT = b"037 Mass Flow Setpt            decimal       6/1 007 02 SLPM"
GAS = b"703 Gas                        string          6"
FLAGS = (b"701 *Error   string  3 ADC", b"702 *Status  string  3 MOV")
METER = table(*HEADING, PRESSURE, TEMPERATURE, VOLUME, MASS, GAS, *FLAGS)
CONTROLLER = table(*HEADING, PRESSURE, TEMPERATURE, VOLUME, MASS, SETPOINT, GAS, *FLAGS)
FLOW_SECOND = table(
    *HEADING,
    TEMPERATURE,
    MASS,
    b"009 Mass Total                 s decimal    10/1 004 02 SL",
    SETPOINT,
    b"013 Valve Drive                decimal       6/2 063 02 %",
    GAS,
)
OLD_CONTROLLER = table(
    b"NAME_______ TYPE_____ MinVal_  MaxVal_  UNITS__",
    b"Unit ID     char         A         Z         na",
    b"Pressure    signed    +000.00  +160.00     PSIA",
    b"Temperature signed    -010.00  +050.00        C",
    b"Volumetric  signed    +0000.0  +0500.0      CCM",
    b"Mass        signed    +0000.0  +0500.0     SCCM",
    b"SetPoint    signed    +0000.0  +0500.0     SCCM",
    b"Gas         string        Air       D2       na",
    b"Error       string         na      ADC       na",
)
AIR = b"A +14.633 +022.97 -00.034 -00.034    Air\r"
BASIS = b"A +024.57 +050.00 +0021513.0 +080.00 055.13 Air\r"
EXTRA_COLUMN = b"A +13.60 +24.38 +16.67 +15.44 +15.44 Air +055.13\r"
DATED = b"A +13.60 +24.38 +16.67 +15.44 +15.44 Air 2021-03-04 15:04:07\r"


def alicat(reply, columns=METER):
    return Alicat, [(b"A\r", AIR), (b"A\r", reply)], {b"A??D*\r": columns}


DFM = {
    b"F\r": b"0.0\r",
    b"U,S\r": b"UL/min\r>",
    b"FC,S\r": b"FC STD\r>",
    b"E\r": b"200\r",
    b"K,S\r": b"KD\r",
    b"G,S\r": b"G0 AIR\r",
}
PERCENT = {b"U,S\r": b"U%\r"}


def dfm(flow, settings=()):
    return Aalborg, [(b"F\r", b"0.0\r"), (b"F\r", flow)], DFM | dict(settings)


def tsi(reply, settings=()):
    usual = {b"RU\r": b"OK\r\nS\r\n", b"RG\r": b"OK\r\n0\r\n"}
    exchanges = [(b"DAFxx0001\r", b"OK\r\n0.00\r\n"), (b"DAFxx0001\r", reply)]
    return Tsi, exchanges, usual | dict(settings)


@pytest.mark.parametrize(
    ("conversation", "value"),
    [
        (xp2i(b"     2478.\r\n      mbar\r\n"), 247_800),
        (xp2i(b"?P,U\r     -0.15\r\n       PSI\r\n"), -0.15 * PSI),
        (additel(b"001:F:MRMD:101.325:KPA\x00"), 101_325),
        (additel(b"255:R:MRMD:1\r\n001:F:MRMD:  -1.5:psi\x00"), -1.5 * PSI),
        (fluke(b"5.830000E01,PSI\r"), 58.3 * PSI),
        (lutron(b"\x0241230100000725\r"), 72.5 * PSI),
        (lutron(b"\x0242010100000309\r", b"\x00\x0241231200000015\r"), -0.15 * PSI),
        (lutron(b"\x0241880000000100\r\x0241880000000500\r\x024188"), 100e3),
        (alicat(AIR), -0.034 * LPM),
        (lutron(b"\x0241220200000250\r"), 2.5e5),
        (lutron(b"\x0241800100001000\r"), 338_638.9),
        (lutron(b"\x0241910000001013\r"), 101_300),
        (
            alicat(b"\x00A +014.52 +021.50 +0000.1 +0000.2 0116.3      N2\r", OLD_CONTROLLER),
            2e-4 * LPM,
        ),
        (alicat(b"A +014.46 +026.54 +000.00 -000.00 000.00 Air LCK\r", CONTROLLER), 0),
        (alicat(BASIS, FLOW_SECOND), 50 * LPM),
        (alicat(EXTRA_COLUMN, CONTROLLER), 15.44 * LPM),
        (alicat(DATED, CONTROLLER), 15.44 * LPM),
        (dfm(b"50.0\r", PERCENT), 100 * LPM),
        (dfm(b"50.0\r", PERCENT | {b"K,S\r": b"SK,I,3,1.454\r"}), 100 * LPM),
        (dfm(b">50.0\r", {b"U,S\r": b"UmL/min\r"}), 0.05 * LPM),
        (dfm(b"2.0 CFM\r"), 56.63369 * LPM),
        (dfm(b"200.0\r", {b"K,S\r": b"SK,D,3,1.454\r"}), 200 * LPM),
        (dfm(b"50.0\r", {b"K,S\r": b"K1.000\r"}), 50 * LPM),
        (tsi(b"OK\r\n1.10\r\n"), 1.1 * LPM),
    ],
)
def test_a_reply_becomes_si(conversation, value):
    assert converse(*conversation).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("conversation", "words"),
    [
        (xp2i(b"      BATT\r\n       PSI\r\n"), "battery"),
        (xp2i(b"N,4       \r\n"), "not a reading"),
        (xp2i(b"      2478\r\n      mbar\r\n"), "not a reading"),
        (xp2i(b"     24\xb78.\r\n      mbar\r\n"), "baud"),
        (xp2i(b"     2478.\r\n     inH2O\r\n"), "Set it to psi"),
        (xp2i(b"     2478.\r\n      mb"), "never ended"),
        (additel(b"001:E:MRMD:1018\x00"), "error 1018"),
        (additel(b"001:F:MRMD:101.3"), "never ended it. If this goes on, check `driver`"),
        (fluke(b"58.3,PSIA\r"), "'PSIA'"),
        (fluke(b"9.9E37,PSI\r"), "beyond any range"),
        (fluke(b"\x008.3,PSI\r"), "damaged"),
        (fluke(b"nan,PSI\r"), "not a reading"),
        (lutron(b"\x024123010000\x18\x18\x18\x18\r"), "over its range"),
        (lutron(b"\x0241010100000309\r"), "unit code 01"),
        (lutron(b"\x024123010000725\r"), "not a reading"),
        (lutron(b"\x0201230100000725\r"), "not a reading"),
        (alicat(b"A +014.46 +026.54 +128.00 +128.00 Air MOV VOV\r"), "mass flow over range"),
        (alicat(b"A +014.46 +026.54 +000.00 ------- Air\r"), "not a reading"),
        (alicat(b"A +014.46 +026.54 +000.00 Air\r"), "not a reading"),
        (alicat(b"B +014.62 +022.95 +000.00 +000.00 +000.00     N2\r"), "not a reading"),
        (alicat(b"\r?\r"), "not a reading"),
        (alicat(AIR, CONTROLLER), "columns of its table"),
        (alicat(b"A +13.60 +24.38 +16.67 +15.44 +15.44 Air +05#.13\r"), "'+05#.13' is not"),
        (lutron(b"\x0241250100001000\r"), "different units on different makes"),
        (dfm(b"Error 7\r"), "not a reading"),
        (dfm(b"50,0\r"), "not a reading"),
        (dfm(b"5.0\r", {b"U,S\r": b"ULBPH\r"}), "standard L/min"),
        (dfm(b"112.0\r", PERCENT), "over its range"),
        (dfm(b"125.0\r", {b"E\r": b"100\r"}), "125.0% of its full scale"),
        (dfm(b"50.0\r", {b"K,S\r": b"SK,I,3,1.454\r"}), "K factor"),
        (dfm(b"50.0\r", {b"K,S\r": b"KU0.7382\r"}), "K factor"),
        (dfm(b"50.0\r", {b"K,S\r": b"KI1\r"}), "K factor"),
        (tsi(b"ERR2\r\n"), "ERR2"),
        (tsi(b"OK\r\n1.10,23.45\r\n"), "not a reading"),
        (tsi(b"OK\r\n1.10\r\n", {b"RU\r": b"OK\r\nV\r\n"}), "volumetric"),
        (tsi(b"OK\r\n1.10\r\n", {b"RU\r": b"OK\r\nUT\r\n"}), "standard flow"),
    ],
)
def test_a_bad_reply_is_no_reading(conversation, words):
    result = converse(*conversation)
    assert isinstance(result, BadReading)
    assert words in str(result)


def on_rs485(replies, prefix):
    return {b"!11," + request: prefix + reply for request, reply in replies.items()}


def test_a_dfm_address_is_not_taken_for_digits_of_the_flow():
    replies = on_rs485(DFM | {b"F\r": b"50.0\r"}, b"!11")
    assert converse(Aalborg, [], replies, address="11").value == pytest.approx(50 * LPM)


def test_an_xfm_that_falls_back_to_percent_is_followed():
    replies = on_rs485(DFM | {b"F\r": b"5.0\r", b"U,S\r": b"Unknown\r"}, b"!11,")
    units = [(b"!11,U\r", b"!11,U:%s\r" % unit) for unit in (b"L/min", b"L/min", b"%")]
    readings = converse(Aalborg, units, replies, reads=2, address="11")
    assert [reading.value / LPM for reading in readings] == pytest.approx([5, 10])


def test_an_aalborg_that_hides_its_settings_needs_its_unit_stated():
    silent = dict.fromkeys([*DFM, b"U\r"], b"") | {b"F\r": b"50.0\r"}
    with pytest.raises(InstrumentError, match="state `unit`"):
        converse(Aalborg, [], silent)
    assert converse(Aalborg, [], silent, unit="L/min").value == pytest.approx(50 * LPM)


def test_an_aalborg_switched_to_another_gas_table_warns_and_takes_its_full_scale():
    tables = [b"G0 AIR\r", b"G0 AIR\r", b"G1 HELIUM\r"]
    exchanges = [*((b"G,S\r", reply) for reply in tables), (b"E\r", b"300\r")]
    replies = DFM | PERCENT | {b"F\r": b"50.0\r"}
    air, helium = converse(Aalborg, exchanges, replies, reads=2)
    assert (air.value, air.warning) == (pytest.approx(100 * LPM), "")
    assert helium.value == pytest.approx(150 * LPM)
    assert "set for HELIUM, not air" in helium.warning


def test_a_tsi_warns_of_another_gas():
    reading = converse(*tsi(b"OK\r\n1.10\r\n", {b"RG\r": b"OK\r\n1\r\n"}))
    assert "oxygen, not air" in reading.warning


def test_an_alicat_whose_unit_is_changed_at_its_panel_is_followed():
    litres, feet = (b"A +14.696 +025.00 %s %s Air\r" % (n, n) for n in (b"+050.00", b"+01.766"))
    exchanges = [(b"A\r", litres), (b"A??D*\r", METER), (b"A\r", litres)]
    changed = {b"A\r": feet, b"A??D*\r": METER.replace(b"SLPM", b"SCFM")}
    readings = converse(Alicat, exchanges, changed, reads=3)
    assert [reading.value / LPM for reading in readings] == pytest.approx([50] * 3, abs=0.01)


@pytest.mark.parametrize(
    ("frame", "options", "litres"),
    [
        (AIR, {}, -0.034),
        (EXTRA_COLUMN, {}, 15.44),
        (DATED, {}, 15.44),
        (BASIS, {"flow_column": 2}, 50),
        (BASIS, {}, None),
        (b"A +024.57 +050.00 +0000052.0 +080.00 055.13 Air\r", {}, None),  # a total that fits
        (b"A +14.696 +025.00 +050.00 +01.766 Air\r", {}, None),  # the panel is in SCFM
    ],
)
def test_an_alicat_with_no_table_is_read_only_if_its_layout_is_certain(frame, options, litres):
    result = converse(Alicat, [], {b"A\r": frame, b"A??D*\r": b"?\r"}, unit="SLPM", **options)
    if litres is None:
        assert "set `flow_column`" in str(result)
    else:
        assert result.value == pytest.approx(litres * LPM)


@pytest.mark.parametrize(
    ("pattern", "reply", "psi"),
    [
        (".*{value} *{unit}", b"P= 58.37 psi", 58.37),
        (".*{value} *{unit}", b"CH1 -0.15 psi", -0.15),
        (".*{value} *{unit}", b"P=5.8E+01psi", 58),
        (".*{value}.*{unit}", b"P 1000.0 mbar", 14.503774),
        ("{value}.+", b"58.37 ok", 58.37),
        ("!11{value}", b"!1150.0", 50),
        (r"\d+,{value},{unit}", b"01,58.3,psi", 58.3),
        (r"{value}\d\d", b"58.319", 58.3),
        (".*{value} *{unit}", b"P= 58,37 psi", None),
        (".*{value} *{unit}", b"P= - 0.15 psi", None),
        ("{value}.*", b"58,37", None),
        (".+{value}", b"58.37", None),
    ],
)
def test_a_pattern_takes_a_whole_number_or_none(pattern, reply, psi):
    options = {"request": b"P?\r", "pattern": pattern, "unit": "psi"}
    result = converse(AsciiMeter, [(b"P?\r", reply + b"\r")], **options)
    if psi is None:
        assert isinstance(result, BadReading)
    else:
        assert result.value == pytest.approx(psi * PSI)


def test_the_driver_that_the_manual_shows_reads():
    class Acme(SerialMeter):
        LINE = Line(baud=4800)
        MODEL = "Acme P1"

        def _measure(self) -> float:
            match = self._match(rf"({NUMBER}) (\w+)", self._link.ask(b"READ?\r"))
            return self._in_si(match[1], match[2])

    assert converse(Acme, [(b"READ?\r", b"2.5 bar\r")]).value == 2.5e5


def test_an_aalborg_showing_actual_flow_is_refused():
    with pytest.raises(InstrumentError, match="standard flow"):
        converse(Aalborg, [(b"F\r", b"1.0\r"), (b"U,S\r", b"U%\r"), (b"FC,S\r", b"FC ACTUAL\r")])


def test_an_alicat_warns_of_an_unknown_flag_and_another_gas():
    reading = converse(*alicat(b"A +014.46 +026.54 +001.00 +002.00 N2 LCK P2O\r"))
    assert reading.value == pytest.approx(2 * LPM)
    assert reading.warning.endswith("shows the flag P2O and is set for N2, not air.")


def test_a_streaming_alicat_is_sent_nothing_and_needs_its_unit_stated():
    stream = [(None, AIR[1:])] * 60
    with pytest.raises(InstrumentError, match="left streaming"):
        converse(Alicat, stream)
    reading = converse(Alicat, stream, leftovers=True, unit="SLPM")
    assert reading.value == pytest.approx(-0.034 * LPM)


def test_the_late_end_of_a_half_line_is_no_reading():
    replies = [b"5", b"8.3,PSI\r58.3,PSI\r", b"58.4,PSI\r"]
    half, tail, whole = converse(Fluke700G, [(b"VAL?\r", reply) for reply in replies], reads=3)
    assert isinstance(half, BadReading)
    assert isinstance(tail, BadReading)
    assert whole.value == pytest.approx(58.4 * PSI)


def test_an_answer_to_an_earlier_request_is_not_taken_for_the_next():
    exchanges = [(b"VAL?\r", b"1.0,PSI\r2.0,PSI\r"), (b"VAL?\r", b"3.0,PSI\r")]
    assert converse(Fluke700G, exchanges, reads=2)[1].value == pytest.approx(3 * PSI)


def test_an_ascii_stream_drops_the_frame_that_it_joined_part_way():
    stream = [(None, b""), (None, b"2.5\r"), (None, b"72.5\r")]
    reading = converse(AsciiMeter, stream, request=b"", pattern="{value}", unit="psi")
    assert reading.value == pytest.approx(72.5 * PSI)


@pytest.mark.parametrize(
    ("reply", "words"), [(b"", "Nothing answers on COM9"), (b"\xf8" * 5000, "baud rate")]
)
def test_silence_and_endless_bytes_end_in_a_hint(reply, words):
    with pytest.raises(InstrumentError, match=words):
        converse(*fluke(reply))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (serial.SerialException(errno.EACCES, "could not open port"), "dialout"),
        (serial.SerialException(errno.EBUSY, "could not open port"), "in use"),
        (serial.SerialException("PermissionError(13, 'Access is denied.', None, 5)"), "in use"),
        (serial.SerialException("FileNotFoundError(2, 'The system cannot', None, 2)"), "no port"),
        (
            serial.SerialException(
                "could not open port 'COM9': PermissionError(13, 'A device attached to the system "
                "is not functioning.', None, 31)"
            ),
            "adapter of COM9 or its driver has failed.*is not functioning",
        ),
        (ValueError("Invalid baud rate: 7"), "Invalid baud rate"),
    ],
)
def test_a_port_that_will_not_open_says_why(fault, words):
    with pytest.raises(InstrumentError, match=words):
        Link("COM9", XP2i.LINE, mock.Mock(side_effect=fault)).open()


def test_a_port_that_windows_has_not_yet_released_is_opened():
    busy = serial.SerialException("PermissionError(13, 'Access is denied.', None, 5)")
    opener = mock.Mock(side_effect=[busy, mock.Mock()])
    Link("COM9", XP2i.LINE, opener).open()
    assert opener.call_count == 2


@pytest.mark.parametrize("conversation", [xp2i, additel, fluke, lutron, alicat, dfm, tsi])
@given(
    st.binary(max_size=300)
    | st.text("0123456789.,:-+E \r\n\0\x02APSIF", max_size=40).map(str.encode)
)
def test_any_bytes_give_a_finite_value_or_our_own_error(conversation, reply):
    try:
        result = converse(*conversation(reply), leftovers=True)
    except InstrumentError as error:
        result = error
    assert "COM9" in str(result) if isinstance(result, InstrumentError) else abs(result.value) < 1e9
