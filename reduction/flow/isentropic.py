"""Isentropic expansion of an ideal gas, in forms that stay exact as r → 1 and γ → 1."""

import numpy as np

from reduction.flow.numerics import TINY, Numbers


def sonic_ratio(gamma: Numbers) -> Numbers:
    """r_c = (2/(γ+1))^(γ/(γ−1))."""
    half = np.maximum((gamma - 1) / 2, TINY)
    return np.exp(-gamma * np.log1p(half) / (2 * half))


def expansion_squared(r: Numbers, gamma: Numbers) -> Numbers:
    """γ/(γ−1) · (r^(2/γ) − r^((γ+1)/γ)) / (1 − r): the handout's Y², and Buckingham's Z."""
    log = np.minimum(np.log(np.maximum(r, TINY)), -TINY)
    cooling = np.minimum(log * (gamma - 1) / gamma, -TINY)
    return r ** (2 / gamma) * (np.expm1(cooling) / cooling) / (np.expm1(log) / log)


def flux(r: Numbers, gamma: Numbers) -> Numbers:
    """ρu/√(p₀ρ₀) of gas that has expanded from rest to the pressure ratio r."""
    return np.sqrt(2 * expansion_squared(r, gamma) * (1 - r))
