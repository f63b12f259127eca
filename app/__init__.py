"""Joins the drivers to the reduction: command line, recorder, station window, report, review."""

__version__ = "1.1.0"

__all__ = ["__version__"]
