"""A station file, format 1: which instruments a station has, and how it is set."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import platformdirs
from pydantic import Field

import configs
from app.acquisition.instruments import (
    FlowMeterTable,
    ManometerTable,
    Manual,
    ManualFlow,
    Serial,
    Table,
    TransducerTable,
)
from app.acquisition.simulation import rig_for, with_procedure
from drivers.simulated import RigSettings
from reduction import InputError, Notice
from reduction.experiment import (
    Apparatus,
    Procedure,
    default_procedure,
    parse_apparatus,
    parse_procedure,
    read_toml,
    validate,
)
from reduction.experiment.schema import Length, PathText, Text
from reduction.experiment.toml import as_word, encoding_doubts
from reduction.units import from_si

_ALICAT_REFERENCE = {"pressure": "14.696 psia", "temperature": "25 degC"}
# The keys whose value is one of a few words or whole numbers.
_CHOICES = {"format", "units", "mains_frequency", "driver", "dialect", "adc_timing"}
_CHOICES |= {"parity", "data_bits", "stop_bits"}


class _Manometers(Table):
    upstream: ManometerTable = Field(default_factory=Manual)
    back: ManometerTable = Field(default_factory=Manual)
    line: ManometerTable = Field(default_factory=Manual)


class _Simulation(Table):
    seed: Annotated[int, Field(ge=0)] = RigSettings.seed
    unknown_diameter: Annotated[Length, Field(le=0.025)] | None = None


class _Keys(Table):
    format: Literal[1] = 1
    name: Text | None = None
    units: Literal["lab", "si"] = "lab"
    show_answers: bool = True
    data_folder: PathText | None = None
    mains_frequency: Literal[50, 60] = 60
    transducer: TransducerTable = Field(default_factory=Manual)
    flow_meter: FlowMeterTable = Field(default_factory=ManualFlow)
    manometers: _Manometers = Field(default_factory=_Manometers)
    apparatus: dict[str, Any] = Field(default_factory=dict)
    procedure: dict[str, Any] = Field(default_factory=dict)
    simulation: _Simulation = Field(default_factory=_Simulation)


@dataclass(frozen=True, kw_only=True)
class StationFile:
    """A station's settings, checked."""

    path: Path
    name: str | None
    units: Literal["lab", "si"]
    show_answers: bool
    data_folder: Path | None
    mains_frequency: float
    # As text for experiment.toml's [apparatus], with the flow meter's reference as flow_reference.
    apparatus_table: Mapping[str, Any]
    apparatus: Apparatus  # the same in SI, with the usual rig's values for the rest
    transducer: TransducerTable
    meters: Mapping[str, FlowMeterTable | ManometerTable]  # "flow_meter", "manometers.back"...
    simulation: RigSettings | None  # None unless some instrument's driver is "simulated"
    warnings: tuple[Notice, ...] = ()
    procedure: Procedure = field(default_factory=default_procedure)

    @property
    def has_hardware(self) -> bool:
        tables = (self.transducer, *self.meters.values())
        return any(table.driver not in ("simulated", "manual") for table in tables)


def default_station_path() -> Path:
    """Where this user's station file is looked for when none is named."""
    return platformdirs.user_config_path("gaslab", appauthor=False) / "station.toml"


def find_station_file(config: Path | None = None, simulate: bool = False) -> StationFile:
    """What `--config` or `--simulate` asks for; else this user's file, else the simulated rig."""
    if config is not None and simulate:
        raise InputError("Give --config or --simulate, not both.")
    if config is None and not simulate and default_station_path().exists():
        config = default_station_path()
    return load_station_file(config or configs.SIMULATED_STATION)


def load_station_file(path: str | Path) -> StationFile:
    """A mistake in it is an InputError that names the key and what is allowed."""
    return _load(Path(path), simulate=False)


def load_as_simulated(path: Path) -> StationFile:
    """The station in `path`, with simulated instruments in place of its own."""
    return _load(path, simulate=True)


