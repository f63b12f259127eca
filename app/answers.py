"""Saves a team's answers with its experiment."""

import shutil
from collections.abc import Mapping
from copy import copy
from pathlib import Path, PurePosixPath
from zipfile import ZIP_DEFLATED, ZipFile

from app.disk import replacing, write_atomically, writing
from reduction import InputError
from reduction.answers.files import FILE_NAME, answer_files, answers_toml, file_beside
from reduction.experiment.paths import SETTINGS, same_name
from reduction.files.errors import ZIP_FAULTS, reading


def save_answers(experiment: Path, answers: Mapping[str, str]) -> Path:
    """Writes `answers.toml` into a folder or a zip, or beside a workbook. Returns what changed.

    `answers` has each one's text by its question's key. No file of readings is touched.
    """
    text = answers_toml(answers)
    with writing(experiment):
        is_folder = experiment.is_dir()
    if is_folder:
        path = experiment / FILE_NAME
    elif same_name(experiment.name, SETTINGS):
        path = experiment.with_name(FILE_NAME)
    elif (member := _member_for_answers(experiment)) is not None:
        _replace_member(experiment, member, text)
        return experiment
    else:
        path = file_beside(experiment)
    write_atomically(path, text)
    return path


def _member_for_answers(path: Path) -> str | None:
    """None unless `path` is a zip with an experiment.toml, and no answers lie beside it."""
    if path.suffix.lower() != ".zip" or answer_files(path):
        return None
    try:
        with reading(path.name), ZipFile(path) as archive:
            members = [PurePosixPath(name.replace("\\", "/")) for name in archive.namelist()]
    except InputError:
        raise
    except ZIP_FAULTS as error:
        raise InputError(f"{path.name}: the zip is damaged ({error})") from error
    settings = [member for member in members if same_name(member.name, SETTINGS)]
    return str(settings[0].with_name(FILE_NAME)) if settings else None


def _replace_member(path: Path, name: str, text: str) -> None:
    """The zip is replaced in one step, by a copy that has every other member as it was."""
    with replacing(path) as file, ZipFile(path) as old, ZipFile(file, "w", ZIP_DEFLATED) as new:
        for member in old.infolist():
            if not same_name(str(PurePosixPath(member.filename.replace("\\", "/"))), name):
                with old.open(member) as source, new.open(copy(member), "w") as target:
                    shutil.copyfileobj(source, target)
        new.writestr(name, text)
