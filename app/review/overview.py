"""The class on one page, and in one workbook."""

from app.display import DisplayUnits
from app.report.markup import render
from app.report.workbook import workbook
from app.review.comparison import median_of, values_of
from app.review.figures import class_plots
from app.review.measures import MAIN_MEASURES, REFINED_DIAMETER
from app.review.model import FLAGS, Review
from app.review.tables import NO_STATION, PARTS, review_tables


def overview_page(review: Review, units: DisplayUnits) -> bytes:
    spans = [(m, median_of(review.counted, m), values_of(review.counted, m)) for m in MAIN_MEASURES]
    return render(
        "app.review",
        "overview.html",
        review=review,
        units=units,
        flag_words=FLAGS,
        parts=PARTS,
        no_station=NO_STATION,
        raised=review.raised,
        spans=[span for span in spans if span[2]],
        measures=(*MAIN_MEASURES, REFINED_DIAMETER),
        tables={table.name: table for table in review_tables(review, units)},
        figures={plot.name: (plot, plot.render()["svg"]) for plot in class_plots(review, units)},
    ).encode()


def overview_workbook(review: Review, units: DisplayUnits) -> bytes:
    """A class with only some simulated teams has them marked row by row."""
    simulated = any(team.summary.simulated for team in review.counted)
    return workbook(review_tables(review, units), simulated)
