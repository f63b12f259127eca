"""What the literature expects of the orifice meter, to stand beside what was measured."""

from dataclasses import dataclass

import numpy as np

from reduction.arrays import Floats
from reduction.experiment import Experiment
from reduction.flow import bean, collect_range_notices, iso
from reduction.parts import OrificeMeterResult
from reduction.problems import Notice


@dataclass(frozen=True)
class Published:
    """Discharge coefficients at each Reynolds number on the bore."""

    reynolds: Floats
    iso: Floats  # corner taps, as on Perry's chart
    bean: Floats  # flange taps; their C_a, which goes with a nozzle's Y as the handout's C_d does
    beyond_range: tuple[Notice, ...]


def at_readings(meter: OrificeMeterResult, experiment: Experiment) -> Published:
    reynolds, differential = np.array([(p.reynolds, p.differential) for p in meter.points]).T
    return _published(reynolds, differential, experiment)


def across_readings(meter: OrificeMeterResult, experiment: Experiment) -> Published:
    """Smooth curves that reach a little past the readings."""
    measured = [point.reynolds for point in meter.points]
    reynolds = np.linspace(0.85 * min(measured), 1.1 * max(measured), 40)
    scale = np.median([point.differential / point.reynolds**2 for point in meter.points])
    return _published(reynolds, scale * reynolds**2, experiment)


def _published(reynolds: Floats, differential: Floats, experiment: Experiment) -> Published:
    bore, pipe = experiment.apparatus.orifice_bore, experiment.apparatus.pipe_bore
    room, beta = experiment.ambient, bore / pipe
    upstream = room.pressure + differential
    r = room.pressure / upstream
    with collect_range_notices() as notices:
        standard = iso.orifice_coefficient(bore, pipe, reynolds * beta, "corner")
        measured = bean.convert(bean.c1(r, beta), "C1", "Ca", r, beta)
        bean.mass_flow(
            upstream, room.pressure, room.temperature, bore, pipe
        )  # for its range checks
    return Published(reynolds, standard, measured, tuple(notices))
