"""All of a report's files."""

import json
from pathlib import Path

from app.display import DisplayUnits
from app.report.figures import report_plots
from app.report.folder import ReportFolder
from app.report.page import report_page
from app.report.runs import all_runs
from app.report.summary import LAB_UNITS
from app.report.tables import report_tables
from app.report.tables.bleeddown import trace_csv
from app.report.workbook import workbook
from reduction.analysis import Results, results_json


def write_report(results: Results, out: Path, units: DisplayUnits = LAB_UNITS) -> Path:
    """Writes the page, the JSON, the workbook, the figures and the CSVs, and returns the page.

    Each file is replaced in one step, and none of the experiment's own is ever touched. It may be
    called from any thread.
    """
    tables = report_tables(results, units)
    drawings = {plot: plot.render(("svg", "png")) for plot in report_plots(results, units)}
    with ReportFolder(Path(out), results.experiment) as folder:
        page = folder.write("report.html", report_page(results, units, tables, drawings).encode())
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


def page_alone(results: Results, units: DisplayUnits = LAB_UNITS) -> str:
    """The text of report.html, for half the work of a whole report."""
    drawings = {plot: plot.render() for plot in report_plots(results, units)}
    return report_page(results, units, report_tables(results, units), drawings)
