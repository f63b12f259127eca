"""gaslab doctor"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import config_option
from app.cli.output import json_option, print_json, print_table, warn

if TYPE_CHECKING:
    from app.acquisition.diagnostics import Diagnosis, Finding, Hardware
    from drivers.serial.link import Exchange

_EXCHANGES_SHOWN = 3


@click.command("doctor")
@config_option
@click.option(
    "--save",
    "zip_path",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.zip",
    help="Also save versions, the station file, logs and each instrument's raw replies.",
)
@json_option
def command(config: Path | None, zip_path: Path | None, as_json: bool) -> None:
    """Find ports and DAQ devices, read each instrument, and say what to fix."""
    from app.acquisition import find_station_file
    from app.acquisition.diagnostics import check_station, find_hardware
    from app.acquisition.station_file import installed_station_path
    from reduction import InputError

    if zip_path is not None and zip_path.suffix.lower() != ".zip":
        raise InputError(f"--save: {zip_path} must end in .zip.")
    path = config or installed_station_path()
    if not as_json:
        _print_station_file(path)
    try:
        station_file = find_station_file(config)
    except InputError as error:
        hardware = find_hardware()
        if not as_json:
            _print_hardware(hardware)  # whoever fixes the file needs these names
        if zip_path is not None:
            _save(zip_path, path, {"error": str(error), **asdict(hardware)}, {})
        raise
    diagnosis = check_station(station_file)
    if as_json:
        print_json(diagnosis.to_json())
    else:
        _print_hardware(diagnosis.hardware)
        _print_instruments(diagnosis)
    warn(diagnosis.warnings)
    if zip_path is not None:
        _save(zip_path, path, diagnosis.to_json(), diagnosis.exchanges)
    if faulty := [name for name, found in diagnosis.instruments.items() if not found.ok]:
        raise click.ClickException(f"these need attention: {', '.join(faulty)}")


def _save(
    target: Path,
    station_file: Path | None,
    findings: dict[str, Any],
    exchanges: "dict[str, list[Exchange]]",
) -> None:
    from app.acquisition.support_zip import save_support_zip

    try:
        content = station_file.read_bytes() if station_file else b""
    except OSError:
        content = b""  # the findings say why
    save_support_zip(target, content, findings, exchanges)
    click.echo(f"Saved {target}", err=True)


def _print_station_file(path: Path | None) -> None:
    from app.acquisition import default_station_path, machine_station_path

    if path is not None:
        click.echo(f"Station file: {path.absolute()}")
    else:
        click.echo(
            "Station file: none, so the SIMULATED rig is read. Run `gaslab setup` to make one.\n"
            f"  Looked for {default_station_path()}\n  and {machine_station_path()}"
        )


def _print_hardware(hardware: "Hardware") -> None:
    click.echo("\nSerial ports")
    ports = [("", port.name, port.description, port.lasting_name) for port in hardware.ports]
    print_table(ports or [("", "none")])
    click.echo("\nDAQ devices")
    devices = [
        (
            "",
            device.name,
            device.product + " (simulated)" * device.simulated,
            device.serial_number,
            " to ".join(dict.fromkeys(device.channels[:1] + device.channels[-1:])),
        )
        for device in hardware.devices
    ]
    print_table(devices or [("", hardware.devices_fault or "none")])


def _print_instruments(diagnosis: "Diagnosis") -> None:
    click.echo("\nInstruments")
    instruments = diagnosis.instruments.items()
    print_table(
        [("", _verdict(each), name, each.reading, each.message) for name, each in instruments]
    )
    for name, exchanges in diagnosis.exchanges.items():
        if not diagnosis.instruments[name].ok:
            click.echo(f"\nThe first bytes exchanged with {name}")
            for line in list(dict.fromkeys(map(str, exchanges)))[:_EXCHANGES_SHOWN]:
                click.echo(f"  {line[:200]}")


def _verdict(found: "Finding") -> str:
    if not found.ok:
        return "FAULT"
    if found.simulated:
        return "simulated"
    return "typed" if found.value is None else "ok"
