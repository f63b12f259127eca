"""Data files as people save them in, columns in SI out. One reader serves every command."""

from reduction.files.errors import NoDataError
from reduction.files.meaning.capture import read_capture
from reduction.files.meaning.points import read_calibration, read_nozzle_points, read_orifice_points
from reduction.files.reader import read_table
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
]
