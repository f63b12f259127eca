"""From `experiment.toml` to an Experiment."""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import configs
from reduction.accuracies import Accuracy
from reduction.experiment.model import (
    ROOM_TEMPERATURE,
    Apparatus,
    Conditions,
    DataFile,
    Experiment,
    RunEntry,
)
from reduction.experiment.paths import SETTINGS, data_path, settings_path
from reduction.experiment.procedure import parse_procedure
from reduction.experiment.toml import encoding_doubts, read_toml
from reduction.experiment.validation import validate
from reduction.files.records import ReadOptions
from reduction.problems import InputError, Notice
from reduction.units import STANDARD_ATMOSPHERE

if TYPE_CHECKING:
    from reduction.experiment import schema


def parse_apparatus(table: Mapping[str, Any], file_name: str = SETTINGS) -> Apparatus:
    """Checks an `[apparatus]` table. A key that it lacks takes its value in `configs/rig.toml`.

    Parameters
    ----------
    table : mapping
        As read from TOML. Each size is text with a unit.
    file_name : str
        The file to name in an error.

    Returns
    -------
    Apparatus

    Raises
    ------
    InputError
        If a key is unknown or a value is impossible.
    """
    from reduction.experiment.schema import ApparatusFile

    checked = validate(ApparatusFile, _with_rig({"apparatus": table}), file_name)
    return _apparatus(checked.apparatus, file_name)


def parse_accuracies(table: Mapping[str, Any], file_name: str = SETTINGS) -> tuple[Accuracy, ...]:
    """Checks an `[accuracies]` table.

    Parameters
    ----------
    table : mapping
        As read from TOML. Each value is a 95% limit as text: a quantity or a percentage.
    file_name : str
        The file to name in an error.

    Returns
    -------
    tuple of Accuracy
        One for each key that is given.

    Raises
    ------
    InputError
        If a key is unknown, or a value is not a positive limit in a unit that suits it.
    """
    from reduction.experiment.schema import AccuraciesFile

    return _accuracies(validate(AccuraciesFile, {"accuracies": table}, file_name).accuracies)


def load_experiment(folder: str | Path) -> Experiment:
    """Reads a folder's `experiment.toml`. No data file is opened.

    Parameters
    ----------
    folder : str or Path

    Returns
    -------
    Experiment

    Raises
    ------
    InputError
        If the file is missing or has a mistake. The message names the key.
    """
    from reduction.experiment.schema import ExperimentFile

    folder = Path(folder)
    path = data_path(folder, settings_path(folder).name)
    data = read_toml(path)
    if not data:
        raise InputError(f"{SETTINGS}: the file is empty; `gaslab init` drafts one")
    file = validate(ExperimentFile, _with_rig(data), SETTINGS)
    team, pressure, temperature = file.team, file.ambient.pressure, file.ambient.temperature
    warnings = encoding_doubts(path)
    if not team:
        team = folder.resolve().name
        warnings.append(Notice("team-missing", "no team is given, so the folder's name was used"))
    if pressure is None:
        pressure = STANDARD_ATMOSPHERE
        message = "no ambient pressure is given, so 14.696 psia was used"
        warnings.append(Notice("ambient-assumed", message))
    if temperature is None:
        temperature = ROOM_TEMPERATURE
        message = "no ambient temperature is given, so 70 °F was used"
        warnings.append(Notice("temperature-assumed", message))
    return Experiment(
        team=team,
        ambient=Conditions(pressure, temperature),
        apparatus=_apparatus(file.apparatus, SETTINGS),
        procedure=parse_procedure(file.procedure, SETTINGS),
        accuracies=_accuracies(file.accuracies),
        tolerances=file.tolerances,
        station=file.station,
        date=file.date,
        simulated=file.simulated,
        calibration=_data_file(file.calibration),
        nozzle=_data_file(file.nozzle),
        orifice=_data_file(file.orifice),
        bleeddowns=tuple(map(_run, file.bleeddown)),
        warnings=(*(warning.about(SETTINGS) for warning in warnings), *_imported(file.imported)),
    )


@cache
def _rig() -> dict[str, Any]:
    return dict(read_toml(configs.RIG)["apparatus"])


def _with_rig(data: Mapping[str, Any]) -> dict[str, Any]:
    own = data.get("apparatus", {})
    return {**data, "apparatus": {**_rig(), **own} if isinstance(own, Mapping) else own}


def _apparatus(table: "schema.ApparatusTable", file_name: str) -> Apparatus:
    if table.orifice_bore >= table.pipe_bore:
        raise InputError(f"{file_name}: apparatus.orifice_bore must be smaller than pipe_bore")
    reference = table.flow_reference
    return Apparatus(
        tank_volume=table.tank_volume,
        nozzle_throat=table.nozzle_throat,
        orifice_bore=table.orifice_bore,
        pipe_bore=table.pipe_bore,
        nozzle_k=tuple((pressure, k) for pressure, k in table.nozzle_k),
        orifice_cd=tuple((reynolds, c_d) for reynolds, c_d in table.orifice_cd),
        flow_reference=Conditions(reference.pressure, reference.temperature) if reference else None,
    )


def _accuracies(table: "schema.AccuraciesTable") -> tuple[Accuracy, ...]:
    return tuple(accuracy for _, accuracy in table if accuracy is not None)


def _imported(table: "schema.ImportedTable") -> list[Notice]:
    guesses = [Notice("guess", line) for line in table.guesses]
    return guesses + [Notice("unused-numbers", line) for line in table.unused]


def _options(table: "schema.FileTable") -> ReadOptions:
    keys = table.model_dump(include={field.name for field in fields(ReadOptions)})
    return ReadOptions(**keys, from_settings=True)


def _data_file(table: "schema.FileTable | None") -> DataFile | None:
    if table is None:
        return None
    others = filter(None, map(_data_file, getattr(table, "more", ())))
    more = tuple(each for other in others for each in (replace(other, more=()), *other.more))
    return DataFile(file=table.file, options=_options(table), sha256=table.sha256, more=more)


def _run(table: "schema.RunTable") -> RunEntry:
    return RunEntry(
        file=table.file,
        options=_options(table),
        sha256=table.sha256,
        orifices=tuple(table.orifices),
        window=(table.window[0], table.window[1]) if table.window else None,
        exclude=table.exclude,
        note=table.note,
        keep=table.keep,
    )
