"""The keys of `experiment.toml`, and how each typed value becomes SI."""

import datetime
import re
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
)

from reduction.accuracies import Accuracy, parse_accuracy
from reduction.experiment.toml import FILL_IN, as_word, tidy
from reduction.files.errors import quoted
from reduction.files.tables.ranges import parse_range
from reduction.problems import InputError
from reduction.units import Kind, Quantity, parse_barometer, parse_quantity, parse_unit

_LARGEST_COEFFICIENT = 1.5


def _text(value: Any) -> str:
    if isinstance(value, bool | list | dict):
        raise InputError(f"must be text in quotes, not {quoted(str(value))}")
    if str(value).startswith(FILL_IN):
        raise InputError(f"still says {FILL_IN}")
    return tidy(str(value))


def _si(kind: Kind, value: Any) -> float:
    return parse_quantity(_text(value), kind).si


def _unit(kinds: tuple[Kind, ...], value: Any) -> str:
    return parse_unit(_text(value), *kinds).name


def _diameter(value: Any) -> float | None:
    return None if as_word(value) == "unknown" else _si(Kind.LENGTH, value)


def _hole(value: Any) -> Quantity | None:
    return None if as_word(value) == "unknown" else parse_quantity(_text(value), Kind.LENGTH)


def _gauge_pressure(value: Any) -> Quantity:
    pressure = parse_quantity(_text(value), Kind.PRESSURE)
    if pressure.unit.basis != "gauge":
        raise InputError(f"'{pressure}' must be a gauge pressure, in psig, kPag or barg")
    return pressure


def _pressure_difference(value: Any) -> Quantity:
    return parse_quantity(_text(value), Kind.PRESSURE)


def _part(value: Any) -> str:
    return re.sub("[ _-]|meter$", "", as_word(value))


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _number(value: Any, unit: str) -> Any:
    """A number, which may be typed as text with `unit` after it or with a decimal comma."""
    if isinstance(value, bool):
        raise InputError(f"must be a number, not {str(value).lower()}")
    if not isinstance(value, str):
        return value
    return re.sub(r",(?!\d{3}\b)", ".", _text(value).lower().removesuffix(unit).strip())


def _choice(value: Any) -> str | int:
    return value if type(value) is int else _text(value)


def _range(value: Any) -> str:
    parse_range(_text(value))
    return _text(value)


def _quantity_text(kind: Kind, value: Any) -> str:
    return str(parse_quantity(_text(value), kind))


def _date(value: Any) -> str:
    return value.isoformat() if isinstance(value, datetime.date) else _text(value)


def _file(value: Any) -> str:
    if not _text(value):
        raise InputError("is empty; give the name of a file in the experiment's folder")
    return _path(value)


def _path(value: Any) -> str:
    _text(value)
    if re.search(r"[\b\t\n\f\r]", str(value)):  # what TOML makes of data\run.csv
        raise InputError("write / in place of \\")
    return str(value).strip()


