"""How each key of the station file is titled and typed on the set-up pages."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import configs
from app.acquisition.instruments import FlowTable, UnknownReference
from reduction.accuracies import INSTRUMENTS as ACCURACIES
from reduction.experiment import read_toml

_ESCAPES = {"r": "\r", "n": "\n", "t": "\t", "\\": "\\"}


def _number(text: str) -> Any:
    """Text that is no number is kept, so that the station file's check can name it."""
    if re.fullmatch(r"\d+", text):
        return int(text)
    return float(text.replace(",", ".")) if re.fullmatch(r"\d*[.,]\d+", text) else text


def _unescaped(text: str) -> str:
    return re.sub(
        r"\\(?:x([0-9A-Fa-f]{2})|([rnt\\]))",
        lambda match: chr(int(match[1], 16)) if match[1] else _ESCAPES[match[2]],
        text,
    )


def _escaped(value: Any) -> str:
    return str(value).encode("unicode_escape").decode()


def _pairs(text: str) -> list[list[Any]]:
    """One pair to a line, as it is typed or pasted from a spreadsheet."""
    lines = (line.strip() for line in text.splitlines() if line.strip())
    rows = (re.split(r",?[\s;]+" if re.search(r"[\s;]", line) else ",", line) for line in lines)
    return [[_table_number(cell) for cell in row] for row in rows]


def _table_number(cell: str) -> Any:
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", cell):  # 10,000
        cell = cell.replace(",", "")
    return float(cell) if re.fullmatch(r"[\d.]*\d[eE][-+]?\d+", cell) else _number(cell)


def _lines(value: Any) -> str:
    rows = value if isinstance(value, list) else [value]
    return "\n".join("  ".join(map(str, r)) if isinstance(r, list) else str(r) for r in rows)


@dataclass(frozen=True)
class Setting:
    """One row of a form. An empty field leaves its key out of the file.

    Attributes
    ----------
    title : str
        Its label.
    hint : str
        A line of explanation.
    default : str
        What applies while the field is empty.
    choices : mapping
        The title of each allowed value. The first is the default.
    suggestions : tuple of str, optional
        Values to list in a field that also takes others.
    parse, show : callable
        From typed text to the file's value, and back.
    multiline : bool
        Whether the text has several lines.
    """

    title: str
    hint: str = ""
    default: str = ""
    choices: Mapping[Any, str] = field(default_factory=dict)
    suggestions: tuple[str, ...] | None = None
    parse: Callable[[str], Any] = str
    show: Callable[[Any], str] = str
    multiline: bool = False


INSTRUMENTS = {
    "transducer": ("Transducer", "The tank's pressure transducer, wired to the DAQ."),
    "flow_meter": ("Flow meter", "The mass flow meter of the nozzle line."),
    "manometers.upstream": ("Upstream manometer", "P₁, before the nozzle."),
    "manometers.back": ("Back manometer", "P₂, after the nozzle."),
    "manometers.line": ("Line manometer", "Behind valve 2B. It calibrates the transducer."),
}

DRIVER_TITLES = {
    "manual": "None: the students type its readings",
    "nidaqmx": "NI DAQ",
    "aalborg": "Aalborg DFM or XFM, Omega FMA-4000",
    "alicat": "Alicat",
    "tsi": "TSI 4000, 4100 or 5000 series",
    "xp2i": "Crystal XP2i",
    "additel681": "Additel 681",
    "lutron": "Lutron, Sper or Extech (16-byte stream)",
    "fluke700g": "Fluke 700G",
    "ascii": "Another instrument that sends text",
    "simulated": "Simulated",
}

