"""Finds what is plugged in, and reads each of a station's instruments once."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import configs
from app.acquisition.instruments import Nidaqmx
from app.acquisition.station import Station
from app.acquisition.station_file import STATION_FILE, StationFile, machine_station_path
from drivers import InstrumentError
from drivers.daq import DeviceInfo, find_devices
from drivers.serial import PortInfo, SerialMeter, find_ports
from drivers.serial.link import Exchange
from drivers.workers import MeterWorker, State, TransducerWorker, Worker
from reduction import Notice
from reduction.documents import Json, document, number_json
from reduction.experiment import parse_apparatus
from reduction.units import from_si

_UNITS = {"transducer": "mV", "flow_meter": "L/min"}
_USUAL_REFERENCE_PRESSURES = (97e3, 103e3)  # Pa
_USUAL_REFERENCE_TEMPERATURES = (272.0, 299.0)  # K
_PLAUSIBLE_MILLIVOLTS = (-10.0, 130.0)  # for a 100 mV bridge between vented and the supply


@dataclass(frozen=True)
class Finding:
    """One instrument's reading in `unit` (mV, standard L/min or psig), or what to fix."""

    ok: bool
    value: float | None
    unit: str
    message: str
    rejected: int = 0  # replies refused before it
    simulated: bool = False

    @property
    def reading(self) -> str:
        """The value with its unit, or empty."""
        return "" if self.value is None else f"{self.value:z.2f} {self.unit}"


@dataclass(frozen=True)
class Hardware:
    """The serial ports and DAQ devices of this computer."""

    ports: list[PortInfo]
    devices: list[DeviceInfo]
    devices_fault: str  # why no DAQ could be listed


@dataclass(frozen=True)
class Diagnosis:
    """What `gaslab doctor` found."""

    station_file: Path | None  # None if the simulated rig stood in
    hardware: Hardware
    instruments: dict[str, Finding]
    exchanges: dict[str, list[Exchange]]  # of each serial instrument
    simulated: bool
    warnings: list[Notice]

    def to_json(self) -> Json:
        body = {
            "station_file": self.station_file and str(self.station_file),
            "instruments": {name: asdict(found) for name, found in self.instruments.items()},
            "ports": [asdict(port) for port in self.hardware.ports],
            "devices": [asdict(device) for device in self.hardware.devices],
            "simulated": self.simulated,
        }
        return document(body, self.warnings)


def find_hardware(grpc_server: str | None = None) -> Hardware:
    """List the serial ports and DAQ devices, without opening any."""
    try:
        return Hardware(find_ports(), find_devices(grpc_server), "")
    except InstrumentError as error:
        return Hardware(find_ports(), [], str(error))


def daq_without_station_file() -> str:
    """For a computer with no station file: a sentence that names its DAQ, or "" if it has none."""
    try:
        devices = find_devices()
    except InstrumentError:
        return ""
    names = ", ".join(f"{device.product} as {device.name}" for device in devices)
    return names and f"This computer has a DAQ ({names}) but no station file."


def check_station(config: StationFile) -> Diagnosis:
    """Try every instrument at the same time, so that no fault hides another."""
    server = config.transducer.grpc_server if isinstance(config.transducer, Nidaqmx) else None
    # Before any is opened: on Windows, listing the ports can make an opening fail.
    hardware = find_hardware(server)
    instruments = {}
    with Station(config) as station:
        for name, worker in station.workers.items():
            worker.wait_ready()
            instruments[name] = finding(worker)
    exchanges = {name: raw_exchanges(worker) for name, worker in station.workers.items()}
    warnings = [*_unused_files(config.path), *station_warnings(config)]
    if station.simulated:
        warnings.append(Notice("simulated", "This station's data will be marked as simulated."))
    return Diagnosis(
        None if config.path == configs.SIMULATED_STATION else config.path.absolute(),
        hardware,
        instruments,
        {name: each for name, each in exchanges.items() if each},
        station.simulated,
        warnings,
    )


def station_warnings(config: StationFile) -> Iterator[Notice]:
    """What is allowed in a station file but is probably a mistake."""
    yield from config.warnings
    if config.apparatus.flow_reference is None and "flow_reference" not in config.apparatus_table:
        message = (
            "flow_meter.reference is not given, so flows count as litres at room conditions. "
            "A mass flow meter's standard litres differ from those by up to 9%."
        )
        yield Notice("no-flow-reference", message)
    if (reference := config.apparatus.flow_reference) is not None:
        (low, high), (cold, warm) = _USUAL_REFERENCE_PRESSURES, _USUAL_REFERENCE_TEMPERATURES
        if not (low < reference.pressure < high and cold < reference.temperature < warm):
            given = config.apparatus_table["flow_reference"]
            message = (
                f"The flow meter's reference, {given['pressure']} and {given['temperature']}, is "
                "unusual. Makers use about 1 atm, and 0 to 25 °C (32 to 77 °F). Check its units."
            )
            yield Notice("unusual-flow-reference", message)
    # A size far from the usual rig's is most often in the wrong unit.
    usual_rig = parse_apparatus({})
    for key, text in config.apparatus_table.items():
        own, usual = getattr(config.apparatus, key), getattr(usual_rig, key)
        if isinstance(usual, float) and not 0.2 < own / usual < 5:
            times = float(f"{own / usual:.3g}")
            message = f"apparatus.{key}, {text}, is {times:,g} times the usual rig's"
            yield Notice("unusual-apparatus", f"{message}. Check its unit.")


def finding(worker: Worker) -> Finding:
    """An instrument's newest reading, or its fault. It does not wait."""
    unit = _UNITS.get(worker.name, "psig")
    reading, status, identity = worker.latest(), worker.status, worker.identity
    if status.state is State.MANUAL:
        return Finding(True, None, unit, "No instrument: its reading is typed.")
    if reading is None or identity is None:
        fault = status.message or status.last_rejection or "It does not answer."
        return Finding(False, None, unit, fault, status.rejected)

    value = from_si(reading.value, unit)
    facts, fault = [identity.model], ""
    if identity.serial_number:
        facts.append(f"serial number {identity.serial_number}")
    if isinstance(worker, TransducerWorker) and worker.stream is not None:
        facts.append("range {:g} to {:g} V".format(*worker.stream.range))
        if worker.stream.rate < 0.99 * worker.rate:
            facts.append(f"only {worker.stream.rate:g} samples a second")
        fault = reading.warning or _wiring_fault(value)
    remarks = [f"{', '.join(facts)}.", fault or reading.warning, identity.note]
    if status.rejected:
        remarks.append(f"Replies refused: {status.rejected}. {status.last_rejection}")
    message = " ".join(filter(None, remarks))
    return Finding(
        not fault, number_json(value), unit, message, status.rejected, identity.simulated
    )


def raw_exchanges(worker: Worker) -> list[Exchange]:
    """The bytes that crossed a serial instrument's port. Other instruments have none."""
    meter = worker.meter if isinstance(worker, MeterWorker) else None
    return meter.exchanges if isinstance(meter, SerialMeter) else []


def _unused_files(used: Path) -> Iterator[Notice]:
    """Station files that someone may believe to be the one in use."""
    for path in dict.fromkeys([Path(STATION_FILE).absolute(), machine_station_path()]):
        if path.is_file() and not path.samefile(used):
            message = (
                f'{path} was not read. To check it, add --config "{path}". To make it the '
                f'station\'s file, run `gaslab setup --config "{path}"` and save it for everyone.'
            )
            yield Notice("unused-station-file", message)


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
