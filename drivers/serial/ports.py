"""The serial ports that this computer has."""

from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports


@dataclass(frozen=True)
class PortInfo:
    name: str
    description: str
    lasting_name: str = ""  # on Linux, one that survives a replugging


def find_ports() -> list[PortInfo]:
    """Lists them, and opens none."""
    lasting = {str(link.resolve()): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    return [
        PortInfo(port.device, port.description, lasting.get(port.device, ""))
        for port in sorted(list_ports.comports())
    ]
