"""The position that each valve should have, at each step of the procedure."""

from app.workflow.cues import Cue
from app.workflow.steps import Step
from drivers.simulated import Regulator, Throttle, Valve
from reduction.experiment import Procedure
from reduction.experiment.procedure import Orifices

OPEN, SHUT, SET = "open", "shut", "set"  # the last is turned until a reading is reached

_POSITIONS: dict[Step, dict[str, str]] = {
    Step.NOZZLE: {Regulator.A1: SET, Throttle.A2: SET, Throttle.A3: OPEN},
    Step.ORIFICE: {Regulator.A1: SET, Throttle.A2: OPEN, Throttle.A3: OPEN, Valve.TAPS: OPEN},
    Step.CALIBRATION: {Regulator.B1: SET, Valve.B2: OPEN, Valve.B3: OPEN, Valve.B4: SHUT},
    Step.BLEEDDOWN: {Regulator.B1: SET, Valve.B2: SHUT, Valve.B4: OPEN, Valve.B5: OPEN},
}
_FILLING = (Cue.FILL, Cue.CUT_OFF, Cue.COOLING)
_BLEEDING = (Cue.OPEN, Cue.FED, Cue.NOT_FALLING, Cue.BLEEDING, Cue.NEARLY)


def wanted_positions(
    procedure: Procedure, step: Step, cue: Cue = Cue.FILL, orifices: Orifices = ()
) -> dict[str, str]:
    """By each control's name, or a hole's label. `cue` and `orifices` are the bleed-down's.

    There are none for a part with the course's own instructions, which may ask for others.
    """
    if step is Step.FINISH:
        return {Valve.MAIN: SHUT}
    if step not in _POSITIONS or step.part in procedure.instructions:
        return {}
    wanted = {Valve.MAIN: OPEN, **_POSITIONS[step]}
    if step is Step.BLEEDDOWN:
        wanted[Valve.B3] = OPEN if cue in _FILLING else SHUT
        opened = {procedure.label((hole,)) for hole in orifices} if cue in _BLEEDING else set()
        for name in (procedure.label((hole,)) for hole in procedure.holes):
            wanted[name] = OPEN if name in opened else SHUT
    return wanted
