"""A recording's rows, against Python's own formatting."""

from datetime import datetime

import numpy as np
import pytest

from app.acquisition.recording_text import RecordingText
from drivers import Block, Identity, Stream


def rows(volts, rate=1000.0, start=0.0):
    block = Block(Stream(Identity("test"), rate, (-np.inf, np.inf)), start, np.asarray(volts))
    text = b"".join(RecordingText(datetime.now(), 0.0, {}).lines(block)).decode()
    return [line for line in text.splitlines() if not line.startswith("#")]


@pytest.mark.parametrize(("rate", "decimals"), [(10, 3), (100_000, 5), (3000, 8)])
@pytest.mark.parametrize("start", [0.0, 9.9, 86_400.0])
def test_rows_are_what_python_would_write(rate, decimals, start):
    random = np.random.default_rng(0)
    volts = random.normal(size=20_000) * 10 ** random.uniform(-9, 1, 20_000)
    assert rows(volts, rate, start) == [
        f"{start + n / rate:.{decimals}f},{1e3 * each:.4f}" for n, each in enumerate(volts)
    ]


def test_rounding_carries_into_a_new_digit():
    assert rows([0.0, 0.00999999, -0.099999999, 0.1]) == [
        "0.000,0.0000",
        "0.001,10.0000",
        "0.002,-100.0000",
        "0.003,100.0000",
    ]


@pytest.mark.parametrize(
    ("volts", "text"), [(np.nan, "nan"), (-np.inf, "-inf"), (1e15, "1000000000000000000.0000")]
)
def test_a_wild_value_is_written_as_it_is_and_spoils_no_other(volts, text):
    assert rows([0.05, volts]) == ["0.000,50.0000", f"0.001,{text}"]
