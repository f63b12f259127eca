"""From a folder of experiments to their review."""

import json
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from app.display import DisplayUnits
from app.report.summary import LAB_UNITS
from app.report.text import printable
from app.review.comparing import flag_outliers, station_findings
from app.review.document import review_json
from app.review.duplicates import flag_duplicates
from app.review.key import Key, load_key, station_key
from app.review.model import FLAGS, Record, Review, Team
from app.review.overview import overview_page, overview_workbook
from app.review.pool import reduce_all
from app.review.records import Reduced, broken, reduce_submission
from app.review.store import OVERVIEW, Store
from app.review.submissions import Submission, find_submissions
from reduction import Notice


def default_out(folder: Path) -> Path:
    """Beside the folder, which may be a team's own or be open to the whole class."""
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
    """Reviews every experiment in and below `folder`, and writes the overview and reports to `out`.

    Without `write`, the cache in `out` is read and no file is changed. Unless `jobs` is 1, the work
    goes to new processes, so a script must call this under `if __name__ == "__main__":`.
    """
    folder, truths = Path(folder), None if key is None else load_key(Path(key))
    submissions, warnings = find_submissions(folder)
    store = Store(default_out(folder) if out is None else Path(out), units)
    if write:
        store.check_is_nobodys()

    cached = {s: store.load(s, write) for s in submissions if not s.problem}
    records = {submission: record for submission, record in cached.items() if record}
    waiting = [submission for submission in cached if submission not in records]

    def keep(submission: Submission, reduced: Reduced) -> None:
        records[submission] = reduced.record
        if write:
            store.save(submission, reduced)
        progress(len(records), len(submissions))

    progress(len(records), len(submissions))
    for each in submissions:
        if each.problem:
            keep(each, Reduced(broken(each, each.problem), lasting=False))
    job = partial(reduce_submission, units=units, with_page=write)
    with closing(reduce_all(job, waiting, jobs)) as finished:
        for each, reduced in finished:
            keep(each, reduced)

    links = {s: store.link(s) for s in submissions if write and not records[s].problem}
    teams = _teams([(each, records[each], links.get(each)) for each in submissions])
    review = _compare(printable(folder.resolve().name), teams, truths, warnings, units)
    if not write:
        return review
    store.keep_only(submissions)
    text = json.dumps(review_json(review), indent=1, allow_nan=False) + "\n"
    makers: dict[str, Callable[[], bytes]] = {
        OVERVIEW: partial(overview_page, review, units),
        "review.json": text.encode,
        "overview.xlsx": partial(overview_workbook, review, units),
    }
    return replace(review, warnings=(*review.warnings, *store.publish(text, makers)))


def _teams(found: Sequence[tuple[Submission, Record, str | None]]) -> list[Team]:
    spellings: dict[str, str] = {}
    teams = []
    for number, (submission, record, link) in enumerate(found, 1):
        station = spellings.setdefault(station_key(record.station), record.station)
        teams.append(
            Team(number, printable(submission.name), record, station, link, [*record.flags])
        )
    return teams


def _compare(
    name: str, teams: list[Team], key: Key | None, warnings: list[Notice], units: DisplayUnits
) -> Review:
    copies = flag_duplicates(teams)
    counted = [team for team in teams if not team.record.problem and team not in copies]
    measured = [team for team in counted if not team.record.simulated]
    if 2 * len(measured) >= len(counted):  # or else the class itself is a simulated one
        counted = measured
    outliers = flag_outliers(counted, units)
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
