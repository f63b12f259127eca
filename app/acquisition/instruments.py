"""Each instrument's table in the station file, and the driver that it makes."""

import re
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from drivers import Clock, Meter, Transducer
from drivers.daq import DaqTransducer
from drivers.serial import (
    FLOW_UNITS,
    PRESSURE_UNITS,
    Aalborg,
    Additel681,
    Alicat,
    AsciiMeter,
    Fluke700G,
    Line,
    Link,
    Lutron,
    SerialMeter,
    Tsi,
    XP2i,
    reply_pattern,
)
from drivers.simulated import Rig, SimulatedMeter, SimulatedTransducer
from reduction.experiment.schema import ReferenceTable, Text
from reduction.units import Kind, parse_quantity

_REFERENCE_FORM = '{ pressure = "14.696 psia", temperature = "70 degF" }'


@dataclass(frozen=True)
class SharedResources:
    """What the instruments of one station share."""

    clock: Clock
    rig: Rig | None
    mains_frequency: float


def _shaped(pattern: str, wanted: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"'{text}' is not allowed; give {wanted}")
        return text

    return AfterValidator(check)


def _volts(text: Any) -> float:
    return parse_quantity(str(text).lstrip("±"), Kind.VOLTAGE).si


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True)


class Manual(Table):
    driver: Literal["manual"] = "manual"

    def build(self, name: str, shared: SharedResources) -> None:
        return None


class SimulatedDaq(Table):
    driver: Literal["simulated"]

    def build(self, name: str, shared: SharedResources) -> Transducer:
        assert shared.rig is not None
        return SimulatedTransducer(shared.rig)


class Nidaqmx(Table):
    driver: Literal["nidaqmx"]
    channel: Annotated[Text, _shaped(r"/?[^/,:]+/[^/,:]+", 'one input, such as "Dev1/ai0"')]
    range: Annotated[float, BeforeValidator(_volts), Field(gt=0)] = 0.2
    sample_rate: Annotated[float, Field(ge=1)] | None = None
    adc_timing: (
        Literal["high_speed", "high_resolution", "best_50_hz_rejection", "best_60_hz_rejection"]
        | None
    ) = None
    grpc_server: Annotated[Text, _shaped(r"\S+:\d+", "host:port")] | None = None

    def build(self, name: str, shared: SharedResources) -> Transducer:
        return DaqTransducer(
            self.channel,
            shared.clock,
            volts=self.range,
            mains_frequency=shared.mains_frequency,
            sample_rate=self.sample_rate,
            adc_timing=self.adc_timing,
            grpc_server=self.grpc_server,
        )


class Simulated(Table):
    driver: Literal["simulated"]

    def build(self, name: str, shared: SharedResources) -> Meter:
        assert shared.rig is not None
        return SimulatedMeter(shared.rig, name)


class Serial(Table):
    """Keys that a subclass adds are passed to its driver by name."""

    DRIVER: ClassVar[type[SerialMeter]]
    UNITS: ClassVar[dict[str, float]] = PRESSURE_UNITS

    driver: str
    port: Annotated[Text, _shaped(r".+", 'a port, such as "COM4" or "/dev/ttyUSB0"')]
    baud: Annotated[int, Field(ge=50, le=4_000_000)] | None = None
    timeout: Annotated[float, Field(gt=0, le=10)] | None = None

    @field_validator("unit", check_fields=False)
    @classmethod
    def _known_unit(cls, unit: str) -> str:
        allowed = [*cls.UNITS, *(["%"] if cls.DRIVER is Aalborg else [])]
        if unit.lower() not in allowed:
            raise ValueError(f"'{unit}' is not allowed; use one of {', '.join(allowed)}")
        return unit

    def build(self, name: str, shared: SharedResources) -> Meter:
        return self.DRIVER(Link(self.port, self.line()), shared.clock, **self.options())

    def line(self) -> Line:
        usual = self.DRIVER.LINE
        return replace(usual, baud=self.baud or usual.baud, timeout=self.timeout or usual.timeout)

    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={*Serial.model_fields, "reference"}, exclude_none=True)


class XP2iTable(Serial):
    DRIVER = XP2i
    driver: Literal["xp2i"]


class FlukeTable(Serial):
    DRIVER = Fluke700G
    driver: Literal["fluke700g"]


class AdditelTable(Serial):
    DRIVER = Additel681
    driver: Literal["additel681"]
    address: Annotated[int, Field(ge=1, le=255)] | None = None


class LutronTable(Serial):
    DRIVER = Lutron
    driver: Literal["lutron"]
    display: Annotated[int, Field(ge=1, le=9)] | None = None


