"""A known experiment in random layouts gives its own numbers back, or a question."""

import numpy as np
import pytest

from reduction import InputError
from reduction.analysis.readings import SavedReadings
from reduction.experiment import load_experiment, open_experiment
from reduction.files.reader import read_file
from tests.reduction.files import scatter
from tests.reduction.files.samples import PSI, save
from tests.reduction.files.writers import xlsx

LITRE_A_MINUTE = 1e-3 / 60


def kelvins(fahrenheit):
    return (fahrenheit + 459.67) / 1.8


def assert_same_rows(columns, expected):
    found = sorted(np.column_stack(columns).round(6).tolist())
    np.testing.assert_allclose(found, sorted(expected), atol=1e-6)


def check(folder):
    """Every reading that the reduction would be given is the one that was written down.

    Returns the tables of points and the captures.
    """
    experiment = load_experiment(folder)
    readings = SavedReadings(folder, experiment)
    room = experiment.ambient
    assert (room.pressure / PSI, room.temperature) == pytest.approx(
        (scatter.AMBIENT, kelvins(scatter.ROOM))
    )
    line, nozzle, meter = map(readings.points, ("calibration", "nozzle", "orifice"))
    assert_same_rows([line.pressure / PSI, line.signal * 1e3], scatter.CALIBRATION)
    assert_same_rows(
        [nozzle.upstream_pressure / PSI, nozzle.back_pressure / PSI, nozzle.flow / LITRE_A_MINUTE],
        [(upstream, *point) for upstream, points in scatter.SWEEPS.items() for point in points],
    )
    assert_same_rows(
        [meter.differential / 248.84, meter.upstream_pressure / PSI, meter.flow / LITRE_A_MINUTE],
        scatter.ORIFICE,
    )
    np.testing.assert_allclose([*nozzle.temperature, *meter.temperature], kelvins(scatter.INLET))
    holes = [
        tuple(d and round(d / 0.0254, 4) for d in run.orifices) for run in experiment.bleeddowns
    ]
    assert sorted(holes, key=str) == sorted(scatter.RUNS, key=str)
    captures = list(map(readings.capture, range(len(holes))))
    for capture, own in zip(captures, holes, strict=True):
        assert_same_rows([capture.time, capture.values * 1e3], scatter.RUNS[own])
    return [line, nozzle, meter, *captures]


def is_read(folder, seed):
    path = save(folder, xlsx(scatter.Student(seed).workbook()), f"lab{seed}.xlsx")
    try:
        with open_experiment(path) as opened:
            check(opened)
    except InputError as error:
        if "must be settled" not in str(error):
            raise
        return False
    return True


@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 400), marks=pytest.mark.slow)])
def test_no_layout_gives_another_number_and_few_need_a_question(tmp_path, seeds):
    asked = [seed for seed in seeds if not is_read(tmp_path, seed)]
    assert len(asked) <= 0.05 * len(seeds)


@pytest.mark.parametrize("seed", range(10))
def test_every_number_is_in_a_table_or_a_label(tmp_path, seed):
    sheets = scatter.Student(seed).workbook()
    for sheet in read_file(save(tmp_path, xlsx(sheets), "lab.xlsx")):
        labelled = {(label.row, label.column) for label in sheet.labels if label.is_number}
        for row, cells in enumerate(sheets[sheet.name], 1):
            for column, cell in enumerate(cells, 1):
                tables = sum(table.range.holds(row, column) for table in sheet.tables)
                assert isinstance(cell, str) or (row, column) in labelled or tables == 1
