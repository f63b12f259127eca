"""Reviews a class: finds the experiments, reduces and compares them, and writes the files."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from app.display import DisplayUnits
from app.report.summary import LAB_UNITS
from app.report.text import printable
from app.review.comparison import flag_other_settings, flag_outliers, station_findings
from app.review.flags import flag_duplicates
from app.review.grading import GRADEBOOK, feedback_page, gradebook
from app.review.jobs import CRASHED, Jobs, unreadable
from app.review.json_output import review_json
from app.review.key import Key, load_key, station_key
from app.review.model import FLAGS, ExperimentSummary, Review, Team
from app.review.output import OVERVIEW, Recipe, ReviewOutput, feedback_link, report_link
from app.review.overview import overview_page, overview_workbook
from app.review.pool import WorkerPool
from app.review.submissions import Submission, find_submissions
from reduction import Notice


def default_out(folder: Path) -> Path:
    """The default output folder. It is beside `folder`, which students may be able to read."""
    folder = folder.resolve()
    return folder.parent / f"{folder.stem if folder.is_file() else folder.name}-review"


def review_class(
    folder: str | Path,
    out: str | Path | None = None,
    *,
    key: str | Path | None = None,
    units: DisplayUnits = LAB_UNITS,
    jobs: int | None = None,
    write: bool = True,
    progress: Callable[[int, int], None] = lambda done, total: None,
    overview_ready: Callable[[Review], None] = lambda review: None,
) -> Review:
    """Reduces and compares every experiment in and below a folder, as `gaslab review` does.

    Unless `jobs` is 1 it starts processes, so call it under `if __name__ == "__main__":`.

    Parameters
    ----------
    folder : str or Path
        A folder or a zip that holds the experiments. Nothing in it is changed.
    out : str or Path, optional
        Where to write. The default is beside `folder`, with "-review" added to its name.
    key : str or Path, optional
        The instructor's key file.
    units : DisplayUnits
        The units of the pages, the workbook and the flags' messages.
    jobs : int, optional
        How many processes to use. The default is one for each core.
    write : bool
        If false, the cache in `out` is read and no file is changed.
    progress : callable
        Called with the number of steps that are done, and the number in all. To stop the review,
        raise an exception from it. What is finished stays in the cache.
    overview_ready : callable
        Called with the review once the overview is written, which is before the teams' reports.

    Returns
    -------
    Review
        An experiment that cannot be read is in it, with the reason.

    Raises
    ------
    InputError
        If `folder` holds no experiment, the key has a mistake, or `out` is in an experiment.
    OSError
        If `out` cannot be written.
    """
    folder, truths = Path(folder), None if key is None else load_key(Path(key))
    tolerances = truths.tolerances if truths else {}
    submissions, warnings = find_submissions(folder)
    output = ReviewOutput(default_out(folder) if out is None else Path(out), (units, tolerances))
    if write:
        output.check_outside_experiments()

    cached = {each: output.load_summary(each) for each in submissions if not each.problem}
    summaries = {submission: summary for submission, summary in cached.items() if summary}
    to_reduce = [each for each in cached if each not in summaries]
    to_report = [
        each
        for each, summary in cached.items()
        if write and not (summary and (summary.problem or output.has_report(each)))
    ]
    for each in submissions:
        if each.problem:
            summaries[each] = unreadable(each, each.problem)
            if write:
                output.save_summary(each, None)
    total = len(submissions) + len(to_report)
    progress(len(summaries), total)

    with TemporaryDirectory(prefix="gaslab-") as scratch, WorkerPool(jobs) as pool:
        work = Jobs(units, tolerances, Path(scratch) if write else None)
        for each, result in pool.run(work.summarize, to_reduce):
            summaries[each], cacheable = result or (unreadable(each, CRASHED), False)
            if write:
                output.save_summary(each, summaries[each] if cacheable else None)
            progress(len(summaries), total)

        teams = _teams({each: summaries[each] for each in submissions}, with_links=write)
        review = _compare(printable(folder.resolve().name), teams, truths, warnings, units)
        if not write:
            return review
        output.remove_all_but(submissions)
        review = _warned(review, output.write_files(_recipes(review, units)))
        overview_ready(review)

        to_report, failures = [each for each in to_report if not summaries[each].problem], []
        progress(total - len(to_report), total)
        for count, (each, page) in enumerate(pool.run(work.report, to_report), 1):
            if isinstance(page, bytes):
                output.save_report(each, page)
            else:
                message = f"{each.name} has no report: {page or CRASHED}"
                failures.append(Notice("no-report", printable(message)))
            progress(total - len(to_report) + count, total)
    return _warned(review, failures)


def _warned(review: Review, warnings: Sequence[Notice]) -> Review:
    return replace(review, warnings=(*review.warnings, *warnings))


def _recipes(review: Review, units: DisplayUnits) -> dict[str, Recipe]:
    """Every file but the teams' reports."""
    text = json.dumps(review_json(review), indent=1, allow_nan=False) + "\n"
    recipes: dict[str, Recipe] = {
        OVERVIEW: (text, partial(overview_page, review, units)),
        "review.json": (text, text.encode),
        "overview.xlsx": (text, partial(overview_workbook, review, units)),
    }
    if review.has_answers:
        simulated = all(team.summary.simulated for team in review.counted)
        recipes[GRADEBOOK] = (text, lambda: gradebook(review).as_csv(simulated))
    for team in review.teams:
        if team.feedback:
            page = feedback_page(team)
            recipes[team.feedback] = (page.decode(), partial(bytes, page))
    return recipes


def _teams(summaries: Mapping[Submission, ExperimentSummary], with_links: bool) -> list[Team]:
    spellings: dict[str, str] = {}
    graded = any(summary.has_answers for summary in summaries.values())
    teams = []
    for number, (submission, summary) in enumerate(summaries.items(), 1):
        station = spellings.setdefault(station_key(summary.station), summary.station)
        team = Team(number, printable(submission.name), summary, station, None, [*summary.flags])
        if with_links and not summary.problem:
            team.report = report_link(submission)
            team.feedback = feedback_link(submission) if graded else None
        teams.append(team)
    return teams


def _compare(
    name: str, teams: list[Team], key: Key | None, warnings: list[Notice], units: DisplayUnits
) -> Review:
    copies = flag_duplicates(teams)
    counted = [team for team in teams if not team.summary.problem and team not in copies]
    measured = [team for team in counted if not team.summary.simulated]
    if 2 * len(measured) >= len(counted):  # or else the class itself is a simulated one
        counted = measured
    outliers = flag_outliers(counted, units)
    flag_other_settings(counted)
    if key:
        warnings = warnings + key.check(teams, units)
    for team in teams:
        team.flags.sort(key=lambda flag: list(FLAGS).index(flag.code))
    return Review(
        name=name,
        teams=tuple(teams),
        counted=tuple(counted),
        outliers=outliers,
        findings=tuple(station_findings(counted, outliers, units)),
        warnings=tuple(Notice(each.code, printable(each.message)) for each in warnings),
    )
