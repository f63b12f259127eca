import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.envelope import Envelope, decimate


def test_a_short_trace_is_drawn_as_it_is():
    times, values = np.arange(100.0), np.sin(np.arange(100.0))
    assert np.array_equal(decimate(times, values), (times, values))


@given(st.lists(st.integers(0, 3000), min_size=1, max_size=30), st.integers(0, 2**32 - 1))
def test_no_spike_is_hidden_however_the_blocks_come(sizes, seed):
    count = sum(sizes) + 2
    times, values = np.arange(float(count)), np.zeros(count)
    up, down = np.random.default_rng(seed).choice(count, 2, replace=False)
    values[[up, down]] = 7, -3
    envelope = Envelope(most_bins=64)
    for rows in np.split(np.arange(count), np.cumsum(sizes)):
        envelope.add(times[rows], values[rows])

    x, y = envelope.outline()
    assert len(x) <= 128
    assert (y.max(), y.min(), envelope.count) == (7, -3, count)
    assert [x[y.argmax()], x[y.argmin()]] == pytest.approx([up, down], abs=count / 64)


def test_the_means_of_a_line_lie_on_it():
    envelope, times = Envelope(), np.arange(1e5)
    envelope.add(times, 3 - 2 * times)
    x, y = envelope.means()
    assert y == pytest.approx(3 - 2 * x)
