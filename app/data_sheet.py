"""A blank workbook for a procedure's readings. Filled in, it reduces with no guess."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import tomlkit
import xlsxwriter

from app.display import plain_symbols, unit_label
from reduction.answers import questions_of
from reduction.answers.files import SHEET_NAME
from reduction.experiment import Procedure
from reduction.experiment.importing.finding import SETTINGS_SHEET, SETTINGS_TABLES
from reduction.units import from_si, to_si

_FIRST_ROW = 4  # of a sheet's tables, from 0: below its title and its instruction
_SPARE_ROWS = 3
_RUN_ROWS = 30  # that are ruled; a pasted capture may be longer
_CHECKED_RUN_ROWS = 100_000
_TABLES_A_PAGE = 6
_WIDTH = 10.5  # of a column, in characters


class _Field(NamedTuple):
    """A column of readings, with the least and the most that may be typed in it."""

    name: str
    unit: str = ""  # none for a column of text
    least: float = 0.0  # SI
    most: float = 0.0
    filled: Sequence[str] = ()


class _Form(NamedTuple):
    title: str
    fields: Sequence[_Field]
    rows: int
    checked_rows: int = 0


def blank_data_sheet(procedure: Procedure, settings: Mapping[str, Any]) -> bytes:
    """The workbook, as an .xlsx file. `settings` may hold [apparatus] and [accuracies]."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False}) as book:
        writer = _Writer(book, procedure.title)
        writer.room(procedure.is_metric)
        for name, instruction, forms in _parts(procedure):
            writer.part(name, instruction, forms)
        writer.answers(procedure)
        own = {key: settings[key] for key in SETTINGS_TABLES if key in settings}
        writer.settings(own | {"procedure": procedure.as_table()})
    return file.getvalue()


def _parts(procedure: Procedure) -> Iterator[tuple[str, str, list[_Form]]]:
    """Each part's sheet, in the procedure's order: its name, its instruction and its tables."""
    unit, text = procedure.pressure_unit, procedure.pressure_text
    limits = -0.02 * procedure.supply_pressure, 1.2 * procedure.supply_pressure
    upstream = _Field("Upstream P1", unit, *limits)
    flow = _Field("Flow", "L/min", 0.0, to_si(5000.0, "L/min"))
    inlet = _Field("Inlet T1", "degC" if procedure.is_metric else "degF", 255.0, 325.0)
    signal = _Field("Signal", "mV", -10.0, 10.0)
    note = _Field("Note")

    def targets(values: Sequence[float], unit: str) -> _Field:
        return _Field("Aim for", filled=[f"≈ {from_si(value, unit):.4g}" for value in values])

    for part in procedure.parts:
        if part == "nozzle":
            fields = [upstream, _Field("Back P2", unit, *limits), flow, inlet]
            rows = math.ceil(max(procedure.sweep_pressures) / procedure.back_pressure_step) + 8
            forms = [
                _Form(f"Sweep at P1 = {text(p)}", fields, rows) for p in procedure.sweep_pressures
            ]
            yield (
                "Nozzle",
                "Hold P1 and raise P2. Take smaller steps where the flow starts to fall.",
                forms,
            )
        elif part == "orifice":
            values, water = procedure.differentials, procedure.differential_unit
            differential = _Field("Differential", water, 0.0, 3 * max(values))
            fields = [targets(values, water), differential, upstream, flow, inlet, note]
            form = _Form("Orifice meter", fields, len(values) + _SPARE_ROWS)
            yield (
                "Orifice meter",
                "Write down what the manometer shows, not what you aimed for.",
                [form],
            )
        elif part == "calibration":
            values = procedure.calibration_pressures
            fields = [targets(values, unit), _Field("Manometer", unit, *limits), signal, note]
            form = _Form("Transducer calibration", fields, len(values) + _SPARE_ROWS)
            yield (
                "Calibration",
                "Write down what the manometer shows, not what you aimed for.",
                [form],
            )
        else:
            fields = [_Field("Time", "s", 0.0, 1e10), _Field("Pressure", unit, *limits), signal]
            forms = [
                _Form(f"Holes: {procedure.label(run)}", fields, _RUN_ROWS, _CHECKED_RUN_ROWS)
                for run in procedure.runs
            ]
            instruction = (
                "Type or paste the time, and the pressure or the signal. "
                "Or keep each capture as a file beside this one, and reduce the folder."
            )
            yield "Bleed-downs", instruction, forms


