import warnings

import pytest

from reduction.flow import RangeWarning, collect_range_notices


@pytest.fixture(autouse=True)
def no_stray_warnings():
    """A check value must lie inside its model's range, and need no 0/0 on the way."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RangeWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def notices():
    with collect_range_notices() as collected:
        yield collected
