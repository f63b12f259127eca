"""The models' answers as text and as JSON."""

import math
from collections.abc import Iterable

from app.cli.orifice.options import Reference
from app.display import DisplayUnits, format_value, unit_label
from reduction import Notice
from reduction.documents import Json, document, estimate_json, number_json
from reduction.flow.comparison import Answer, Comparison, NoAnswer, Question
from reduction.flow.gases import MOLAR_GAS_CONSTANT

_JSON_UNITS = {
    "flow": "lb/min",
    "volume_flow": "L/min",
    "discharge_coefficient": "",
    "predicted_coefficient": "",
    "expansion_factor": "",
    "bore": "in",
    "upstream": "psia",
    "downstream": "psia",
    "differential": "inH2O",
    "pressure_ratio": "",
    "reynolds": "",
}
_WATER_COLUMN = 25e3  # Pa; a differential beyond 100 inH2O reads better in psi or kPa


def heading(question: Question, units: DisplayUnits) -> list[str]:
    """What was given: the gas and the orifice, then the pressures and the flow."""
    orifice, unknown = question.orifice, question.unknown
    gas = f"{orifice.gas.name} (γ = {orifice.gas.gamma:.4g})"
    shape = [f"{gas} at {format_value(orifice.temperature, units.temperature)}"]
    if unknown != "bore":
        shape.append(f"bore {format_value(orifice.bore, units.length)}")
    if math.isinf(orifice.pipe):
        shape.append("in the wall of a tank")
    else:
        beta = "" if unknown == "bore" else f" (β = {orifice.beta:.4f})"
        shape += [f"pipe {format_value(orifice.pipe, units.length)}{beta}", f"{orifice.taps} taps"]
    drive = [
        f"{side} {format_value(pressure, units.absolute, 5)}"
        for side, pressure in (("upstream", orifice.upstream), ("downstream", orifice.downstream))
        if side != unknown
    ]
    if len(drive) == 2:
        drive.append(f"r = {orifice.ratio:.4f}")
    if question.flow is not None:
        drive.append(f"flow {format_value(question.flow, units.mass_flow)}")
    return [", ".join(shape), ", ".join(drive)]


def table(
    comparison: Comparison, reference: Reference, units: DisplayUnits
) -> tuple[list[list[str]], list[str]]:
    """A row for each model that answers, and the notes that go below."""
    columns = _columns(comparison, units)
    titles = (f"{title} ({unit_label(unit)})" if unit else title for _, title, unit in columns)
    rows = [["Model", *titles, "Range"]]
    for answer in comparison.answers:
        figures = _figures(answer, reference)
        cells = (
            format_value(figures[key], unit).removesuffix(unit_label(unit)).strip()
            for key, _, unit in columns
        )
        rows.append([answer.model.name, *cells, "outside" if answer.notices else "inside"])
    notes = [
        f"No answer from {reply.model.name}: {reply.reason}."
        for reply in comparison.replies
        if isinstance(reply, NoAnswer)
    ]
    if comparison.question.unknown == "flow":
        pressure = format_value(reference.pressure, units.absolute, 5)
        temperature = format_value(reference.temperature, units.temperature)
        notes.insert(0, f"Volumes are at {pressure} and {temperature}.")
    return rows, notes


def comparison_json(
    comparison: Comparison, reference: Reference, notices: Iterable[Notice]
) -> Json:
    orifice = comparison.question.orifice
    body = {
        "solved_for": comparison.question.unknown,
        "gas": {
            "name": orifice.gas.name,
            "gamma": number_json(orifice.gas.gamma),
            "molar_mass": number_json(1e3 * MOLAR_GAS_CONSTANT / orifice.gas.gas_constant),
        },
        "temperature": estimate_json(orifice.temperature, "degF"),
        "pipe": estimate_json(None if math.isinf(orifice.pipe) else orifice.pipe, "in"),
        "taps": orifice.taps,
        "flow_reference": {
            "pressure": estimate_json(reference.pressure, "psia"),
            "temperature": estimate_json(reference.temperature, "degF"),
        },
        "models": [_reply_json(reply, reference) for reply in comparison.replies],
    }
    return document(body, notices)


def _reply_json(reply: Answer | NoAnswer, reference: Reference) -> Json:
    figures = _figures(reply, reference) if isinstance(reply, Answer) else {}
    return {
        "model": reply.model.key,
        "name": reply.model.name,
        **{key: estimate_json(figures.get(key), unit) for key, unit in _JSON_UNITS.items()},
        "in_range": isinstance(reply, Answer) and not reply.notices,
        "limits_passed": [n.message for n in reply.notices] if isinstance(reply, Answer) else [],
        "no_answer": reply.reason if isinstance(reply, NoAnswer) else None,
    }


def _figures(answer: Answer, reference: Reference) -> dict[str, float]:
    orifice = answer.orifice
    return {
        "flow": answer.flow,
        "volume_flow": answer.flow / reference.density(orifice.gas),
        "discharge_coefficient": answer.coefficient,
        "predicted_coefficient": answer.predicted,
        "expansion_factor": answer.expansion,
        "bore": orifice.bore,
        "upstream": orifice.upstream,
        "downstream": orifice.downstream,
        "differential": orifice.differential,
        "pressure_ratio": orifice.ratio,
        "reynolds": orifice.reynolds(answer.flow),
    }


def _columns(comparison: Comparison, units: DisplayUnits) -> list[tuple[str, str, str]]:
    """Key, title and unit, with the unknown first."""
    unknown = comparison.question.unknown
    coefficient = ("discharge_coefficient", "C_d", "")
    if unknown == "flow":
        first = [("flow", "Flow", units.mass_flow), ("volume_flow", "Flow", units.flow)]
    elif unknown == "bore":
        first = [("bore", "Bore", units.length)]
    elif unknown == "discharge_coefficient":
        first, coefficient = [coefficient], ("predicted_coefficient", "Its own C_d", "")
    else:
        small = all(a.orifice.differential < _WATER_COLUMN for a in comparison.answers)
        first = [
            ("differential", "Differential", units.differential if small else units.pressure_step),
            (unknown, unknown.capitalize(), units.absolute),
            ("pressure_ratio", "r", ""),
        ]
    return [*first, coefficient, ("expansion_factor", "Y", ""), ("reynolds", "Bore Re", "")]