class _Writer:
    """Writes the sheets, all in one style."""

    def __init__(self, book: xlsxwriter.Workbook, title: str) -> None:
        self._book, self._title = book, title
        box = {"border": 1, "border_color": "#808080", "valign": "vcenter"}
        self._large = book.add_format({"bold": True, "font_size": 14})
        self._bold = book.add_format({"bold": True, "valign": "vcenter"})
        self._heading = book.add_format(
            box | {"bold": True, "text_wrap": True, "align": "center", "bg_color": "#E7ECF2"}
        )
        self._cell = book.add_format(box | {"align": "center"})
        self._date = book.add_format(box | {"align": "center", "num_format": "yyyy-mm-dd"})

    def room(self, metric: bool) -> None:
        sheet = self._sheet(
            "Room", "Fill in the boxes. Leave the titles and the headings as they are."
        )
        sheet.set_column(0, 1, 24)
        for row, name in enumerate(
            ("Team:", "Names:", "Date:", "Barometer:", "Room temperature:"), _FIRST_ROW
        ):
            sheet.set_row(row, 24)
            sheet.write_string(row, 0, name, self._bold)
            sheet.write_blank(row, 1, None, self._date if name == "Date:" else self._cell)
        barometers = ["kPa", "hPa", "mmHg", "inHg", "psia"]
        for row, units, usual, most in (
            (_FIRST_ROW + 3, barometers, "kPa" if metric else "inHg", 1100),
            (_FIRST_ROW + 4, ["°C", "°F"], "°C" if metric else "°F", 110),
        ):
            sheet.write_string(row, 2, usual, self._cell)
            sheet.data_validation(row, 2, row, 2, {"validate": "list", "source": units})
            sheet.data_validation(row, 1, row, 1, _number_check(5, most, "the unit beside it"))
        sheet.print_area(0, 0, _FIRST_ROW + 5, 5)

    def part(self, name: str, instruction: str, forms: Sequence[_Form]) -> None:
        """Tables side by side, so that each can grow downward."""
        sheet = self._sheet(name, instruction)
        sheet.set_default_row(26 if len(forms) > 1 else 22)  # tall enough to write in by hand
        sheet.set_row(_FIRST_ROW + 1, 46)
        sheet.freeze_panes(_FIRST_ROW + 2, 0)
        step = len(forms[0].fields) + 1
        for number, form in enumerate(forms):
            left = number * step
            sheet.write_string(_FIRST_ROW, left, form.title, self._bold)
            for column, field in enumerate(form.fields, left):
                self._column(sheet, column, field, form)
            sheet.set_column(left + step - 1, left + step - 1, 2)
        sheet.print_area(0, 0, _FIRST_ROW + 1 + forms[0].rows, len(forms) * step - 2)
        sheet.fit_to_pages(math.ceil(len(forms) / _TABLES_A_PAGE), 1)
        if len(forms) > 1:
            sheet.set_landscape()

    def answers(self, procedure: Procedure) -> None:
        sheet = self._sheet(SHEET_NAME, "Your own results, for `gaslab check`. Any may stay empty.")
        sheet.write_row(_FIRST_ROW, 0, ["Question", "Answer", "Unit", "Key"], self._heading)
        for row, question in enumerate(questions_of(procedure), _FIRST_ROW + 1):
            unit = question.metric_unit if procedure.is_metric else question.unit
            sheet.set_row(row, 20)
            sheet.write_string(row, 0, plain_symbols(question.title), self._bold)
            sheet.write_row(row, 1, ["", unit_label(unit)], self._cell)
            sheet.write_string(row, 3, question.key)
        sheet.set_column(0, 0, 38)
        sheet.set_column(1, 2, 16)
        sheet.set_column(3, 3, 30, options={"hidden": True})

    def settings(self, tables: Mapping[str, Mapping[str, Any]]) -> None:
        sheet = self._sheet(SETTINGS_SHEET, "gaslab reads the procedure and the rig from here.")
        rows = [
            (f"{name}.{key}", value)
            for name, table in tables.items()
            for key, value in table.items()
        ]
        for row, (key, value) in enumerate(rows, _FIRST_ROW):
            inline = tomlkit.inline_table()
            inline["value"] = value
            sheet.write_string(row, 0, key)
            sheet.write_string(
                row, 1, inline.as_string().partition(" = ")[2].removesuffix("}").strip()
            )
        sheet.set_column(0, 0, 34)
        sheet.set_column(1, 1, 90)
        sheet.protect()

    def _sheet(self, name: str, instruction: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.write_string(0, 0, self._title, self._large)
        sheet.write_string(1, 0, instruction)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 1)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&A&RTeam: ____________")
        return sheet

    def _column(self, sheet: Any, column: int, field: _Field, form: _Form) -> None:
        top, unit = _FIRST_ROW + 2, unit_label(field.unit) if field.unit else ""
        sheet.set_column(
            column, column, 30 if field.name == "Note" else _WIDTH + 2 * (len(field.name) > 11)
        )
        sheet.write_string(
            top - 1, column, f"{field.name} ({unit})" if unit else field.name, self._heading
        )
        for row in range(form.rows):
            sheet.write(top + row, column, "".join(field.filled[row : row + 1]), self._cell)
        if field.unit:
            least, most = (
                float(f"{from_si(x, field.unit):.2g}") for x in (field.least, field.most)
            )
            bottom = top + max(form.rows, form.checked_rows) - 1
            sheet.data_validation(top, column, bottom, column, _number_check(least, most, unit))


def _number_check(least: float, most: float, unit: str) -> dict[str, Any]:
    """Excel questions any other entry, and takes it if the user insists."""
    return {
        "validate": "decimal",
        "criteria": "between",
        "minimum": least,
        "maximum": most,
        "error_type": "warning",
        "error_title": "Check this reading",
        "error_message": f"Type only a number, from {least:g} to {most:g}, in {unit}.",
    }
