"""Compressible flow through nozzles and orifices: one module for each published source.

Everything is SI, and pressures are absolute. Functions take floats or arrays, which broadcast.
r is downstream over upstream pressure, and β is bore over pipe diameter.
"""

from reduction.flow import bean, cunningham, handout, iso, jobson
from reduction.flow.gases import AIR, GASES, Gas, find_gas
from reduction.flow.geometry import Taps, circle_area, reynolds_number
from reduction.flow.ranges import RangeWarning, collect_range_notices

__all__ = [
    "AIR",
    "GASES",
    "Gas",
    "RangeWarning",
    "Taps",
    "bean",
    "circle_area",
    "collect_range_notices",
    "cunningham",
    "find_gas",
    "handout",
    "iso",
    "jobson",
    "reynolds_number",
]
