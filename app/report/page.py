"""The report as one HTML page that needs no other file."""

from collections.abc import Mapping, Sequence

from app.display import DisplayUnits
from app.report.markup import render
from app.report.plotting import Plot
from app.report.published import at_readings
from app.report.runs import used_runs
from app.report.samples import sample_calculations
from app.report.summary import headlines
from app.report.table import Table
from reduction.analysis import Results
from reduction.parts.nozzle import CLAIMED_RATIO


def report_page(
    results: Results,
    units: DisplayUnits,
    tables: Sequence[Table],
    drawings: Mapping[Plot, Mapping[str, bytes]],
) -> str:
    meter = results.orifice
    return render(
        "app.report",
        "report.html",
        results=results,
        experiment=results.experiment,
        refined=results.refined,
        model=results.refined and results.refined.tank,
        units=units,
        headlines=headlines(results, units),
        warnings=[notice for notice in results.warnings if notice.code != "simulated"],
        runs=used_runs(results),
        published=meter and at_readings(meter, results.experiment),
        claimed_ratio=CLAIMED_RATIO,
        tables={table.name: table for table in tables},
        figures={plot.name: (plot, files["svg"]) for plot, files in drawings.items()},
        samples=sample_calculations(results, units),
    )
