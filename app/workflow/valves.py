"""Names the valve that is set wrongly for a point, from the readings. Pressures are Pa gauge."""

from collections.abc import Mapping, Sequence

from app.folder import Part, Point
from reduction.experiment import Procedure
from reduction.parts import Calibration
from reduction.units import to_si

_NO_PRESSURE, _CLEAR_PRESSURE = 0.01, 0.05  # of the supply's pressure
_NO_FLOW = to_si(0.5, "L/min")


def wrong_valve(
    procedure: Procedure,
    part: Part,
    values: Mapping[str, float],
    earlier: Sequence[Point],
    calibration: Calibration,
) -> str:
    """What to open before this point is worth recording; "" if the valves look right."""
    none, clear = (share * procedure.supply_pressure for share in (_NO_PRESSURE, _CLEAR_PRESSURE))
    if part is Part.CALIBRATION:
        if min(procedure.calibration_pressures) <= none:  # the course asks for a point with no air
            return _calibration_valves(values, earlier, calibration, none, clear, no_air="")
        no_air = "No air: open the main valve, 2B and 3B, and raise 1B."
        return _calibration_valves(values, earlier, calibration, none, clear, no_air)
    upstream, back = values.get("upstream_pressure"), values.get("back_pressure")
    no_flow = values.get("flow", 1.0) < _NO_FLOW
    if upstream is None and back is None:
        return "No flow: open the main valve, 2A and 3A, and raise 1A." * no_flow
    if upstream is not None and upstream < none:
        return "No air: open the main valve, and raise 1A."
    if upstream is not None and back is not None:
        return "No flow: open 2A and 3A." * (upstream - back < 0.2 * none)
    return "No flow: open 2A and 3A." * no_flow


def _calibration_valves(
    values: Mapping[str, float],
    earlier: Sequence[Point],
    calibration: Calibration,
    none: float,
    clear: float,
    no_air: str,
) -> str:
    """A shut valve leaves its instrument at zero, or at the pressure of the last point."""
    if "pressure" not in values or "signal" not in values:
        return no_air * (values.get("pressure", clear) < none)
    line, transducer = values["pressure"], calibration.gauge_pressure(values["signal"])
    shut_2b = "The line manometer does not follow the transducer: open 2B."
    shut_3b = "The transducer does not follow the manometer: open 3B, and check its 10 V supply."
    if line < none:
        return shut_2b if abs(transducer) > 2 * clear else no_air
    if not earlier:
        return shut_3b * (line > 2 * clear and abs(transducer) < 0.1 * line)
    last = earlier[-1].values
    line_moved = abs(line - last["pressure"])
    transducer_moved = abs(transducer - calibration.gauge_pressure(last["signal"]))
    if line_moved < 0.05 * transducer_moved and transducer_moved > clear:
        return shut_2b
    return shut_3b * (transducer_moved < 0.05 * line_moved and line_moved > clear)
