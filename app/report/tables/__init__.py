"""Every table of a report."""

from app.display import DisplayUnits
from app.report.table import Table
from app.report.tables import bleeddown, meters, overview, refined, standing
from reduction.analysis import Results

__all__ = ["report_tables"]


def report_tables(results: Results, units: DisplayUnits) -> list[Table]:
    """The report's tables, in the workbook's order. A table with no rows is left out.

    Parameters
    ----------
    results : Results
    units : DisplayUnits
        The units to show: one of `app.display.UNIT_SYSTEMS`.

    Returns
    -------
    list of Table
        `grid()` gives a table's headings and rows.
    """
    tables = (
        *overview.summary_tables(results, units),
        *standing.set_aside_tables(results, units),
        *meters.nozzle_tables(results, units),
        *meters.orifice_tables(results, units),
        *meters.transducer_tables(results, units),
        *bleeddown.tank_tables(results, units),
        *refined.refined_tables(results, units),
        *overview.provenance_tables(results, units),
    )
    return [table for table in tables if table.columns[0].cells]
