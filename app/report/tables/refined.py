"""Tables of the refined results, each beside the handout's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from app.display import DisplayUnits, format_span, format_value, unit_label
from app.report.runs import NamedRun, modelled_runs
from app.report.table import Column, Table
from reduction.analysis import Results

if TYPE_CHECKING:
    from reduction.refined import Accuracy, Budget, RefinedMeterPoint, TankFit, Thermometer

_SHEET = "Refined"


def refined_tables(results: Results, units: DisplayUnits) -> Iterator[Table]:
    if not (refined := results.refined):
        return
    if refined.orifice:
        yield _meter(refined.orifice, units)
        yield _budget("orifice-budget", "the first reading's C_d", refined.orifice[0].budget)
    if refined.tank:
        yield from _runs(results, units)
        yield _holes(refined.tank)
        if refined.tank.unknown:
            yield _budget("diameter-budget", "the refined diameter", refined.tank.unknown)
    if refined.orifice or refined.tank:
        yield _accuracies(refined.accuracies_used, units)


def _accuracies(accuracies: tuple[Accuracy, ...], units: DisplayUnits) -> Table:
    """A given limit stays in the unit of its certificate."""
    shown = {"psi": units.pressure_step, "inH2O": units.differential, "in": units.length}
    limits = (
        unit_label(str(each))
        if each.given or each.unit not in shown
        else format_value(each.limit, shown[each.unit], 2)
        for each in accuracies
    )
    columns = (
        Column("Source", (each.name for each in accuracies), style="symbols"),
        Column("95% limit", (f"± {limit}" for limit in limits)),
        Column("Origin", ("given" if each.given else "assumed" for each in accuracies)),
        Column("Key in [accuracies]", (each.key or "" for each in accuracies), style="code"),
    )
    return Table("accuracies", _SHEET, "Accuracies behind the refined limits", columns)


def _meter(points: tuple[RefinedMeterPoint, ...], units: DisplayUnits) -> Table:
    columns = (
        Column("ΔP", (p.handout.differential for p in points), units.differential, digits=3),
        Column("Mass flow", (p.mass_flow for p in points), units.mass_flow),
        Column("Y", (p.expansion_factor for p in points)),
        Column("Re", (p.reynolds for p in points)),
        Column("Refined C_d", (p.discharge_coefficient for p in points), limits=True),
        Column("Handout's C_d", (p.handout.discharge_coefficient for p in points), digits=3),
    )
    return Table("orifice-refined", _SHEET, "The meter, worked from the mass flow", columns)


def _budget(name: str, subject: str, budget: Budget) -> Table:
    terms = budget.contributions
    columns = (
        Column("Source", (term.name for term in terms), style="symbols"),
        Column("Standard uncertainty", (term.standard for term in terms), "%", digits=3),
        Column("Degrees of freedom", (term.degrees_of_freedom for term in terms), digits=1),
        Column("Share", (term.share for term in terms), "%", digits=3),
    )
    return Table(name, _SHEET, f"Where the uncertainty of {subject} comes from", columns)


def _runs(results: Results, units: DisplayUnits) -> Iterator[Table]:
    pairs = modelled_runs(results)
    names, runs = Column("Orifices", (named.label for named, _ in pairs)), [m for _, m in pairs]
    model = (
        names,
        Column(
            "Effective diameter", (r.effective_diameter for r in runs), units.length, limits=True
        ),
        Column(
            "Air at the start", (r.start_estimate for r in runs), units.temperature, limits=True
        ),
        Column("Known from", (r.start_evidence or "not known" for r in runs)),
        Column("Air at its coldest", (r.coldest for r in runs), units.temperature, limits=True),
        Column("RMS residual", (r.rms_residual for r in runs), units.pressure_step, digits=2),
    )
    yield Table("tank-model", _SHEET, "The tank model; an effective diameter is d·√C_d", model)
    if probes := [(named, run.thermometer) for named, run in pairs if run.thermometer]:
        yield _thermometers(probes, units)
    mass = (
        names,
        Column("At the start", (r.initial_mass for r in runs), units.mass, limits=True),
        Column("Escaped in the run", (r.escaped for r in runs), units.mass, limits=True),
        Column("Its share", (r.escaped_fraction for r in runs), "%", limits=True),
        Column("By Eq. 18", (r.adiabatic_fraction for r in runs), "%", digits=3),
        Column("If isothermal", (r.isothermal_fraction for r in runs), "%", digits=3),
        Column(
            f"From {format_span(results.experiment.procedure, units)}",
            (r.fraction_start_to_end for r in runs),
            "%",
            digits=3,
        ),
    )
    yield Table("mass-refined", _SHEET, "Air escaped by the tank model", mass)


def _thermometers(probes: list[tuple[NamedRun, Thermometer]], units: DisplayUnits) -> Table:
    columns = (
        Column("Orifices", (named.label for named, _ in probes)),
        Column("Lowest reading", (p.reading.min() for _, p in probes), units.temperature, digits=3),
        Column("Used", ("yes" if p.used else "no" for _, p in probes)),
        Column("Time constant", (p.lag for _, p in probes), "s", limits=True),
        Column("RMS residual", (p.rms_residual for _, p in probes), "K", digits=2),
    )
    return Table("thermometer", _SHEET, "The measured gas temperature beside the model", columns)


def _holes(tank: TankFit) -> Table:
    columns = (
        Column("Hole", (hole.label for hole in tank.holes)),
        Column("Measured C_d", (hole.discharge_coefficient for hole in tank.holes), limits=True),
        Column("By Jobson (1955)", [tank.jobson] * len(tank.holes), digits=3),
        Column("By Cunningham (1951)", [tank.cunningham] * len(tank.holes), digits=3),
    )
    return Table("holes", _SHEET, "Each hole beside what is published for a sharp edge", columns)
