"""What is left to do in each part, and whether its result can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from app.folder import Part, Point
from app.workflow.controller import Controller
from app.workflow.steps import TABLES, Step, parts_of
from app.workflow.sweeps import fitted_sweep, is_precise, set_pressure_near
from reduction.experiment import Procedure
from reduction.experiment.procedure import Orifices, same_holes
from reduction.standing import Standing

REDO = "redo"  # ends the note of an excluded point or run that is to be asked for again


class State(StrEnum):
    """How a part stands, by its mark in the checklist."""

    LOADING = "…"
    TO_DO = "○"
    IN_DOUBT = "⚠"
    DONE = "✓"


@dataclass(frozen=True)
class Progress:
    """How many of a part's settings are done. It is DONE only if its result can be trusted."""

    done: int
    wanted: int
    state: State


def progress(controller: Controller) -> dict[Step, Progress]:
    """The progress of each part of the procedure."""
    return {step: part_progress(controller, step) for step in parts_of(controller.procedure)}


def part_progress(controller: Controller, step: Step) -> Progress:
    """The progress of one part."""
    procedure, results = controller.procedure, controller.results
    if step in TABLES:
        wanted = len(_settings(procedure, TABLES[step]))
        left = len(settings_left(controller, TABLES[step]))
    else:
        wanted, left = len(procedure.runs), len(runs_left(controller))
    if controller.background.problem:
        state = State.IN_DOUBT
    elif results is None:
        state = State.LOADING
    elif left:
        state = State.TO_DO
    else:
        state = State.DONE if results.standing.trusted(step.part) else State.IN_DOUBT
    return Progress(max(wanted - left, 0), wanted, state)


def points_in_use(controller: Controller, part: Part) -> list[Point]:
    """The points that are neither excluded nor set aside."""
    return [
        point
        for row, point in enumerate(controller.folder.points[part])
        if not point.excluded
        and not (
            (verdict := controller.point_verdict(part, row))
            and verdict.standing is not Standing.DOUBTFUL
            and not verdict.sound
        )
    ]


def settings_left(controller: Controller, part: Part) -> list[float]:
    """The sweep pressures, differentials or calibration pressures still to do, in Pa."""
    procedure = controller.procedure
    again = [setting_of(procedure, part, point) for point in points_to_redo(controller, part)]
    if part is Part.NOZZLE:
        return [
            pressure
            for pressure in procedure.sweep_pressures
            if pressure in again
            or not is_precise(procedure, fitted_sweep(controller.results, pressure))
        ]
    left = list(_settings(procedure, part))
    for point in points_in_use(controller, part):
        if (setting := setting_of(procedure, part, point)) in left:
            left.remove(setting)
    return [*dict.fromkeys(s for s in again if s is not None and s not in left), *left]


def points_to_redo(controller: Controller, part: Part) -> list[Point]:
    """The points on which Redo was pressed, and whose settings have not been read since."""
    procedure, points = controller.procedure, controller.folder.points[part]
    return [
        point
        for row, point in enumerate(points)
        if point.excluded
        and point.note.endswith(REDO)
        and setting_of(procedure, part, point) is not None
        and not any(_repeats(procedure, part, point, later) for later in points[row + 1 :])
    ]


def runs_left(controller: Controller) -> list[Orifices]:
    """The bleed-downs that have no good run yet, and those on which Redo was pressed."""
    results, runs = controller.results, controller.folder.runs
    left = list(results.standing.runs_left if results else controller.procedure.runs)
    for index, run in enumerate(runs):
        covered = [*left, *(later.orifices for later in runs[index + 1 :] if not later.excluded)]
        asked = run.excluded and run.note.endswith(REDO)
        if asked and not any(same_holes(run.orifices, each) for each in covered):
            left.insert(0, run.orifices)
    return left


def setting_of(procedure: Procedure, part: Part, point: Point) -> float | None:
    """The procedure's setting that a point was read at, if it is near one."""
    if part is Part.NOZZLE:
        return set_pressure_near(procedure, point.values["upstream_pressure"])
    wanted = _settings(procedure, part)
    value = point.values["differential" if part is Part.ORIFICE else "pressure"]
    spacing = np.diff(np.unique([0.0, *wanted])).min(initial=np.inf)
    return next((each for each in wanted if abs(value - each) <= 0.48 * spacing), None)


def _settings(procedure: Procedure, part: Part) -> Sequence[float]:
    return {
        Part.NOZZLE: procedure.sweep_pressures,
        Part.ORIFICE: procedure.differentials,
        Part.CALIBRATION: procedure.calibration_pressures,
    }[part]


def _repeats(procedure: Procedure, part: Part, point: Point, later: Point) -> bool:
    if setting_of(procedure, part, point) != setting_of(procedure, part, later):
        return False
    apart = point.values.get("back_pressure", 0.0) - later.values.get("back_pressure", 0.0)
    return abs(apart) <= 0.6 * procedure.back_pressure_step
