"""Somewhere else to save a recording whose disk has failed."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from app.disk import unused_path


def rescue_paths(name: str) -> Iterator[Path]:
    """Unused paths for a file of this name, best first, to try in turn with `Recorder.move_to`."""
    folders = (
        platformdirs.user_documents_path(),
        platformdirs.user_data_path("gaslab", appauthor=False),
        Path(tempfile.gettempdir()),
    )
    for folder in folders:
        try:
            yield unused_path(folder / "gaslab-rescued" / name)
        except OSError:
            continue  # a folder that may not even be looked into
