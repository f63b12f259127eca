"""The overview's figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from statistics import median

import numpy as np

from app.display import ALERT, PALETTE, DisplayUnits
from app.report.chart.panel import MARKERS, Marker, Panel
from app.report.plotting import Plot
from app.report.text import shortened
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

_MOST_NAMES = 12  # of stations, on an axis or in a legend
_MOST_HOLES = 7  # in one figure
_MARKER_SIZE = 3.5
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
            yield Plot(name, f"{subject}, by date", caption, draw, (1.1,) * len(shown))


def _stations(review: Review) -> Iterator[tuple[str, list[Team], str, Marker]]:
    """Each station's name, teams, colour and marker, which are the same in every figure."""
    for n, (station, teams) in enumerate(by_station(review.counted).items()):
        name = shortened(station or NO_STATION, 32)
        yield name, teams, PALETTE[n % len(PALETTE)], MARKERS[n % len(MARKERS)]


def _across(review: Review, measure: Measure, units: DisplayUnits, panel: Panel) -> None:
    unit, start, names, levels = measure.unit(units), 0, {}, []
    for name, everyone, colour, marker in _stations(review):
        teams = sorted(
            (t for t in everyone if t.estimate(measure)), key=lambda t: str(t.summary.date)
        )
        if not teams:
            continue
        shown = [team.summary.results[measure.key].in_unit(unit) for team in teams]
        low, y, high = np.array([(each.low, each.value, each.high) for each in shown], float).T
        x = start + np.arange(len(teams))
        panel.error_bars(x, low, high, colour, 0.5)
        panel.points(x, y, colour, _MARKER_SIZE, marker)
        edges = [x[0] - 0.5, x[-1] + 0.5]
        panel.line(edges, from_si(median_of(teams, measure) or 0.0, unit), width=0.8)
        for check in [c for team in teams for c in team.checks if c.measure == measure][:1]:
            allowed = from_si(check.true + check.tolerance * np.array([-1.0, 1.0]), unit)
            panel.band(edges, *allowed)
            levels += allowed.tolist()
        for team, place, level in zip(teams, x.tolist(), y, strict=True):
            if (team.number, measure.key) in review.outliers:
                panel.tag(place, level, str(team.number), ALERT)
        levels += [*y, np.median(np.fmin(low, y)), np.median(np.fmax(high, y))]
        names[x.mean()] = name
        start += len(teams) + 2
    room = 0.08 * np.ptp(levels) or 0.02 * abs(levels[0]) or 1.0
    panel.y.low, panel.y.high = min(levels) - room, max(levels) + room  # not one team's wide limits
    panel.y.label(measure.name, unit)
    many = len(names) > _MOST_NAMES
    panel.x.ticks = {} if many else {at: name[: 80 // len(names)] for at, name in names.items()}
    panel.x.low, panel.x.high, panel.x.grid = -1.5, start - 1.5 + 0.03 * start, False
    panel.x.label("Teams by station, and within it by date")


def _history(review: Review, shown: Sequence[Measure], units: DisplayUnits, *panels: Panel) -> None:
    for measure, panel in zip(shown, panels, strict=True):
        unit = measure.difference_unit(units)
        for _, teams, colour, marker in _stations(review):
            centre = median_of(teams, measure) or 0.0
            days = by_date(without_outliers(comparable(teams, measure), measure, review.outliers))
            levels = [
                measure.difference(median(values_of(d, measure)), centre) for d in days.values()
            ]
            x, y = [day.toordinal() for day in days], from_si(np.array(levels), unit)
            panel.line(x, y, colour)
            panel.points(x, y, colour, _MARKER_SIZE, marker)
        least = 1.1 * from_si(measure.threshold, unit)
        panel.y.include([-least, least])
        panel.y.label(measure.name.replace("Transducer ", "").replace(" diameter", ""), unit)
    top, (first, *_, last) = panels[0], (day.toordinal() for day in by_date(review.counted))
    ticks = range(first, last + 1, (last - first) // _MOST_DATES + 1)
    top.x.ticks = {day: date.fromordinal(day).isoformat() for day in ticks}
    top.x.include([first, last])
    for name, _, colour, marker in list(_stations(review))[:_MOST_NAMES]:
        top.points([], [], colour, _MARKER_SIZE, marker, label=name)
