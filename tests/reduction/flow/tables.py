"""The papers' tables."""

import pandas as pd

from tests.conftest import DATA


def table(name):
    return pd.read_csv(DATA / "tables" / f"{name}.csv", comment="#")
