"""The class on one page, and in one workbook."""

from collections.abc import Iterator
from statistics import median

from app.display import DisplayUnits
from app.report.markup import render
from app.report.workbook import workbook
from app.review.comparison import by_settings, values_of
from app.review.figures import class_plots
from app.review.grading import class_mistakes
from app.review.measures import REFINED_DIAMETER, Measure
from app.review.model import HISTORY, Review
from app.review.tables import NO_STATION, point_parts, review_tables


def overview_page(review: Review, units: DisplayUnits) -> bytes:
    return render(
        "app.review",
        "overview.html",
        review=review,
        units=units,
        flag_words=HISTORY,
        parts=point_parts(review),
        no_station=NO_STATION,
        raised=review.raised,
        mistakes=class_mistakes(review),
        ranges=list(_ranges(review)),
        measures=[m for m in review.measures if m in (*review.main_measures, REFINED_DIAMETER)],
        tables={table.name: table for table in review_tables(review, units)},
        figures={plot.name: (plot, plot.render()["svg"]) for plot in class_plots(review, units)},
    ).encode()


def overview_workbook(review: Review, units: DisplayUnits) -> bytes:
    """A class with only some simulated teams has them marked row by row."""
    simulated = any(team.summary.simulated for team in review.counted)
    return workbook(review_tables(review, units), simulated)


def _ranges(review: Review) -> Iterator[tuple[Measure, str, int, tuple[float, ...]]]:
    """For each group of peers: what sets it apart, its size, and its lowest, median and highest."""
    for measure in review.main_measures:
        groups = by_settings(review.counted, measure)
        settings = [group[0].summary.settings for group in groups]
        names = [name for name in measure.depends_on if len({s[name] for s in settings}) > 1]
        for group, own in zip(groups, settings, strict=True):
            values = values_of(group, measure)
            apart = "; ".join(f"{name} {own[name]}" for name in names)
            yield measure, apart, len(values), (min(values), median(values), max(values))
