"""Files and numbers in, results out. Every value is in SI units unless its name says otherwise."""

from reduction.problems import InputError, NotEnoughDataError, Notice

__all__ = ["InputError", "NotEnoughDataError", "Notice"]
