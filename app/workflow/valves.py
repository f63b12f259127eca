"""Names the valve that is set wrongly for a point, from the readings. Pressures are Pa gauge."""

from collections.abc import Mapping, Sequence

from app.folder import Part, Point
from app.workflow.readings import NOMINAL_CALIBRATION
from reduction.experiment import Procedure
from reduction.units import to_si

_NO_PRESSURE, _CLEAR_PRESSURE = 0.01, 0.05  # of the supply's pressure
_NO_FLOW = to_si(0.5, "L/min")
_OPEN_2B = "The line manometer does not follow the transducer: open 2B."
_OPEN_3B = "The transducer does not follow the manometer: open 3B, and check its 10 V supply."


def wrong_valve(
    procedure: Procedure,
    part: Part,
    values: Mapping[str, float],
    earlier: Sequence[Point],
) -> str:
    """What to open before this point is worth recording; "" if the valves look right."""
    none, clear = (share * procedure.supply_pressure for share in (_NO_PRESSURE, _CLEAR_PRESSURE))
    if part is Part.CALIBRATION:
        pairs = [
            (row["pressure"], NOMINAL_CALIBRATION.gauge_pressure(row["signal"]))
            for row in (*(point.values for point in earlier), values)
            if "pressure" in row and "signal" in row
        ]
        has_both = "pressure" in values and "signal" in values
        if has_both and (shut := _shut_valve(pairs, none, clear)):
            return shut
        no_air = values.get("pressure", clear) < none < min(procedure.calibration_pressures)
        return "No air: open the main valve, 2B and 3B, and raise 1B." * no_air
    upstream, back = values.get("upstream_pressure"), values.get("back_pressure")
    no_flow = values.get("flow", 1.0) < _NO_FLOW
    if upstream is None and back is None:
        return "No flow: open the main valve, 2A and 3A, and raise 1A." * no_flow
    if upstream is not None and upstream < none:
        return "No air: open the main valve, and raise 1A."
    if upstream is not None and back is not None:
        return "No flow: open 2A and 3A." * (upstream - back < 0.2 * none)
    return "No flow: open 2A and 3A." * no_flow


def _shut_valve(pairs: Sequence[tuple[float, float]], none: float, clear: float) -> str:
    """Judges the last of these pressures of the line manometer and the transducer.

    A shut valve leaves its instrument at zero, or at the pressure of the last sound point.
    """
    sound: tuple[float, float] | None = None
    message = ""
    for line, transducer in pairs:
        if sound is None or line < none:  # the transducer's zero is not known well
            shut_2b = line < none and abs(transducer) > 2 * clear
            shut_3b = line > 2 * clear and abs(transducer) < 0.08 * line
        else:
            line_moved, transducer_moved = abs(line - sound[0]), abs(transducer - sound[1])
            shut_2b = transducer_moved > max(20 * line_moved, clear / 5)
            # With 4B open, the trapped air cools and the transducer moves the wrong way.
            followed = (transducer - sound[1]) * (line - sound[0]) * sound[1] > 0
            shut_3b = line_moved > max(20 * transducer_moved * followed, clear)
        message = _OPEN_2B if shut_2b else _OPEN_3B if shut_3b else ""
        if not message and line >= none:
            sound = line, transducer
    return message