class AsciiTable(Serial):
    DRIVER = AsciiMeter
    driver: Literal["ascii"]
    request: Annotated[str, _shaped(r"[\x00-\x7f]*", "ASCII characters")] = ""
    terminator: Annotated[str, _shaped(r"[\x00-\x7f]+", 'ASCII characters, such as "\\r"')] = "\r"
    pattern: str
    unit: Text | None = None
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1

    @field_validator("request", "terminator")
    @classmethod
    def _has_no_escape(cls, text: str) -> str:
        if re.search(r"\\[rn]", text):
            raise ValueError('put it in double quotes, as in "\\r"; single ones keep the backslash')
        return text

    @field_validator("pattern")
    @classmethod
    def _compiles(cls, pattern: str) -> str:
        reply_pattern(pattern)
        return pattern

    @model_validator(mode="after")
    def _has_unit(self) -> Self:
        if self.unit is None and "unit" not in reply_pattern(self.pattern).groupindex:
            raise ValueError("give `unit`, or put {unit} in `pattern`")
        return self

    def line(self) -> Line:
        return replace(
            super().line(),
            terminator=re.escape(self.terminator.encode()),
            data_bits=self.data_bits,
            parity=self.parity[0].upper(),
            stop_bits=self.stop_bits,
        )

    def options(self) -> dict[str, Any]:
        request, unit = self.request.encode(), self.unit or ""
        return {"request": request, "pattern": self.pattern, "unit": unit, "units": self.UNITS}


class Reference(ReferenceTable):
    @field_validator("pressure", mode="before")
    @classmethod
    def _is_absolute(cls, text: Any) -> Any:
        if parse_quantity(str(text), Kind.PRESSURE).unit.basis == "gauge":
            raise ValueError(f"'{text}' is a gauge pressure; give an absolute one, such as psia")
        return text


class FlowTable(Table):
    UNITS: ClassVar[dict[str, float]] = FLOW_UNITS
    # The pressure and temperature of the maker's standard litre, if the maker states one.
    USUAL_REFERENCE: ClassVar[tuple[str, str] | None] = None

    reference: Reference | None = None


class UnknownReference(FlowTable):
    """A meter whose maker does not say what its standard litre is."""

    @model_validator(mode="after")
    def _is_stated(self) -> Self:
        if self.reference is None:
            raise ValueError(
                "the key 'reference' is missing. Makers' standard litres differ by up to 9%, so "
                f"copy this meter's from its certificate, as in reference = {_REFERENCE_FORM}"
            )
        return self


class ManualFlow(FlowTable, Manual):
    pass


class SimulatedFlow(FlowTable, Simulated):
    pass


class AsciiFlow(UnknownReference, AsciiTable):
    pass


class AalborgTable(UnknownReference, Serial):
    DRIVER = Aalborg
    driver: Literal["aalborg"]
    address: (
        Annotated[Text, _shaped(r"(?!00)[0-9A-Fa-f]{2}", 'two hex digits from "01" to "FF"')] | None
    ) = None
    dialect: Literal["dfm", "xfm"] | None = None
    unit: Text | None = None


class AlicatTable(FlowTable, Serial):
    DRIVER = Alicat
    USUAL_REFERENCE = ("14.696 psia", "25 degC")
    driver: Literal["alicat"]
    address: Annotated[Text, _shaped(r"[A-Za-z]", 'one letter from "A" to "Z"')] | None = None
    unit: Text | None = None
    flow_column: Annotated[int, Field(ge=1, le=20)] | None = None


class TsiTable(FlowTable, Serial):
    DRIVER = Tsi
    USUAL_REFERENCE = ("101.3 kPa", "70 degF")
    driver: Literal["tsi"]


_BY_DRIVER = Field(discriminator="driver")
TransducerTable = Annotated[Nidaqmx | SimulatedDaq | Manual, _BY_DRIVER]
FlowMeterTable = Annotated[
    AalborgTable | AlicatTable | TsiTable | AsciiFlow | ManualFlow | SimulatedFlow, _BY_DRIVER
]
ManometerTable = Annotated[
    XP2iTable | AdditelTable | LutronTable | FlukeTable | AsciiTable | Manual | Simulated,
    _BY_DRIVER,
]


def _by_driver(union: Any) -> dict[str, type[Table]]:
    tables = get_args(get_args(union)[0])
    return {get_args(table.model_fields["driver"].annotation)[0]: table for table in tables}


# For each instrument of a station, the table of each driver that it can have.
DRIVERS = {
    "transducer": _by_driver(TransducerTable),
    "flow_meter": _by_driver(FlowMeterTable),
    "manometers.upstream": _by_driver(ManometerTable),
    "manometers.back": _by_driver(ManometerTable),
    "manometers.line": _by_driver(ManometerTable),
}
