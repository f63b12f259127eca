"""All of a report's files."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from app.disk import writing
from app.display import DisplayUnits, format_span
from app.report.calculations import sample_calculations
from app.report.figures import report_plots
from app.report.markup import render
from app.report.output import ReportOutput
from app.report.plotting import Plot
from app.report.published import at_readings
from app.report.runs import all_runs, used_runs
from app.report.summary import LAB_UNITS, headlines
from app.report.table import Table
from app.report.tables import report_tables
from app.report.tables.bleeddown import trace_csv
from app.report.workbook import workbook
from reduction.analysis import Results, results_json
from reduction.parts.nozzle import CLAIMED_RATIO


def write_report(results: Results, out: Path, units: DisplayUnits = LAB_UNITS) -> Path:
    """Writes the report's page, JSON, workbook, figures and CSV tables.

    Each file is replaced in one step, and the experiment's own files are never changed. It may
    be called from any thread.

    Parameters
    ----------
    results : Results
    out : Path
        The folder to write into. It is made if need be.
    units : DisplayUnits
        The units to show: one of `app.display.UNIT_SYSTEMS`.

    Returns
    -------
    Path
        The page, `report.html`.

    Raises
    ------
    OSError
        If a file cannot be written.
    """
    tables = report_tables(results, units)
    drawings = {plot: plot.render(("svg", "png")) for plot in report_plots(results, units)}
    with writing(Path(out)), ReportOutput(Path(out), results.experiment) as folder:
        page = folder.write("report.html", _page(results, units, tables, drawings).encode())
        text = json.dumps(results_json(results), indent=2, allow_nan=False)
        folder.write("results.json", f"{text}\n".encode())
        for plot, files in drawings.items():
            for kind, content in files.items():
                folder.write(f"figures/{plot.name}.{kind}", content)
        for run in all_runs(results):
            if run.outcome.trace:
                folder.write(f"tables/{run.stem}.csv", trace_csv(run, units, results.simulated))
        for table in tables:
            folder.write(f"tables/{table.name}.csv", table.as_csv(results.simulated))
        folder.write("results.xlsx", workbook(tables, results.simulated))
    return page


def report_html(results: Results, units: DisplayUnits = LAB_UNITS) -> str:
    """The text of report.html, with no other file made."""
    drawings = {plot: plot.render() for plot in report_plots(results, units)}
    return _page(results, units, report_tables(results, units), drawings)


def _page(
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
        procedure=results.experiment.procedure,
        span=format_span(results.experiment.procedure, units),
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
