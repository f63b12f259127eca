"""The overview's figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import median
from typing import TYPE_CHECKING, Any

import numpy as np

from app.display import PALETTE, DisplayUnits
from app.report.plotting import ALERT, INK, Plot, label, legend_name
from app.review import measures
from app.review.comparison import (
    by_date,
    by_station,
    comparable,
    median_of,
    values_of,
    without_outliers,
)
from app.review.measures import Measure
from app.review.model import Review, Team
from app.review.tables import NO_STATION
from reduction.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 12  # of stations, on an axis or in a legend
_MOST_HOLES = 7  # in one figure
_MOST_DATES = 6  # on an axis


def class_plots(review: Review, units: DisplayUnits) -> list[Plot]:
    """The figures that the data allow, not yet drawn."""
    simulated = any(team.summary.simulated for team in review.counted)
    return [replace(plot, simulated=simulated) for plot in _plots(review, units)]


def _plots(review: Review, units: DisplayUnits) -> Iterator[Plot]:
    for measure in review.main_measures:
        if values_of(review.counted, measure):
            caption = f"{measure.name} of each team, with its 95% limits."
            draw = partial(_across, review, measure, units)
            yield Plot(measure.key, f"{measure.name} across the class", caption, draw)
    dated = [team for team in review.counted if team.summary.date]
    holes = [measure for measure in review.measures if measure.hole][:_MOST_HOLES]
    meters = (measures.CRITICAL_RATIO, measures.NOZZLE_SLOPE, measures.METER_COEFFICIENT)
    histories = {
        "transducer": (
            "The transducers",
            (measures.TRANSDUCER_SLOPE, measures.TRANSDUCER_INTERCEPT),
        ),
        "holes": ("The tank's orifices", (*holes, measures.DIAMETER)),
        "meters": ("The nozzles and meters" if "nozzle" in review.parts else "The meters", meters),
    }
    for name, (subject, wanted) in histories.items():
        shown = [measure for measure in wanted if values_of(dated, measure)]
        if shown and len(by_date(dated)) > 1:
            caption = f"{subject}: each result's difference from its own station's median."
            draw = partial(_history, review, shown, units)
            yield Plot(name, f"{subject}, by date", caption, draw, (0.25, *[1.1] * len(shown)))


def _stations(review: Review) -> Iterator[tuple[str, list[Team], dict[str, Any]]]:
    """Each station's name, teams and style, which is the same in every figure."""
    for n, (station, teams) in enumerate(by_station(review.counted).items()):
        style = {"color": PALETTE[n % len(PALETTE)], "marker": "os^vD"[n % 5], "markersize": 3.5}
        yield legend_name(station or NO_STATION), teams, style


def _across(review: Review, measure: Measure, units: DisplayUnits, axes: Axes) -> None:
    unit, start, names, levels = measure.unit(units), 0, {}, []
    for name, everyone, style in _stations(review):
        teams = sorted(
            (t for t in everyone if t.estimate(measure)), key=lambda t: str(t.summary.date)
        )
        if not teams:
            continue
        shown = [team.summary.results[measure.key].in_unit(unit) for team in teams]
        low, y, high = np.array([(each.low, each.value, each.high) for each in shown], float).T
        x = start + np.arange(len(teams))
        axes.vlines(x, low, high, color=style["color"], linewidth=0.7, alpha=0.5)
        axes.plot(x, y, linestyle="", **style)
        edges = [x[0] - 0.5, x[-1] + 0.5]
        axes.plot(
            edges, [from_si(median_of(teams, measure) or 0.0, unit)] * 2, color=INK, linewidth=0.8
        )
        for check in [c for team in teams for c in team.checks if c.measure == measure][:1]:
            allowed = from_si(check.true + check.tolerance * np.array([-1.0, 1.0]), unit)
            axes.fill_between(edges, *allowed, color=INK, alpha=0.1, linewidth=0)
            levels += allowed.tolist()
        for team, place, level in zip(teams, x, y, strict=True):
            if (team.number, measure.key) in review.outliers:
                axes.annotate(
                    str(team.number),
                    (place, level),
                    (5, -3),
                    textcoords="offset points",
                    color=ALERT,
                )
        levels += [*y, np.median(np.fmin(low, y)), np.median(np.fmax(high, y))]
        names[x.mean()] = name
        start += len(teams) + 2
    room = 0.08 * np.ptp(levels) or 0.02 * abs(levels[0]) or 1.0
    axes.set_ylim(min(levels) - room, max(levels) + room)  # ignores one team's wide limits
    many = len(names) > _MOST_NAMES
    names = {} if many else {at: name[: 80 // len(names)] for at, name in names.items()}
    axes.set_xticks(list(names), list(names.values()))
    axes.set_xlim(-1.5, start - 1.5 + 0.03 * start)
    axes.grid(False, axis="x")
    label(axes, ("Teams by station, and within it by date", ""), (measure.name, unit))


def _history(
    review: Review, shown: Sequence[Measure], units: DisplayUnits, top: Axes, *panels: Axes
) -> None:
    for measure, axes in zip(shown, panels, strict=True):
        unit = measure.difference_unit(units)
        for _, teams, style in _stations(review):
            centre = median_of(teams, measure) or 0.0
            days = by_date(without_outliers(comparable(teams, measure), measure, review.outliers))
            levels = [
                measure.difference(median(values_of(d, measure)), centre) for d in days.values()
            ]
            axes.plot(
                np.array(list(days), "datetime64[D]"),
                from_si(np.array(levels), unit),
                linewidth=1,
                **style,
            )
        least = 1.2 * from_si(measure.threshold, unit)
        axes.set_ylim(min(axes.get_ylim()[0], -least), max(axes.get_ylim()[1], least))
        label(axes, y=(measure.name.replace("Transducer ", "").replace(" diameter", ""), unit))
    dates = list(by_date(review.counted))
    step = (dates[-1] - dates[0]).days // _MOST_DATES + 1
    offsets = np.arange(0, (dates[-1] - dates[0]).days + 1, step).astype("timedelta64[D]")
    ticks = np.datetime64(dates[0]) + offsets
    panels[-1].set_xticks(ticks, ticks.astype(str))
    stations = list(_stations(review))[:_MOST_NAMES]
    for name, _, style in stations:
        top.plot([], [], label=name[: 14 if len(stations) > 3 else None], **style)
    top.set_axis_off()
    top.legend(loc="center", ncols=6, frameon=False, columnspacing=1)
