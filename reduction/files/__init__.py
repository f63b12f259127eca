"""Data files as people save them in, columns in SI out. One reader serves every command.

It runs one way through three stages: `formats` turns bytes into a grid of cells, `tables` finds
the tables and labels in the grid, and `meaning` says which part of the lab each table holds.
"""

from reduction.files.errors import NoDataError
from reduction.files.reader import (
    read_calibration,
    read_capture,
    read_nozzle_points,
    read_orifice_points,
    read_table,
    read_tables,
)
from reduction.files.records import (
    CalibrationPoints,
    Capture,
    NozzlePoints,
    OrificePoints,
    Points,
    ReadOptions,
    Source,
)
from reduction.files.tables.table import Column, Table

__all__ = [
    "CalibrationPoints",
    "Capture",
    "Column",
    "NoDataError",
    "NozzlePoints",
    "OrificePoints",
    "Points",
    "ReadOptions",
    "Source",
    "Table",
    "read_calibration",
    "read_capture",
    "read_nozzle_points",
    "read_orifice_points",
    "read_table",
    "read_tables",
]
