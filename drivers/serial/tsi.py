"""TSI thermal flow meters of the 4000, 4100 and 5000 series."""

from drivers.interfaces import Identity
from drivers.serial.link import Line
from drivers.serial.meter import FLOW_UNITS, NUMBER, SerialMeter

_ONE_FLOW_SAMPLE = "DAFxx0001"
_GASES = {"1": "oxygen", "6": "nitrogen"}


class Tsi(SerialMeter):
    """A TSI flow meter. Its standard litre is at 21.1 °C (70 °F) and 101.3 kPa.

    Each query is answered by `OK` and a line of data, or by `ERRn`. The flow has no unit, so the
    unit and the gas are asked for with every reading.

    Parameters
    ----------
    link : Link
        The port.
    clock : Clock
        The station's clock.
    """

    # A sample may be set to take a whole second.
    LINE = Line(baud=38400, padding=b"\x00\r\n ", timeout=1.5)
    MODEL = "TSI flow meter"
    units = FLOW_UNITS

    def _handshake(self) -> Identity:
        self._link.drain()
        self._ask(_ONE_FLOW_SAMPLE, NUMBER)
        return Identity(self.MODEL)

    def _measure(self) -> float:
        number = self._ask(_ONE_FLOW_SAMPLE, NUMBER)
        litres = self._ask("RU", r"S|V|U[TP]?")
        if litres != "S":
            kind = "volumetric flow" if litres == "V" else "litres of the user's own definition"
            raise self._bad_reading(f"shows {kind}. Set it to standard flow (Std L/min)")
        gas = self._ask("RG", r"\d|M\d\d")
        name = _GASES.get(gas, f"gas {gas}")
        self._warning = "" if gas == "0" else f"The {self.MODEL} is set for {name}, not air."
        return self._in_si(number, "L/min")

    def _ask(self, command: str, pattern: str) -> str:
        status = self._match(r"OK|ERR\d", self._link.ask(f"{command}\r".encode()))[0]
        if status != "OK":
            raise self._bad_reading(f"answered {command} with {status}; see its manual")
        return self._match(pattern, self._link.frame())[0]
