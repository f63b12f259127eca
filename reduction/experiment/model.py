"""An experiment as `experiment.toml` describes it, in SI."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reduction.accuracies import Accuracy
from reduction.experiment.procedure import Procedure, default_procedure
from reduction.files.records import ReadOptions
from reduction.problems import Notice
from reduction.units import to_si

ROOM_TEMPERATURE = to_si(70.0, "degF")  # where none is given


@dataclass(frozen=True)
class Conditions:
    """A state of the air.

    Attributes
    ----------
    pressure : float
        Pa absolute.
    temperature : float
        K.
    """

    pressure: float
    temperature: float


@dataclass(frozen=True)
class Apparatus:
    """The rig's dimensions.

    Attributes
    ----------
    tank_volume : float
        m³.
    nozzle_throat, orifice_bore, pipe_bore : float
        Diameters, m.
    nozzle_k : tuple of (float, float)
        The maker's curve as printed, by rising pressure: psia, and K in lb √°R / (min psia).
    flow_reference : Conditions or None
        The flow meter's standard litre. None is the room's air.
    orifice_cd : tuple of (float, float)
        The course's chart for the orifice meter, by rising Reynolds number on the bore: Re and C_d.
    """

    tank_volume: float
    nozzle_throat: float
    orifice_bore: float
    pipe_bore: float
    nozzle_k: tuple[tuple[float, float], ...] = ()
    flow_reference: Conditions | None = None
    orifice_cd: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, kw_only=True)
class DataFile:
    """One data file of an experiment.

    Attributes
    ----------
    file : str
        Its path, relative to the experiment's folder.
    options : ReadOptions
        How to read it.
    sha256 : str or None
        The hash of the file as the station wrote it.
    more : tuple of DataFile
        Further tables of the same points, in other files, sheets or ranges.
    """

    file: str
    options: ReadOptions = field(default_factory=ReadOptions)
    sha256: str | None = None
    more: tuple["DataFile", ...] = ()


@dataclass(frozen=True, kw_only=True)
class RunEntry(DataFile):
    """One `[[bleeddown]]` table: a data file, and which holes were open.

    Attributes
    ----------
    orifices : tuple
        Their diameters in m, with None for the unknown hole.
    window : (float, float) or None
        The times to fit, in s on the file's clock. With None they are found.
    exclude : bool
        Whether it is left out of the results.
    note : str
    keep : bool
        True if the run is never to be set aside.
    """

    orifices: tuple[float | None, ...]
    window: tuple[float, float] | None = None
    exclude: bool = False
    note: str = ""
    keep: bool = False


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """The contents of `experiment.toml`.

    Attributes
    ----------
    team : str
    ambient : Conditions
        The room's barometer and thermometer.
    apparatus : Apparatus
    station, date : str or None
        The date is in ISO 8601.
    simulated : bool
    calibration, nozzle, orifice : DataFile or None
        None for a part that was not done.
    bleeddowns : tuple of RunEntry
    warnings : tuple of Notice
        What had to be assumed in reading the file.
    procedure : Procedure
        What the team was asked to measure.
    accuracies : tuple of Accuracy
        The limits that `[accuracies]` gives. The rest are assumed.
    tolerances : mapping
        The `[tolerances]` table, as typed: the instructor's limits for the team's own answers.
    """

    team: str
    ambient: Conditions
    apparatus: Apparatus
    station: str | None = None
    date: str | None = None
    simulated: bool = False
    calibration: DataFile | None = None
    nozzle: DataFile | None = None
    orifice: DataFile | None = None
    bleeddowns: tuple[RunEntry, ...] = ()
    warnings: tuple[Notice, ...] = ()
    procedure: Procedure = field(default_factory=default_procedure)
    accuracies: tuple[Accuracy, ...] = ()
    tolerances: Mapping[str, str | float] = field(default_factory=dict, hash=False)
