"""Finds what is plugged in, and reads each of a station's instruments once."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

from app.acquisition.instruments import Nidaqmx
from app.acquisition.station import Station
from app.acquisition.station_file import StationFile
from drivers import InstrumentError
from drivers.daq import DeviceInfo, find_devices
from drivers.serial import PortInfo, find_ports
from drivers.workers import State, TransducerWorker, Worker
from reduction import Notice
from reduction.documents import Json, document, number_json
from reduction.experiment import parse_apparatus
from reduction.units import from_si

_UNITS = {"transducer": "mV", "flow_meter": "L/min"}
_PLAUSIBLE_MILLIVOLTS = (-10.0, 130.0)  # for a 100 mV bridge between vented and the supply


@dataclass(frozen=True)
class InstrumentCheck:
    """One instrument's reading in `unit`, or what to mend."""

    ok: bool
    value: float | None
    unit: str
    message: str
    rejected: int = 0  # replies refused on the way


@dataclass(frozen=True)
class Hardware:
    ports: list[PortInfo]
    devices: list[DeviceInfo]
    devices_fault: str  # why no DAQ could be listed


@dataclass(frozen=True)
class Diagnosis:
    hardware: Hardware
    instruments: dict[str, InstrumentCheck]
    simulated: bool
    warnings: list[Notice]

    def to_json(self) -> Json:
        body = {
            "instruments": {name: asdict(found) for name, found in self.instruments.items()},
            "ports": [asdict(port) for port in self.hardware.ports],
            "devices": [asdict(device) for device in self.hardware.devices],
            "simulated": self.simulated,
        }
        return document(body, self.warnings)


def find_hardware(grpc_server: str | None = None) -> Hardware:
    """Lists the serial ports and DAQ devices, and opens none."""
    try:
        return Hardware(find_ports(), find_devices(grpc_server), "")
    except InstrumentError as error:
        return Hardware(find_ports(), [], str(error))


def check_station(config: StationFile) -> Diagnosis:
    """Every instrument is tried at the same time, and no fault hides another."""
    server = config.transducer.grpc_server if isinstance(config.transducer, Nidaqmx) else None
    # Before any is opened: on Windows, listing the ports can make an opening fail.
    hardware = find_hardware(server)
    with Station(config) as station:
        instruments = {name: _check_instrument(worker) for name, worker in station.workers.items()}
    warnings = list(config.warnings)
    if station.simulated:
        warnings.append(Notice("simulated", "This station's data will be marked as simulated."))
    if config.apparatus.flow_reference is None and "flow_reference" not in config.apparatus_table:
        message = (
            "flow_meter.reference is not given, so flows count as litres at room conditions. "
            "A mass flow meter's standard litres differ from those by up to 9%."
        )
        warnings.append(Notice("no-flow-reference", message))
    warnings += _unusual_sizes(config)
    return Diagnosis(hardware, instruments, station.simulated, warnings)


def _unusual_sizes(config: StationFile) -> Iterator[Notice]:
    """A size far from the usual rig's is most often in the wrong unit."""
    usual_rig = parse_apparatus({})
    for key, text in config.apparatus_table.items():
        own, usual = getattr(config.apparatus, key), getattr(usual_rig, key)
        if isinstance(usual, float) and not 0.2 < own / usual < 5:
            message = f"apparatus.{key}, {text}, is {own / usual:.3g} times the usual rig's"
            yield Notice("unusual-apparatus", f"{message}. Check its unit.")


def _check_instrument(worker: Worker) -> InstrumentCheck:
    unit = _UNITS.get(worker.name, "psig")
    status = worker.wait_ready()
    if status.state is State.MANUAL:
        return InstrumentCheck(True, None, unit, "No instrument: its reading is typed.")
    reading = worker.latest()
    if reading is None or worker.identity is None:
        fault = worker.status.message or status.message or status.last_rejection
        return InstrumentCheck(False, None, unit, fault or "It does not answer.", status.rejected)

    value = from_si(reading.value, unit)
    facts, fault = [worker.identity.model], ""
    if worker.identity.serial_number:
        facts.append(f"serial number {worker.identity.serial_number}")
    if isinstance(worker, TransducerWorker) and worker.stream is not None:
        facts.append("range {:g} to {:g} V".format(*worker.stream.range))
        fault = reading.warning or _wiring_fault(value)
    remark = fault or reading.warning
    if status.rejected:
        remark += f" Replies refused first: {status.rejected}. {status.last_rejection}"
    message = f"{', '.join(facts)}. {remark.strip()}".strip()
    return InstrumentCheck(not fault, number_json(value), unit, message, status.rejected)


def _wiring_fault(millivolts: float) -> str:
    low, high = _PLAUSIBLE_MILLIVOLTS
    if millivolts < low:
        return "The signal is negative: its two leads are probably swapped."
    if millivolts > high:
        return (
            "The signal is too large for a 100 mV transducer. Check for a loose lead, and that "
            "the supply's negative is tied to AI GND."
        )
    return ""
