"""The real drivers against bytes from the makers' manuals and from published captures."""

import errno
from collections import deque
from unittest import mock

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from drivers import BadReading, InstrumentError, ManualClock
from drivers.serial import Aalborg, Additel681, Alicat, AsciiMeter, Fluke700G, Link, Lutron, XP2i

PSI, LPM = 6894.757293, 1 / 60000


class Transcript:
    """A port that expects each (sent, replied) in turn. With None sent, it speaks unprompted.

    It is also the link's time, so that a deadline costs no real wait.
    """

    def __init__(self, *exchanges):
        self.exchanges = deque(exchanges)
        self.waiting = b""
        self.now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    @property
    def in_waiting(self):
        return len(self.waiting)

    def read(self, size=1):
        if size and not self.waiting:
            self.now += 0.02
            if self.exchanges and self.exchanges[0][0] is None:
                self.waiting = self.exchanges.popleft()[1]
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def write(self, data):
        sent, replied = self.exchanges.popleft()
        assert data == sent
        self.waiting += replied

    def close(self):
        pass


def converse(driver, exchanges, reads=1, leftovers=False, **options):
    """The value or the error of each read. Exchanges that never took place fail the test."""
    port = Transcript(*exchanges)
    meter = driver(Link("COM9", driver.LINE, lambda *_: port), ManualClock(), **options)
    results = []
    with mock.patch("drivers.serial.link.time", port):
        meter.open()
        for _ in range(reads):
            try:
                results.append(meter.read())
            except BadReading as error:
                results.append(error)
    assert leftovers or not port.exchanges
    return results if reads > 1 else results[0]


def xp2i(reply):
    return XP2i, [(b"\r", b"N,0       \r\n"), (b"?P,U\r", reply)]


def additel(reply):
    return Additel681, [(b"255:R:MRMD:1\r\n", reply)]


def fluke(reply):
    return Fluke700G, [(b"VAL?\r", reply)]


def lutron(*frames):
    return Lutron, [(None, b""), (None, b"00725\r"), *[(None, frame) for frame in frames]]


SLPM_ROW = b"A D05 005 Mass Flow                  s decimal     7/3 007 02 SLPM\r"
SCCM_ROW = b"A  D05 Mass        signed    +0000.0  +0500.0     SCCM\r"
AIR = b"A +14.633 +022.97 -00.034 -00.034    Air\r"


def alicat(reply, row=SLPM_ROW):
    return Alicat, [(b"A\r", AIR), (b"A??D*\r", row), (b"A\r", reply)]


def dfm(*exchanges):
    greeting = [(b"F\r", b"0.0\r"), (b"U,S\r", b"U%\r>"), (b"FC,S\r", b"FC STD\r>")]
    return Aalborg, [*greeting, *exchanges]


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
        (alicat(b"\x00A +014.52 +021.50 +0000.1 +0000.2 0116.3      N2\r", SCCM_ROW), 2e-4 * LPM),
        (alicat(b"A +014.46 +026.54 +000.00 -000.00 000.00 Air LCK\r"), 0),
        (dfm((b"F\r", b"50.0\r"), (b"U,S\r", b"U%\r"), (b"E\r", b"200\r")), 100 * LPM),
        (dfm((b"F\r", b">50.0\r"), (b"U,S\r", b"UmL/min\r")), 0.05 * LPM),
        (dfm((b"F\r", b"2.0 CFM\r")), 56.63369 * LPM),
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
        (dfm((b"F\r", b"Error 7\r")), "not a reading"),
        (dfm((b"F\r", b"50,0\r")), "not a reading"),
        (dfm((b"F\r", b"5.0\r"), (b"U,S\r", b"ULBPH\r")), "standard L/min"),
        (dfm((b"F\r", b"112.0\r"), (b"U,S\r", b"U%\r")), "over its range"),
    ],
)
def test_a_bad_reply_is_no_reading(conversation, words):
    result = converse(*conversation)
    assert isinstance(result, BadReading)
    assert words in str(result)


def test_a_dfm_address_is_not_taken_for_digits_of_the_flow():
    flow, unit = (b"!11,F\r", b"!1150.0\r"), (b"!11,U,S\r", b"!11UL/min\r>")
    exchanges = [flow, unit, (b"!11,FC,S\r", b""), flow, unit]
    assert converse(Aalborg, exchanges, address="11").value == pytest.approx(50 * LPM)


def test_an_xfm_that_falls_back_to_percent_is_followed():
    litres = (b"!12,U\r", b"!12,U:L/min\r")
    flow = (b"!12,F\r", b"!12,50.0\r")
    greeting = [flow, (b"!12,U,S\r", b"!12,Unknown\r"), litres]
    percent = [flow, (b"!12,U\r", b"!12,U:%\r"), (b"!12,E\r", b"!12,10.0\r")]
    readings = converse(Aalborg, [*greeting, flow, litres, *percent], reads=2, address="12")
    assert [reading.value / LPM for reading in readings] == pytest.approx([50, 5])


def test_an_aalborg_that_hides_its_unit_needs_it_stated():
    greeting = [(b"F\r", b"50.0\r"), (b"U,S\r", b""), (b"U\r", b"")]
    with pytest.raises(InstrumentError, match="state `unit`"):
        converse(Aalborg, greeting)
    reading = converse(Aalborg, [*greeting, (b"F\r", b"50.0\r")], unit="L/min")
    assert reading.value == pytest.approx(50 * LPM)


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


def test_a_described_stream_drops_the_frame_that_it_joined_part_way():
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
        (ValueError("Invalid baud rate: 7"), "Invalid baud rate"),
    ],
)
def test_a_port_that_will_not_open_says_why(fault, words):
    with pytest.raises(InstrumentError, match=words):
        Link("COM9", XP2i.LINE, mock.Mock(side_effect=fault)).open()


@pytest.mark.parametrize("conversation", [xp2i, additel, fluke, lutron, alicat])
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
