"""Reviews a class: finds the experiments, reduces and compares them, and writes the files."""

import json
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from app.display import DisplayUnits
from app.report.summary import LAB_UNITS
from app.report.text import printable
from app.review.comparison import flag_other_settings, flag_outliers, station_findings
from app.review.flags import flag_duplicates
from app.review.json_output import review_json
from app.review.key import Key, load_key, station_key
from app.review.model import FLAGS, ExperimentSummary, Review, Team
from app.review.output import OVERVIEW, ReviewOutput
from app.review.overview import overview_page, overview_workbook
from app.review.pool import reduce_all
from app.review.submissions import Submission, find_submissions
from app.review.summaries import JobResult, reduce_submission, unreadable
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
        Called with the number of steps that are done, and the number in all.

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
    submissions, warnings = find_submissions(folder)
    output = ReviewOutput(default_out(folder) if out is None else Path(out), units)
    if write:
        output.check_outside_experiments()

    cached = {s: output.load(s, write) for s in submissions if not s.problem}
    summaries = {submission: summary for submission, summary in cached.items() if summary}
    waiting = [submission for submission in cached if submission not in summaries]

    def keep(submission: Submission, reduced: JobResult) -> None:
        summaries[submission] = reduced.summary
        if write:
            output.save(submission, reduced)
        progress(len(summaries), len(submissions))

    progress(len(summaries), len(submissions))
    for each in submissions:
        if each.problem:
            keep(each, JobResult(unreadable(each, each.problem), cacheable=False))
    job = partial(reduce_submission, units=units, with_page=write)
    with closing(reduce_all(job, waiting, jobs)) as finished:
        for each, reduced in finished:
            keep(each, reduced)

    links = {s: output.link(s) for s in submissions if write and not summaries[s].problem}
    teams = _teams([(each, summaries[each], links.get(each)) for each in submissions])
    review = _compare(printable(folder.resolve().name), teams, truths, warnings, units)
    if not write:
        return review
    output.remove_all_but(submissions)
    text = json.dumps(review_json(review), indent=1, allow_nan=False) + "\n"
    makers: dict[str, Callable[[], bytes]] = {
        OVERVIEW: partial(overview_page, review, units),
        "review.json": text.encode,
        "overview.xlsx": partial(overview_workbook, review, units),
    }
    return replace(review, warnings=(*review.warnings, *output.write_files(text, makers)))


def _teams(found: Sequence[tuple[Submission, ExperimentSummary, str | None]]) -> list[Team]:
    spellings: dict[str, str] = {}
    teams = []
    for number, (submission, summary, link) in enumerate(found, 1):
        station = spellings.setdefault(station_key(summary.station), summary.station)
        teams.append(
            Team(number, printable(submission.name), summary, station, link, [*summary.flags])
        )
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
