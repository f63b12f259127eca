"""Slips made in a copy of an experiment, and what became of them."""

import pandas as pd

from reduction.analysis import reduce_experiment


def reduced(folder):
    return reduce_experiment(folder, refined=False)


def codes(results):
    return [warning.code for warning in results.warnings if warning.code != "simulated"]


def aside(results):
    return [(each.subject, each.row) for each in results.standing.set_aside]


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def change(path, alter):
    """`alter` is handed the table, and changes it or returns another."""
    table = pd.read_csv(path)
    altered = alter(table)
    (table if altered is None else altered).to_csv(path, index=False)


def keep_rows(path, *lines):
    change(path, lambda table: table.assign(keep=[n + 2 in lines for n in table.index]))
