"""An experiment as one zip file."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from app.disk import replacing


def save_zip(folder: Path, target: Path) -> Path:
    """Writes `folder`, less hidden files and other zips, to `target` in one step."""
    members = sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not path.is_symlink()
        and path.suffix.lower() != ".zip"
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )
    # A station whose clock has lost its battery dates files before 1980, which zip cannot hold.
    with (
        replacing(target) as file,
        ZipFile(file, "w", ZIP_DEFLATED, strict_timestamps=False) as zip_,
    ):
        for path in members:
            zip_.write(path, Path(folder.resolve().name) / path.relative_to(folder))
    return target
