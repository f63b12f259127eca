import numpy as np
import pytest

from reduction.units import PSI


@pytest.fixture
def write(tmp_path):
    """Writes a capture from SI values, with `noise` in psi on its pressure."""

    def written(time, pressure, noise=0.03, kelvins=None):
        columns = {
            "time (s)": time,
            "pressure (psia)": np.random.default_rng(0).normal(pressure / PSI, noise),
        }
        if kelvins is not None:
            columns["gas temperature (degC)"] = kelvins - 273.15
        path, table = tmp_path / "capture.csv", np.column_stack(list(columns.values()))
        np.savetxt(path, table, delimiter=",", header=",".join(columns), comments="")
        return path

    return written
