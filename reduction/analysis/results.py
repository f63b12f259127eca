"""What reducing an experiment gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from reduction.analysis import frames
from reduction.experiment.model import Experiment, RunEntry
from reduction.files.records import Points, Source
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
from reduction.standing import Assessment

if TYPE_CHECKING:
    from pandas import DataFrame

    from reduction.refined import Refined


@dataclass(frozen=True)
class RunOutcome:
    """What became of one `[[bleeddown]]` entry.

    Attributes
    ----------
    entry : RunEntry
    trace : Trace or None
        None if its pressures could not be found.
    fitted : TankRun or None
        A run that is excluded or set aside is fitted too, where it can be.
    problem : str or None
        Why there is no fit.
    warnings : tuple of Notice
    set_aside : bool
        Whether the whole run is set aside.
    """

    entry: RunEntry
    trace: Trace | None = None
    fitted: TankRun | None = None
    problem: str | None = None
    warnings: tuple[Notice, ...] = ()
    set_aside: bool = False

    @property
    def used(self) -> bool:
        """Whether it counts in the results."""
        return self.fitted is not None and not self.entry.exclude and not self.set_aside


@dataclass(frozen=True)
class Results:
    """Every part's results. A part that was not done is None.

    Attributes
    ----------
    experiment : Experiment
    sources : tuple of Source
        Each file that was read, `experiment.toml` first.
    calibration : Calibration or None
    outcomes : tuple of RunOutcome
        One for each `[[bleeddown]]` entry.
    tank : TankResult or None
    nozzle : NozzleResult or None
    nozzle_calibration : NozzleCalibration or None
    orifice : OrificeMeterResult or None
    refined : Refined or None
        None if it was not asked for.
    warnings : tuple of Notice
        Of all the parts. A warning that only follows from another is not among them.
    standing : Assessment
        Which readings are doubtful or set aside, and which parts can be trusted.
    """

    experiment: Experiment
    sources: tuple[Source, ...]
    calibration: Calibration | None
    outcomes: tuple[RunOutcome, ...]
    tank: TankResult | None
    nozzle: NozzleResult | None
    nozzle_calibration: NozzleCalibration | None
    orifice: OrificeMeterResult | None
    refined: Refined | None
    warnings: tuple[Notice, ...]
    standing: Assessment = field(default_factory=Assessment)

    @property
    def simulated(self) -> bool:
        """Whether the experiment, or any of its files, is marked as simulated."""
        return self.experiment.simulated or any(source.simulated for source in self.sources)

    @property
    def point_tables(self) -> dict[str, Points]:
        """The tables of readings as they were read, by the name of their part."""
        tables = {
            "nozzle": self.nozzle and self.nozzle.points,
            "orifice": self.orifice and self.orifice.readings,
            "calibration": self.calibration and self.calibration.points,
        }
        return {part: table for part, table in tables.items() if table}

    def to_dataframe(self, table: str = "runs") -> DataFrame:
        """One table of the results, in the lab's units, which its headings name.

        Parameters
        ----------
        table : str
            "runs" has a row for each bleed-down, and "readings" for each row of their files.
            "sweeps" has a row for each sweep of the nozzle. "nozzle", "orifice" and "calibration"
            have a row for each point, with its standing.

        Returns
        -------
        pandas.DataFrame
            With no rows if that part was not done.

        Raises
        ------
        InputError
            If there is no table of that name.
        """
        runs = [
            frames.RunRow(
                label=self.experiment.procedure.label(each.entry.orifices),
                file=each.entry.file,
                trace=each.trace,
                run=each.fitted.run if each.fitted else None,
                k_prime=each.fitted.k_prime if each.fitted else None,
                verdict=self.standing.of_run(index),
            )
            for index, each in enumerate(self.outcomes)
        ]
        tables = frames.run_tables(runs) | {
            "sweeps": lambda: frames.sweeps(self.nozzle),
            "nozzle": lambda: frames.nozzle_points(self.nozzle, self.standing),
            "orifice": lambda: frames.orifice_points(self.orifice, self.standing),
            "calibration": lambda: frames.calibration_points(self.calibration, self.standing),
        }
        return frames.choose(tables, table)
