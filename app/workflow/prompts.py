"""The one sentence that tells a student what to do next."""

from dataclasses import dataclass

from app.display import DisplayUnits, format_setting
from app.folder import Part
from app.workflow import advice
from app.workflow.controller import Controller
from app.workflow.live import Cue
from reduction.experiment import Procedure
from reduction.experiment.procedure import Orifices


@dataclass(frozen=True)
class Prompt:
    text: str
    done: bool = False  # the part needs nothing more


def prompt_for(
    part: Part, controller: Controller, units: DisplayUnits, upstream: float | None
) -> Prompt:
    """`upstream` is the nozzle's gauge pressure as it stands, if that is known."""
    left = controller.settings_left(part)
    if part is Part.NOZZLE:
        return _nozzle(controller, left, units, upstream)
    if part is Part.ORIFICE and left:
        height = format_setting(left[0], units.differential)
        return Prompt(f"Turn 1A until the water manometer shows {height}, and type its reading.")
    if part is Part.ORIFICE:
        return Prompt("This part is done. Shut 1A and the manometer's taps.", done=True)
    if rows := advice.doubtful_rows(controller.results):
        return Prompt(f"Point {min(rows) + 1} is far off the line. Choose it and press Redo.")
    if left:
        return Prompt(f"Set the line manometer to {format_setting(left[0], units.gauge)} with 1B.")
    then = " Close 2B before you fill the tank." * bool(controller.procedure.runs)
    return Prompt(f"The calibration is done.{then}", done=True)


def _nozzle(
    controller: Controller, left: list[float], units: DisplayUnits, upstream: float | None
) -> Prompt:
    if not left:
        return Prompt("Every critical back pressure is known well enough.", done=True)
    sweep = advice.sweep_at(controller.results, upstream) if upstream else None
    back = advice.next_back_pressure(controller.procedure, sweep) if sweep else None
    if sweep is None or back is None:
        now = (mark for mark in left if upstream and advice.is_near(upstream, mark))
        lead = "That sweep is done. " if sweep else ""
        pressure = next(now, left[0])
        if (begun := advice.sweep_at(controller.results, pressure)) is not None:
            back = advice.next_back_pressure(controller.procedure, begun)
        then = f"P₂ to {format_setting(back, units.gauge)} with 2A" if back else "open 2A wide"
        return Prompt(
            f"{lead}Set P₁ to {format_setting(pressure, units.gauge)} with 1A, and {then}."
        )
    action = f"Set P₂ to {format_setting(back, units.gauge)} with 2A." if back else "Open 2A wide."
    if sweep.critical_back_pressure.value is None:
        return Prompt(action)
    return Prompt(f"The flow has begun to fall; a few more points will show where. {action}")


def cue_text(procedure: Procedure, cue: Cue, orifices: Orifices, units: DisplayUnits) -> str:
    fill, closing, end = (
        format_setting(pressure, units.gauge)
        for pressure in (
            procedure.fill_pressure,
            procedure.closing_pressure,
            procedure.end_pressure,
        )
    )
    valves = f"the {procedure.label(orifices)} valve" + "s" * (len(orifices) > 1)
    return {
        Cue.FILL: f"Fill the tank: set 1B to {fill} and open 3B.",
        Cue.RECORD: "Once the pressure is steady, close 3B and press Record.",
        Cue.OPEN: f"Recording. Open {valves}.",
        Cue.WAIT: f"Bleeding down. Be ready to close {valves} at {closing}.",
        Cue.STALLED: f"The pressure is hardly falling. 3B must be closed, and {valves} open.",
        Cue.CLOSE: f"CLOSE {valves} now, by {end}.",
        Cue.STOP: "The valve is closed. Press Stop.",
    }[cue]
