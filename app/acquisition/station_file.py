"""A station file, format 1: which instruments a station has, and how it is set."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

import configs
from app.acquisition.feasibility import check_differentials, check_runs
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
from app.places import machine_settings_folder, user_settings_folder
from drivers.simulated import RigSettings
from reduction import InputError, Notice
from reduction.accuracies import INSTRUMENTS as ACCURACIES
from reduction.experiment import (
    Apparatus,
    Procedure,
    default_procedure,
    parse_apparatus,
    parse_procedure,
    read_toml,
    validate,
)
from reduction.experiment.loading import parse_accuracies
from reduction.experiment.schema import ApparatusTable, Length, PathText, Text
from reduction.experiment.toml import as_word, encoding_doubts
from reduction.files.errors import reading
from reduction.units import from_si

STATION_FILE = "station.toml"

# The keys whose value is one of a few words or whole numbers.
_CHOICES = {"format", "units", "mains_frequency", "driver", "dialect", "adc_timing"}
_CHOICES |= {"parity", "data_bits", "stop_bits"}


class StationFileError(InputError):
    """A mistake in the station file whose path is `station_file`."""

    station_file: Path | None = None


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
    units: Literal["lab", "si"] | None = None
    show_answers: bool = True
    data_folder: PathText | None = None
    mains_frequency: Literal[50, 60] = 60
    transducer: TransducerTable = Field(default_factory=Manual)
    flow_meter: FlowMeterTable = Field(default_factory=ManualFlow)
    manometers: _Manometers = Field(default_factory=_Manometers)
    apparatus: dict[str, Any] = Field(default_factory=dict)
    accuracies: dict[str, Text] = Field(default_factory=dict)
    tolerances: dict[str, str | float] = Field(default_factory=dict)
    procedure: dict[str, Any] = Field(default_factory=dict)
    simulation: _Simulation = Field(default_factory=_Simulation)


@dataclass(frozen=True, kw_only=True)
class StationFile:
    """A station's settings, checked.

    Attributes
    ----------
    path : Path
        The file that they came from.
    name : str or None
        The station's name, which is copied into each experiment.
    units : {"lab", "si"}
        The units that the window starts in.
    show_answers : bool
        Whether students see the reduced results.
    data_folder : Path or None
        Where new experiments go, if not in the user's Documents.
    mains_frequency : float
        In Hz.
    apparatus_table : mapping
        The text of `[apparatus]` for experiment.toml, with the flow meter's reference as
        `flow_reference`.
    apparatus : Apparatus
        The same in SI, with the usual rig's values for what is not given.
    transducer : object
        The transducer's table. Its keys, such as `driver`, are attributes.
    meters : mapping
        Likewise the tables of "flow_meter", "manometers.upstream", "manometers.back" and
        "manometers.line".
    simulation : RigSettings or None
        The simulated rig, if any instrument's driver is "simulated".
    warnings : tuple of Notice
        Doubts about how the file was read, and about whether its procedure can be done.
    procedure : Procedure
        What the students are asked to do.
    accuracies_table : mapping
        The text of `[accuracies]` for experiment.toml.
    tolerances_table : mapping
        The same for `[tolerances]`, the limits for the teams' own answers.
    """

    path: Path
    name: str | None
    units: Literal["lab", "si"]
    show_answers: bool
    data_folder: Path | None
    mains_frequency: float
    apparatus_table: Mapping[str, Any]
    apparatus: Apparatus
    transducer: TransducerTable
    meters: Mapping[str, FlowMeterTable | ManometerTable]
    simulation: RigSettings | None
    warnings: tuple[Notice, ...] = ()
    procedure: Procedure = field(default_factory=default_procedure)
    accuracies_table: Mapping[str, str] = field(default_factory=dict)
    tolerances_table: Mapping[str, str | float] = field(default_factory=dict)

    @property
    def has_hardware(self) -> bool:
        """Whether any instrument is a real one."""
        tables = (self.transducer, *self.meters.values())
        return any(table.driver not in ("simulated", "manual") for table in tables)


def default_station_path() -> Path:
    """Locate this account's own station file, which is used before the machine's.

    Returns
    -------
    Path
        It need not exist.
    """
    return user_settings_folder() / STATION_FILE


def machine_station_path() -> Path:
    """Locate the station file that every account on this computer shares.

    Returns
    -------
    Path
        It need not exist.
    """
    return machine_settings_folder() / STATION_FILE


def installed_station_path() -> Path | None:
    """The station file that is used when none is named, or None if there is none."""
    paths = (default_station_path(), machine_station_path())
    return next((path for path in paths if path.exists()), None)


def find_station_file(config: Path | None = None, simulate: bool = False) -> StationFile:
    """Load the station file that a command would use.

    With no arguments it is this account's, or else the machine's, or else the simulated rig's.

    Parameters
    ----------
    config : Path, optional
        A file to load instead.
    simulate : bool
        Whether to load the simulated rig's instead.

    Returns
    -------
    StationFile
        Its settings.

    Raises
    ------
    InputError
        If both arguments are given, or the file has a mistake.
    """
    if config is not None and simulate:
        raise InputError("Give --config or --simulate, not both.")
    if config is None and not simulate:
        config = installed_station_path()
    return load_station_file(config or configs.SIMULATED_STATION)


def load_station_file(path: str | Path) -> StationFile:
    """Load a station file.

    Parameters
    ----------
    path : str or Path
        The file.

    Returns
    -------
    StationFile
        Its settings.

    Raises
    ------
    InputError
        If it has a mistake. The message names the key and what is allowed.
    """
    try:
        return _load(Path(path), simulate=False)
    except InputError as error:
        located = StationFileError(str(error))
        located.station_file = Path(path).absolute()
        raise located from error


def load_as_simulated(path: Path) -> StationFile:
    """The station in `path`, with simulated instruments in place of its own."""
    return _load(path, simulate=True)


def simulated_station_file(settings: RigSettings) -> StationFile:
    """Describe a station whose instruments are all simulated.

    Parameters
    ----------
    settings : RigSettings
        The rig that they read.

    Returns
    -------
    StationFile
        The station's settings.
    """
    data = read_toml(configs.SIMULATED_STATION)
    data["flow_meter"]["reference"] = {
        "pressure": _text(settings.reference_pressure, "psia"),
        "temperature": _text(settings.reference_temperature, "degC"),
    }
    sizes = {"tank_volume": "L", "nozzle_throat": "in", "orifice_bore": "in", "pipe_bore": "in"}
    data["apparatus"] = {key: _text(getattr(settings, key), unit) for key, unit in sizes.items()}
    config = parse_station(configs.SIMULATED_STATION, data)
    return replace(config, simulation=with_procedure(settings, config.procedure))


def known_keys(table: str) -> Collection[str] | None:
    """The keys of a table ("" for the top level), or None if they are not listed here."""
    keys: dict[str, Collection[str]] = {
        "": _Keys.model_fields,
        "manometers": _Manometers.model_fields,
        "apparatus": ApparatusTable.model_fields,
        "accuracies": ACCURACIES,
        "simulation": _Simulation.model_fields,
    }
    return keys.get(table)


def _load(path: Path, *, simulate: bool) -> StationFile:
    data = read_toml(path)
    if not data:
        raise InputError(f"{path.name}: the file is empty; start from {configs.EXAMPLE_STATION}")
    data = plain_choices(data)
    config = parse_station(path, data)
    if simulate:
        simulated = read_toml(configs.SIMULATED_STATION)
        instruments = {key: simulated[key] for key in ("transducer", "manometers")}
        instruments["flow_meter"] = {"driver": "simulated"}
        config = parse_station(path, data | instruments | {"apparatus": config.apparatus_table})
    warnings = tuple(warning.about(path.name) for warning in encoding_doubts(path))
    return replace(config, warnings=(*warnings, *config.warnings))


def _text(value: float, unit: str) -> str:
    return f"{from_si(value, unit):.10g} {unit}"


def plain_choices(table: Mapping[str, Any]) -> dict[str, Any]:
    """`driver = "XP2i"` and `mains_frequency = "50 Hz"` as the schema spells them."""
    plain = dict(table)
    for key, value in table.items():
        if isinstance(value, dict):
            plain[key] = plain_choices(value)
        elif key in _CHOICES and isinstance(value, str):
            number = re.fullmatch(r"(\d{1,9}) ?(hz)?", as_word(value))
            plain[key] = int(number[1]) if number else re.sub("[ -]", "", as_word(value))
    return plain


def parse_station(path: Path, data: Mapping[str, Any]) -> StationFile:
    """Check the tables of the station file `path`, whose choices are plain already."""
    keys = validate(_Keys, data, path.name)
    meters: dict[str, FlowMeterTable | ManometerTable] = {"flow_meter": keys.flow_meter}
    meters |= {f"manometers.{place}": table for place, table in keys.manometers}
    _check_ports(meters, path)
    table = _with_reference(keys, data.get("flow_meter", {}).get("reference"), path)
    apparatus = parse_apparatus(table, path.name)
    parse_accuracies(keys.accuracies, path.name)
    if keys.tolerances:
        from reduction.answers.tolerances import parse_tolerances

        with reading(path.name):
            parse_tolerances(keys.tolerances)
    procedure = parse_procedure(keys.procedure, path.name)
    # A file with no [procedure] is from a rig like the usual one; doctor questions its sizes.
    warnings = check_runs(apparatus, procedure, path.name) if keys.procedure else []
    warnings += check_differentials(apparatus, procedure, path.name)
    rig = rig_for(apparatus, procedure, keys.simulation.seed, keys.simulation.unknown_diameter)
    simulated = any(each.driver == "simulated" for each in (keys.transducer, *meters.values()))
    folder = keys.data_folder
    return StationFile(
        path=path,
        name=keys.name,
        units=keys.units or ("si" if procedure.is_metric else "lab"),
        show_answers=keys.show_answers,
        data_folder=path.absolute().parent / Path(folder).expanduser() if folder else None,
        mains_frequency=keys.mains_frequency,
        apparatus_table=table,
        apparatus=apparatus,
        transducer=keys.transducer,
        meters=meters,
        simulation=rig if simulated else None,
        warnings=tuple(warnings),
        procedure=procedure,
        accuracies_table=keys.accuracies,
        tolerances_table=keys.tolerances,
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
        if (usual := keys.flow_meter.USUAL_REFERENCE) is None:
            return keys.apparatus
        return {"flow_reference": {"pressure": usual[0], "temperature": usual[1]}} | keys.apparatus
    if "flow_reference" in keys.apparatus:
        raise InputError(
            f"{path.name}: flow_meter.reference and apparatus.flow_reference are the same "
            "setting; keep only the first"
        )
    return keys.apparatus | {"flow_reference": dict(reference)}