_BAUD_RATES = ("2400", "4800", "9600", "19200", "38400", "57600", "115200")
_DRIVER_KEYS = {
    "channel": Setting("Channel", "It is read as a differential pair.", suggestions=()),
    "range": Setting("Range", "Plus and minus. The device takes its next larger range.", "0.2 V"),
    "adc_timing": Setting(
        "ADC timing",
        "Only for modules with timing modes, such as the NI 9219.",
        choices={
            None: "The module's own",
            "best_60_hz_rejection": "Best 60 Hz rejection",
            "best_50_hz_rejection": "Best 50 Hz rejection",
            "high_speed": "High speed",
            "high_resolution": "High resolution",
        },
    ),
    "sample_rate": Setting("Sample rate", "Of the converter, in Hz.", "automatic", parse=_number),
    "grpc_server": Setting("gRPC server", "host:port, for a DAQ on another computer.", "none"),
    "baud": Setting("Baud rate", "", "the factory's", suggestions=_BAUD_RATES, parse=_number),
    "dialect": Setting("Dialect", choices={None: "Ask the meter", "dfm": "DFM", "xfm": "XFM"}),
    "unit": Setting("Unit", "Used only if the instrument does not report its own.", "automatic"),
    "flow_column": Setting(
        "Flow column",
        "Which number is the mass flow, if it does not say.",
        "automatic",
        parse=_number,
    ),
    "display": Setting("Display", "Which display shows the pressure.", "1", parse=_number),
    "request": Setting(
        "Request",
        "Such as P?\\r. It must be only a query. Leave it empty if the instrument streams.",
        parse=_unescaped,
        show=_escaped,
    ),
    "terminator": Setting(
        "Terminator", "What ends a reply.", "\\r", parse=_unescaped, show=_escaped
    ),
    "pattern": Setting("Pattern", "The whole reply. 'P= *{value} *{unit}' reads P= 58.3 psi."),
    "data_bits": Setting("Data bits", choices={8: "8", 7: "7"}),
    "parity": Setting("Parity", choices={"none": "None", "even": "Even", "odd": "Odd"}),
    "stop_bits": Setting("Stop bits", choices={1: "1", 2: "2"}),
    "timeout": Setting("Timeout", "Seconds allowed for a reply.", "automatic", parse=_number),
}
_ADDRESSES = {
    "aalborg": Setting("Address", "Only on RS-485: two hex digits, 11 from the factory.", "none"),
    "alicat": Setting("Address", "Its unit id, a letter.", "A"),
    "additel681": Setting("Address", "Every gauge answers 255.", "255", parse=_number),
}

PORT = Setting("Port", suggestions=())

STATION = {
    "name": Setting("Station's name", "It is copied into each experiment."),
    "data_folder": Setting(
        "Folder for experiments",
        default="gaslab, in each user's Documents",
        parse=lambda text: text.replace("\\", "/"),
    ),
    "units": Setting(
        "Units shown",
        choices={None: "Those of the procedure", "lab": "Lab units (psi, °F)", "si": "SI"},
    ),
    "show_answers": Setting("Results", choices={True: "Shown to students", False: "Hidden"}),
    "mains_frequency": Setting(
        "Mains frequency",
        "Its hum is averaged out of the signal.",
        choices={60: "60 Hz", 50: "50 Hz"},
    ),
}


def in_form_words(message: str) -> str:
    """A driver's message, with the titles of the fields in place of the station file's keys."""
    titles = {key: setting.title for key, setting in _DRIVER_KEYS.items()}
    titles |= {"driver": "Instrument", "port": "Port", "address": "Address"}
    message = re.sub(r" in (the station file|`gaslab setup`)", "", message)
    message = re.sub(r"`(\w+) = ([^`]+)`", r"`\1` as \2", message)
    return re.sub(r"`(\w+)`", lambda key: titles.get(key[1], key[0]), message)


def driver_settings(driver: str, keys: Mapping[str, Any]) -> dict[str, Setting]:
    """The rows for those of a driver's `keys` that are not its port or its reference."""
    rows = ({"address": _ADDRESSES[driver]} if driver in _ADDRESSES else {}) | _DRIVER_KEYS
    return {key: setting for key, setting in rows.items() if key in keys}


def reference_settings(table: type[FlowTable]) -> dict[str, Setting]:
    """The rows for the standard litre of a flow meter with this kind of table."""
    default = "required" if issubclass(table, UnknownReference) else "the room's"
    pressure, temperature = table.USUAL_REFERENCE or (default, default)
    return {
        "reference.pressure": Setting("Reference pressure", "Such as 14.696 psia.", pressure),
        "reference.temperature": Setting(
            "Reference temperature",
            "Such as 70 °F. These two define its standard litre: copy them from its certificate.",
            temperature,
        ),
    }


def rig_settings() -> dict[str, Setting]:
    """The rows for `[apparatus]`."""
    usual = read_toml(configs.RIG)["apparatus"]
    sizes = {
        "tank_volume": "Tank volume",
        "nozzle_throat": "Nozzle throat diameter",
        "orifice_bore": "Orifice meter's bore",
        "pipe_bore": "Pipe bore",
    }
    curves = {
        "nozzle_k": ("Maker's nozzle curve", "upstream psia, then K"),
        "orifice_cd": (
            "Orifice chart",
            "Reynolds number on the bore, then the discharge coefficient",
        ),
    }
    rows = {key: Setting(title, default=usual[key]) for key, title in sizes.items()}
    for key, (title, pair) in curves.items():
        hint = f"Optional. One point to a line: {pair}."
        rows[key] = Setting(title, hint, parse=_pairs, show=_lines, multiline=True)
    return {f"apparatus.{key}": setting for key, setting in rows.items()}


def accuracy_settings() -> dict[str, Setting]:
    """The rows for `[accuracies]`."""
    return {
        f"accuracies.{key}": Setting(
            each.name[0].upper() + each.name[1:], each.meaning, f"{each} (assumed)"
        )
        for key, each in ACCURACIES.items()
    }
