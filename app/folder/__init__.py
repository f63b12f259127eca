"""Writes an experiment's folder as the work goes on."""

from app.folder.archive import save_zip
from app.folder.experiment_folder import ExperimentFolder, RunRecord, holds_experiment
from app.folder.tables import Part, Point

__all__ = ["ExperimentFolder", "Part", "Point", "RunRecord", "holds_experiment", "save_zip"]
