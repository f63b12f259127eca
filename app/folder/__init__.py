"""Writes an experiment's folder as the work goes on."""

from app.folder.archive import save_zip
from app.folder.folder import ExperimentFolder, RunRecord
from app.folder.tables import Part, Point

__all__ = ["ExperimentFolder", "Part", "Point", "RunRecord", "save_zip"]
