"""What reducing an experiment gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from reduction.experiment.model import Experiment, RunEntry
from reduction.files.records import Source
from reduction.parts import (
    Calibration,
    NozzleCalibration,
    NozzleResult,
    OrificeMeterResult,
    TankResult,
    TankRun,
    Trace,
)
from reduction.problems import Notice

if TYPE_CHECKING:
    from reduction.refined import Refined


@dataclass(frozen=True)
class RunOutcome:
    """What became of one `[[bleeddown]]` entry. An excluded run is fitted too, where it can be."""

    entry: RunEntry
    trace: Trace | None = None
    fitted: TankRun | None = None
    problem: str | None = None  # why there is no fit
    warnings: tuple[Notice, ...] = ()

    @property
    def used(self) -> bool:
        return self.fitted is not None and not self.entry.exclude


@dataclass(frozen=True)
class Results:
    """Every part's results. A part that was not done is None, and a warning says so."""

    experiment: Experiment
    sources: tuple[Source, ...]  # each file read, experiment.toml first
    calibration: Calibration | None
    outcomes: tuple[RunOutcome, ...]
    tank: TankResult | None
    nozzle: NozzleResult | None
    nozzle_calibration: NozzleCalibration | None
    orifice: OrificeMeterResult | None
    refined: Refined | None
    warnings: tuple[Notice, ...]  # those of every part included

    @property
    def simulated(self) -> bool:
        return self.experiment.simulated or any(source.simulated for source in self.sources)
