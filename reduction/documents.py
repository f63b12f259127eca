"""The shapes that every JSON document shares."""

import math
from collections.abc import Iterable
from typing import Any

from reduction.problems import Notice
from reduction.stats import Estimate

Json = dict[str, Any]


def document(body: Json, warnings: Iterable[Notice]) -> Json:
    """`body` with the format number before it and the warnings after it."""
    notices = [{"code": notice.code, "message": notice.message} for notice in warnings]
    return {"format": 1, **body, "warnings": notices}


def estimate_json(estimate: Estimate | float | None, unit: str = "") -> Json:
    """An SI estimate, or a plain SI value with no limits, in the unit of that name."""
    shown = (estimate if isinstance(estimate, Estimate) else Estimate(estimate)).in_unit(unit)
    return {
        "value": number_json(shown.value),
        "low": number_json(shown.low),
        "high": number_json(shown.high),
        "unit": unit,
    }


def number_json(value: float | None) -> float | None:
    """Null for what is not finite; otherwise 14 digits, which drops the dust of unit conversion."""
    return float(f"{value:.14g}") if value is not None and math.isfinite(value) else None
