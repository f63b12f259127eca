"""An experiment: a folder of data files that `experiment.toml` describes."""

from reduction.experiment.loading import load_experiment, parse_apparatus
from reduction.experiment.model import Apparatus, Conditions, DataFile, Experiment, RunEntry
from reduction.experiment.opening import open_experiment
from reduction.experiment.paths import data_path
from reduction.experiment.procedure import Procedure, default_procedure, parse_procedure
from reduction.experiment.toml import read_toml
from reduction.experiment.validation import validate
from reduction.files.recording import FORMAT

__all__ = [
    "FORMAT",
    "Apparatus",
    "Conditions",
    "DataFile",
    "Experiment",
    "Procedure",
    "RunEntry",
    "data_path",
    "default_procedure",
    "load_experiment",
    "open_experiment",
    "parse_apparatus",
    "parse_procedure",
    "read_toml",
    "validate",
]
