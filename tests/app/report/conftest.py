import pytest

from app.report import write_report
from reduction.analysis import reduce_experiment
from tests.app.report.browser import browser, visit
from tests.conftest import DATA

__all__ = ["browser", "visit"]


@pytest.fixture(scope="session")
def results():
    return reduce_experiment(DATA / "example")


@pytest.fixture(scope="session")
def report(results, tmp_path_factory):
    """The folder of the example's report. Read it only."""
    return write_report(results, tmp_path_factory.mktemp("report")).parent
