"""Averages and noise of a recorded series."""

import math

import numpy as np

from reduction.arrays import Floats


def block_means(values: Floats, most: int) -> Floats:
    """The means of at most `most` blocks of nearly equal length."""
    if len(values) <= most:
        return values
    edges = np.arange(most + 1) * len(values) // most
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges)


def step_noise(values: Floats) -> float:
    """The noise on a smooth series, from its steps, with spikes left out."""
    steps = np.diff(values)
    steps = abs(steps - np.median(steps))
    usual = steps[steps <= 4 * np.quantile(steps, 0.9)]
    return math.sqrt(float(np.mean(usual**2)) / 2)
