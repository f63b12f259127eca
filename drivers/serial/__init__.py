"""Flow meters and pressure gauges on serial ports."""

from drivers.serial.aalborg import Aalborg
from drivers.serial.alicat import Alicat
from drivers.serial.ascii import AsciiMeter, reply_pattern
from drivers.serial.gauges import Additel681, Fluke700G, Lutron, XP2i
from drivers.serial.link import Line, Link
from drivers.serial.meter import FLOW_UNITS, PRESSURE_UNITS, SerialMeter
from drivers.serial.ports import PortInfo, find_ports
from drivers.serial.tsi import Tsi

__all__ = [
    "FLOW_UNITS",
    "PRESSURE_UNITS",
    "Aalborg",
    "Additel681",
    "Alicat",
    "AsciiMeter",
    "Fluke700G",
    "Line",
    "Link",
    "Lutron",
    "PortInfo",
    "SerialMeter",
    "Tsi",
    "XP2i",
    "find_ports",
    "reply_pattern",
]
