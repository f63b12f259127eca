"""Every figure of a report."""

from dataclasses import replace

from app.display import DisplayUnits
from app.report.figures import bleeddown, meters
from app.report.plotting import Plot
from reduction.analysis import Results

__all__ = ["report_plots"]


def report_plots(results: Results, units: DisplayUnits) -> list[Plot]:
    """The figures that the data allow, not yet drawn.

    Parameters
    ----------
    results : Results
    units : DisplayUnits
        The units to show: one of `app.display.UNIT_SYSTEMS`.

    Returns
    -------
    list of Plot
        `render()` gives a figure as bytes, and `save(path)` writes it.
    """
    plots = (*meters.plots(results, units), *bleeddown.plots(results, units))
    return [replace(plot, simulated=results.simulated) for plot in plots]