def simulated_station_file(settings: RigSettings) -> StationFile:
    """A station of simulated instruments on this rig."""
    data = read_toml(configs.SIMULATED_STATION)
    data["flow_meter"]["reference"] = {
        "pressure": _text(settings.reference_pressure, "psia"),
        "temperature": _text(settings.reference_temperature, "degC"),
    }
    sizes = {"tank_volume": "L", "nozzle_throat": "in", "orifice_bore": "in", "pipe_bore": "in"}
    data["apparatus"] = {key: _text(getattr(settings, key), unit) for key, unit in sizes.items()}
    config = _station_file(configs.SIMULATED_STATION, data)
    return replace(config, simulation=with_procedure(settings, config.procedure))


def _load(path: Path, *, simulate: bool) -> StationFile:
    data = read_toml(path)
    if not data:
        raise InputError(f"{path.name}: the file is empty; start from {configs.EXAMPLE_STATION}")
    data = _with_plain_choices(data)
    config = _station_file(path, data)
    if simulate:
        simulated = read_toml(configs.SIMULATED_STATION)
        instruments = {key: simulated[key] for key in ("transducer", "manometers")}
        instruments["flow_meter"] = {"driver": "simulated"}
        config = _station_file(path, data | instruments | {"apparatus": config.apparatus_table})
    warnings = tuple(warning.about(path.name) for warning in encoding_doubts(path))
    return replace(config, warnings=warnings)


def _text(value: float, unit: str) -> str:
    return f"{from_si(value, unit):.10g} {unit}"


def _with_plain_choices(table: Mapping[str, Any]) -> dict[str, Any]:
    """`driver = "XP2i"` and `mains_frequency = "50 Hz"` as the schema spells them."""
    plain = dict(table)
    for key, value in table.items():
        if isinstance(value, dict):
            plain[key] = _with_plain_choices(value)
        elif key in _CHOICES and isinstance(value, str):
            number = re.fullmatch(r"(\d{1,9}) ?(hz)?", as_word(value))
            plain[key] = int(number[1]) if number else re.sub("[ -]", "", as_word(value))
    return plain


def _station_file(path: Path, data: Mapping[str, Any]) -> StationFile:
    keys = validate(_Keys, data, path.name)
    meters: dict[str, FlowMeterTable | ManometerTable] = {"flow_meter": keys.flow_meter}
    meters |= {f"manometers.{place}": table for place, table in keys.manometers}
    _check_ports(meters, path)
    table = _with_reference(keys, data.get("flow_meter", {}).get("reference"), path)
    apparatus = parse_apparatus(table, path.name)
    procedure = parse_procedure(keys.procedure, path.name)
    rig = rig_for(apparatus, procedure, keys.simulation.seed, keys.simulation.unknown_diameter)
    simulated = any(each.driver == "simulated" for each in (keys.transducer, *meters.values()))
    folder = keys.data_folder
    return StationFile(
        path=path,
        name=keys.name,
        units=keys.units,
        show_answers=keys.show_answers,
        data_folder=path.absolute().parent / Path(folder).expanduser() if folder else None,
        mains_frequency=keys.mains_frequency,
        apparatus_table=table,
        apparatus=apparatus,
        transducer=keys.transducer,
        meters=meters,
        simulation=rig if simulated else None,
        procedure=procedure,
    )


def _check_ports(meters: Mapping[str, Table], path: Path) -> None:
    owners: dict[str, str] = {}
    for name, table in meters.items():
        if isinstance(table, Serial) and owners.setdefault(table.port.lower(), name) != name:
            raise InputError(
                f"{path.name}: {name}.port: {table.port} is the port of "
                f"{owners[table.port.lower()]} too; each instrument needs its own"
            )


def _with_reference(keys: _Keys, reference: Mapping[str, str] | None, path: Path) -> dict[str, Any]:
    if reference is None:
        usual = {"flow_reference": _ALICAT_REFERENCE} if keys.flow_meter.driver == "alicat" else {}
        return usual | keys.apparatus
    if "flow_reference" in keys.apparatus:
        raise InputError(
            f"{path.name}: flow_meter.reference and apparatus.flow_reference are the same "
            "setting; keep only the first"
        )
    return keys.apparatus | {"flow_reference": dict(reference)}
