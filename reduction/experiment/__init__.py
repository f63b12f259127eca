"""An experiment: a folder of data files that `experiment.toml` describes."""

from reduction.experiment.loading import load_experiment, parse_apparatus
from reduction.experiment.model import Apparatus, Conditions, DataFile, Experiment, RunEntry
from reduction.experiment.opening import open_experiment
from reduction.experiment.paths import data_path
from reduction.experiment.toml import read_toml
from reduction.experiment.validation import validate
from reduction.files.recording import FORMAT

__all__ = [
    "FORMAT",
    "Apparatus",
    "Conditions",
    "DataFile",
    "Experiment",
    "RunEntry",
    "data_path",
    "load_experiment",
    "open_experiment",
    "parse_apparatus",
    "read_toml",
    "validate",
]