def _reference(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    if as_word(value) == "room":
        return None
    raise InputError(
        f'{quoted(str(value))} is not allowed; use "room" or '
        '{ pressure = "14.696 psia", temperature = "25 degC" }'
    )


def _window(times: list[float]) -> list[float]:
    if len(times) != 2 or times[0] >= times[1]:
        raise InputError("must be [start, end] in seconds, with the start before the end")
    return times


def _curve(pairs: list[list[float]]) -> list[list[float]]:
    if any(len(pair) != 2 for pair in pairs):
        raise InputError("must be pairs of psia and K, such as [[30, 0.0530], [100, 0.0540]]")
    pairs = sorted(pairs)
    for low, high in pairwise(pairs):
        if low[0] == high[0]:
            raise InputError(f"gives K twice at {low[0]:g} psia")
    return pairs


def _chart(pairs: list[list[float]]) -> list[list[float]]:
    if len(pairs) == 1 or any(len(pair) != 2 for pair in pairs):
        raise InputError(
            "must be two or more pairs of Reynolds number and C_d, such as "
            "[[5000, 0.63], [20000, 0.61]]"
        )
    pairs = sorted(pairs)
    for reynolds, coefficient in pairs:
        if coefficient > _LARGEST_COEFFICIENT:
            raise InputError(
                f"a C_d of {coefficient:g} at Re = {reynolds:g} is impossible; give the Reynolds "
                "number first, and C_d as a fraction"
            )
    for low, high in pairwise(pairs):
        if low[0] == high[0]:
            raise InputError(f"gives C_d twice at Re = {low[0]:g}")
    return pairs


def _accuracy(value: Any, field: ValidationInfo) -> Accuracy:
    return parse_accuracy(field.field_name or "", _text(value))


Text = Annotated[str, BeforeValidator(_text)]
PathText = Annotated[str, BeforeValidator(_path)]
Choice = Annotated[str | int, BeforeValidator(_choice)]
Barometer = Annotated[float, BeforeValidator(lambda value: parse_barometer(_text(value)))]
Temperature = Annotated[float, BeforeValidator(partial(_si, Kind.TEMPERATURE))]
Length = Annotated[float, BeforeValidator(partial(_si, Kind.LENGTH))]
Volume = Annotated[float, BeforeValidator(partial(_si, Kind.VOLUME))]
Seconds = Annotated[float, BeforeValidator(partial(_number, unit="s"))]
Positive = Annotated[float, Field(gt=0)]
GaugePressure = Annotated[Quantity, PlainValidator(_gauge_pressure)]
PressureDifference = Annotated[Quantity, PlainValidator(_pressure_difference)]
Hole = Annotated[Quantity | None, PlainValidator(_hole)]
PartName = Annotated[
    Literal["nozzle", "orifice", "calibration", "bleeddown"], BeforeValidator(_part)
]
Limit = Annotated[Accuracy | None, PlainValidator(_accuracy)]
_ONE_OR_MANY = BeforeValidator(_as_list)


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class AmbientTable(_Table):
    pressure: Barometer | None = None
    temperature: Temperature | None = None


class ReferenceTable(_Table):
    pressure: Barometer
    temperature: Temperature


class ApparatusTable(_Table):
    tank_volume: Volume
    nozzle_throat: Length
    orifice_bore: Length
    pipe_bore: Length
    nozzle_k: Annotated[list[list[Positive]], AfterValidator(_curve)] = []
    orifice_cd: Annotated[list[list[Positive]], AfterValidator(_chart)] = []
    flow_reference: Annotated[ReferenceTable | None, BeforeValidator(_reference)] = None


class AccuraciesTable(_Table):
    barometer: Limit = None
    room_temperature: Limit = None
    manometer: Limit = None
    transducer_span: Limit = None
    transducer_zero: Limit = None
    tank_volume: Limit = None
    flow_meter: Limit = None
    water_manometer: Limit = None
    orifice_bore: Limit = None
    hole_to_hole: Limit = None


class InstructionsTable(_Table):
    nozzle: Text | None = None
    orifice: Text | None = None
    calibration: Text | None = None
    bleeddown: Text | None = None


class ProcedureTable(_Table):
    title: Text
    parts: Annotated[list[PartName], Field(min_length=1), _ONE_OR_MANY]
    sweep_pressures: Annotated[list[GaugePressure], _ONE_OR_MANY]
    back_pressure_step: PressureDifference
    differentials: Annotated[list[PressureDifference], _ONE_OR_MANY]
    calibration_pressures: Annotated[list[GaugePressure], _ONE_OR_MANY]
    runs: Annotated[list[Annotated[list[Hole], _ONE_OR_MANY]], _ONE_OR_MANY]
    fill_pressure: GaugePressure
    start_pressure: GaugePressure
    end_pressure: GaugePressure
    supply_pressure: GaugePressure
    instructions: InstructionsTable = Field(default_factory=InstructionsTable)


PressureUnit = Annotated[str, BeforeValidator(partial(_unit, (Kind.PRESSURE,)))]
TemperatureUnit = Annotated[str, BeforeValidator(partial(_unit, (Kind.TEMPERATURE,)))]


class FileTable(_Table):
    file: Annotated[str, BeforeValidator(_file)]
    sha256: Text | None = None
    sheet: Choice | None = None
    range: Annotated[str, BeforeValidator(_range)] | None = None
    unit: PressureUnit | None = None


class CalibrationTable(FileTable):
    pressure_column: Choice | None = None
    signal_column: Choice | None = None
    signal_unit: Annotated[str, BeforeValidator(partial(_unit, (Kind.VOLTAGE,)))] | None = None
    more: list["CalibrationTable"] = []


class _FlowTable(FileTable):
    upstream_column: Choice | None = None
    flow_column: Choice | None = None
    flow_unit: Annotated[str, BeforeValidator(partial(_unit, (Kind.FLOW,)))] | None = None
    temperature_column: Choice | None = None
    temperature_unit: TemperatureUnit | None = None
    inlet_temperature: (
        Annotated[str, BeforeValidator(partial(_quantity_text, Kind.TEMPERATURE))] | None
    ) = None


class NozzleTable(_FlowTable):
    back_column: Choice | None = None
    upstream_pressure: (
        Annotated[str, BeforeValidator(partial(_quantity_text, Kind.PRESSURE))] | None
    ) = None
    more: list["NozzleTable"] = []


class OrificeTable(_FlowTable):
    differential_column: Choice | None = None
    differential_unit: PressureUnit | None = None
    more: list["OrificeTable"] = []


class ImportedTable(_Table):
    guesses: list[str] = []
    unused: list[str] = []


class RunTable(FileTable):
    orifices: Annotated[
        list[Annotated[float | None, BeforeValidator(_diameter)]],
        Field(min_length=1),
        BeforeValidator(_as_list),
    ]
    window: Annotated[list[Seconds], AfterValidator(_window)] | None = None
    exclude: bool = False
    keep: bool = False
    note: Text = ""
    unit: Annotated[str, BeforeValidator(partial(_unit, (Kind.PRESSURE, Kind.VOLTAGE)))] | None = (
        None
    )
    time_unit: Annotated[str, BeforeValidator(partial(_unit, (Kind.TIME,)))] | None = None
    time_column: Choice | None = None
    pressure_column: Choice | None = None
    temperature_column: Choice | None = None
    temperature_unit: TemperatureUnit | None = None
    rate: Annotated[Positive, BeforeValidator(partial(_number, unit="hz"))] | None = None


class ApparatusFile(_Table):
    apparatus: ApparatusTable


class AccuraciesFile(_Table):
    accuracies: AccuraciesTable


class ProcedureFile(_Table):
    procedure: ProcedureTable


class ExperimentFile(_Table):
    format: Annotated[Literal[1], BeforeValidator(lambda value: 1 if value == "1" else value)] = 1
    team: Text = ""
    station: Text | None = None
    date: Annotated[str, BeforeValidator(_date)] | None = None
    simulated: bool = False
    ambient: AmbientTable = Field(default_factory=AmbientTable)
    apparatus: ApparatusTable
    accuracies: AccuraciesTable = Field(default_factory=AccuraciesTable)
    tolerances: dict[str, str | float] = {}
    procedure: dict[str, Any] = {}
    imported: ImportedTable = Field(default_factory=ImportedTable)
    calibration: CalibrationTable | None = None
    nozzle: NozzleTable | None = None
    orifice: OrificeTable | None = None
    bleeddown: Annotated[list[RunTable], BeforeValidator(_as_list)] = []
