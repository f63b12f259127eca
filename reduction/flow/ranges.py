"""What a model does outside its range: it answers, and names the limit that was passed.

Input that has no meaning at all, such as a negative diameter, is refused with InputError.
NaN, which stands for a missing reading, passes through in silence.
"""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from reduction.flow.numerics import Numbers
from reduction.problems import InputError, Notice

_ROUNDING = 1e-9  # a value converted from other units may miss a limit that it lies on


class RangeWarning(UserWarning):
    """A model was used outside the range that its source vouches for."""


@dataclass
class _Collector:
    notices: list[Notice] = field(default_factory=list)
    worst: dict[tuple[str, str, str], tuple[int, float]] = field(default_factory=dict)

    def add(self, limit: tuple[str, str, str], excess: float, message: str) -> None:
        index, record = self.worst.get(limit, (len(self.notices), 0.0))
        if excess > record:
            self.worst[limit] = index, excess
            self.notices[index : index + 1] = [Notice("model-range", message)]


_collector: ContextVar[_Collector | None] = ContextVar("range_collector", default=None)


@contextmanager
def collect_range_notices() -> Iterator[list[Notice]]:
    """Gathers this thread's range warnings in a list, in place of raising RangeWarning.

    A limit that is passed many times gives one notice, for the worst case. Blocks nest: the
    innermost takes the notices, so a block whose list is ignored silences them.

    Yields
    ------
    list of Notice
        Filled as the block runs. Each has the code `model-range`.

    Examples
    --------
    >>> from reduction.flow import iso
    >>> with collect_range_notices() as notices:
    ...     _ = iso.toroidal_nozzle_coefficient(15_000)
    >>> notices[0].message
    'ISO 9300: throat Re is 15,000, below the lower limit of 21,000'
    """
    collector = _Collector()
    token = _collector.set(collector)
    try:
        yield collector.notices
    finally:
        _collector.reset(token)


def check_range(
    model: str,
    quantity: str,
    value: Numbers,
    low: Numbers = None,
    high: Numbers = None,
    *,
    unit: str = "",
    where: Numbers = True,
    why: str = "",
) -> None:
    """Warns if `value` passes `low` or `high` in any element for which `where` holds."""
    for limit, sign, side in ((low, -1, "below the lower"), (high, 1, "above the upper")):
        if limit is None:
            continue
        excess = sign * (value - limit)
        passed = (excess > _ROUNDING * abs(limit)) & where
        if not np.count_nonzero(passed):
            continue
        excesses, values, limits = np.broadcast_arrays(np.where(passed, excess, 0), value, limit)
        worst = np.argmax(excesses)
        found, allowed = _distinct_texts(values.flat[worst], limits.flat[worst])
        verb, suffix = "reaches" if values.size > 1 else "is", f" {unit}".rstrip()
        message = f"{model}: {quantity} {verb} {found}{suffix}, {side} limit of {allowed}{suffix}"
        _report((model, quantity, side), excesses.flat[worst], f"{message} {why}".rstrip())


def require_positive(**values: Numbers) -> None:
    for name, value in values.items():
        _refuse(value <= 0, value, f"{name.replace('_', ' ')} must be above zero")


def require_not_negative(**values: Numbers) -> None:
    for name, value in values.items():
        _refuse(value < 0, value, f"{name.replace('_', ' ')} cannot be negative")


def require_fraction(name: str, value: Numbers) -> None:
    _refuse((value < 0) | (value > 1), value, f"{name} must lie between 0 and 1")


def require_beta(beta: Numbers) -> None:
    _refuse((beta < 0) | (beta >= 1), beta, "β, bore over pipe, must be from 0 to below 1")


def require_gamma(gamma: Numbers) -> None:
    _refuse(gamma < 1, gamma, "γ, the ratio of specific heats, cannot be below 1")


def require_expansion(r: Numbers, gamma: Numbers = 1.4, beta: Numbers = 0.0) -> None:
    require_fraction("r, downstream over upstream pressure,", r)
    require_gamma(gamma)
    require_beta(beta)


def pressure_ratio(upstream: Numbers, downstream: Numbers) -> Numbers:
    """r, from two absolute pressures that drive a flow the right way."""
    require_positive(upstream_pressure=upstream)
    r = downstream / upstream
    require_expansion(r)
    return r


def _refuse(bad: Numbers, value: Numbers, rule: str) -> None:
    if np.count_nonzero(bad):
        raise InputError(f"{rule}, but is {np.extract(bad, value)[0]:.10g}")


def _distinct_texts(value: float, limit: float) -> tuple[str, str]:
    """Both to three digits, or to as many as it takes for them to differ."""
    for digits in range(3, 12):
        found, allowed = (f"{float(f'{x:.{digits}g}'):,.12g}" for x in (value, limit))
        if found != allowed:
            break
    return found, allowed


def _report(limit: tuple[str, str, str], excess: float, message: str) -> None:
    if (collector := _collector.get()) is not None:
        collector.add(limit, excess, message)
        return
    # The warning points at the user's own line, however deep in this package it arose.
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("reduction.flow."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RangeWarning, stacklevel=level)
