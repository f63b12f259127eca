"""gaslab doctor"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import config_option
from app.cli.output import json_option, print_json, print_table, warn

if TYPE_CHECKING:
    from app.acquisition.diagnostics import Diagnosis, Hardware


@click.command("doctor")
@config_option
@json_option
def command(config: Path | None, as_json: bool) -> None:
    """Find ports and DAQ devices, read each instrument, and say what to mend."""
    import configs
    from app.acquisition import default_station_path, find_station_file
    from app.acquisition.diagnostics import check_station, find_hardware
    from reduction import InputError

    try:
        station_file = find_station_file(config)
    except InputError:
        if not as_json:
            _print_hardware(find_hardware())  # whoever mends the file needs these names
        raise
    diagnosis = check_station(station_file)
    if as_json:
        print_json(diagnosis.to_json())
    else:
        _print_hardware(diagnosis.hardware)
        if config is None and station_file.path == configs.SIMULATED_STATION:
            click.echo(
                "\nThere is no station file, so the simulated rig was read. To set up a station,\n"
                f"copy {configs.EXAMPLE_STATION}\nto {default_station_path()} and edit it."
            )
        click.echo(f"\nInstruments of {station_file.path}")
        _print_instruments(diagnosis)
    warn(diagnosis.warnings)
    if faulty := [name for name, found in diagnosis.instruments.items() if not found.ok]:
        raise click.ClickException(f"To mend: {', '.join(faulty)}.")


def _print_hardware(hardware: "Hardware") -> None:
    click.echo("Serial ports")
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
    print_table(
        [
            (
                "",
                "ok" if found.ok else "FAULT",
                name,
                "" if found.value is None else f"{found.value:z.2f} {found.unit}",
                found.message,
            )
            for name, found in diagnosis.instruments.items()
        ]
    )
