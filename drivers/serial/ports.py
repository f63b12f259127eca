"""The serial ports that this computer has."""

from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports


@dataclass(frozen=True)
class PortInfo:
    """A serial port of this computer.

    Attributes
    ----------
    name : str
        Such as "COM4" or "/dev/ttyUSB0".
    description : str
        What the operating system calls its adapter.
    lasting_name : str
        On Linux, a name that stays the same when it is plugged in again; otherwise empty.
    """

    name: str
    description: str
    lasting_name: str = ""


def find_ports() -> list[PortInfo]:
    """List the serial ports, without opening any.

    Returns
    -------
    list of PortInfo
        In the order of their names.
    """
    lasting = {str(link.resolve()): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    return [
        PortInfo(port.device, port.description, lasting.get(port.device, ""))
        for port in sorted(list_ports.comports())
    ]
