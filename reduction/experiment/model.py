"""An experiment as `experiment.toml` describes it, in SI."""

from dataclasses import dataclass, field

from reduction.experiment.procedure import Procedure, default_procedure
from reduction.files.records import ReadOptions
from reduction.problems import Notice
from reduction.units import to_si

ROOM_TEMPERATURE = to_si(70.0, "degF")  # where none is given


@dataclass(frozen=True)
class Conditions:
    """An absolute pressure in Pa and a temperature in K."""

    pressure: float
    temperature: float


@dataclass(frozen=True)
class Apparatus:
    """The rig's dimensions in m and m³."""

    tank_volume: float
    nozzle_throat: float
    orifice_bore: float
    pipe_bore: float
    # The maker's curve as printed, by rising pressure: (psia, K in lb √°R / (min psia)).
    nozzle_k: tuple[tuple[float, float], ...] = ()
    flow_reference: Conditions | None = None  # the meter's standard litre; None for the room's


@dataclass(frozen=True, kw_only=True)
class DataFile:
    """A data file of the experiment."""

    file: str  # relative to the folder
    options: ReadOptions = field(default_factory=ReadOptions)
    sha256: str | None = None  # of the file as the station left it


@dataclass(frozen=True, kw_only=True)
class RunEntry(DataFile):
    """One `[[bleeddown]]` table."""

    orifices: tuple[float | None, ...]  # diameters in m; None for the unknown orifice
    window: tuple[float, float] | None = None  # s on the file's clock, chosen by hand
    exclude: bool = False
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Who measured, in what room, on what rig, and where each part's data lie."""

    team: str
    ambient: Conditions
    apparatus: Apparatus
    station: str | None = None
    date: str | None = None  # ISO 8601
    simulated: bool = False
    calibration: DataFile | None = None
    nozzle: DataFile | None = None
    orifice: DataFile | None = None
    bleeddowns: tuple[RunEntry, ...] = ()
    warnings: tuple[Notice, ...] = ()
    procedure: Procedure = field(default_factory=default_procedure)
