"""Finds which instrument is on a port, by trying each driver's queries at the usual baud rates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from drivers.clock import RunningClock
from drivers.errors import InstrumentError
from drivers.interfaces import Reading
from drivers.serial.aalborg import Aalborg
from drivers.serial.alicat import Alicat
from drivers.serial.gauges import Additel681, Fluke700G, Lutron, XP2i
from drivers.serial.link import Exchange, Link, NoReply, PortError, UnreadableReply
from drivers.serial.meter import FLOW_UNITS, SerialMeter
from drivers.serial.tsi import Tsi

_TIMEOUT = 0.6  # s; the slowest to answer is the XP2i, in 0.5 s

# Each driver, its options, and the baud rates that the instrument can be set to, usual ones first.
_PROTOCOLS: tuple[tuple[type[SerialMeter], dict[str, Any], tuple[int, ...]], ...] = (
    (Alicat, {}, (19200, 9600, 38400, 115200, 57600, 2400)),
    (Aalborg, {}, (9600, 19200)),
    (Aalborg, {"address": "11"}, (9600, 19200)),
    (Tsi, {}, (38400, 115200)),
    (XP2i, {}, (9600,)),
    (Additel681, {}, (9600, 4800, 2400)),
    (Fluke700G, {}, (9600, 19200, 4800, 2400)),
    (Lutron, {}, (9600,)),
)


@dataclass(frozen=True)
class Probe:
    """The outcome of trying one driver at one baud rate.

    Attributes
    ----------
    driver : type of SerialMeter
        The driver that was tried.
    baud : int
        The port's speed.
    options : mapping
        The driver's keyword arguments, such as its address.
    recognised : bool
        Whether the replies were in this driver's protocol.
    reading : Reading or None
        Gauge pressure in Pa or flow in standard m³/s, if one was taken.
    problem : str
        Why there is no reading.
    exchanges : list of Exchange
        The raw bytes, both ways.
    progress : float
        The fraction of all the tries that have been made.
    """

    driver: type[SerialMeter]
    baud: int
    options: Mapping[str, Any]
    recognised: bool = False
    reading: Reading | None = None
    problem: str = ""
    exchanges: list[Exchange] = field(default_factory=list)
    progress: float = 0.0


def detect(port: str, *, flow_first: bool = False) -> Iterator[Probe]:
    """Try each driver on a port, until one recognises the instrument.

    Only the drivers' own queries are sent, and none of them changes a setting.

    Parameters
    ----------
    port : str
        The port, such as "COM4".
    flow_first : bool
        Whether to try flow meters before pressure gauges.

    Yields
    ------
    Probe
        One for each try. Only the last can be recognised. Stop iterating to cancel.

    Raises
    ------
    InstrumentError
        If the port cannot be opened, or fails.
    """
    tries = sorted(
        (
            (rank > 0, (driver.units is FLOW_UNITS) != flow_first, rank, order),
            Probe(driver, baud, options),
        )
        for order, (driver, options, bauds) in enumerate(_PROTOCOLS)
        for rank, baud in enumerate(bauds)
    )
    for done, (_, probe) in enumerate(tries, 1):
        line = replace(probe.driver.LINE, baud=probe.baud)
        if probe.driver is not Lutron:  # which cannot be asked, and may be slow to send
            line = replace(line, timeout=_TIMEOUT)
        meter = probe.driver(Link(port, line), RunningClock(), **probe.options)
        outcome = _try(meter, probe)
        yield replace(outcome, exchanges=meter.exchanges, progress=done / len(tries))
        if outcome.recognised:
            return


def _try(meter: SerialMeter, probe: Probe) -> Probe:
    problem = ""
    try:
        # The first reply may be an error about another driver's query, left in its input.
        for _ in range(2):
            try:
                meter.open()
                return replace(probe, recognised=True, reading=meter.read())
            except UnreadableReply as error:
                problem = str(error)
    except PortError:
        raise
    except NoReply as error:
        problem = str(error)
    except InstrumentError as error:
        return replace(probe, recognised=True, problem=str(error))
    finally:
        meter.close()
    return replace(probe, problem=problem)
