"""The folders in which gaslab keeps things on this computer."""

import tempfile
from pathlib import Path

import platformdirs

_PROGRAM = "gaslab"

ICON = Path(__file__).parent / "gui" / "icon.ico"  # made from icon.svg, which is beside it


def default_data_folder() -> Path:
    """Where new experiments go, unless the station file says otherwise."""
    return platformdirs.user_documents_path() / _PROGRAM


def rescue_folders() -> list[Path]:
    """Where data goes when its own disk fails, easiest to find first."""
    parents = (
        platformdirs.user_documents_path(),
        platformdirs.user_data_path(_PROGRAM, appauthor=False),
        Path(tempfile.gettempdir()),
    )
    return [parent / f"{_PROGRAM}-rescued" for parent in parents]


def user_settings_folder() -> Path:
    """The settings of this account."""
    return platformdirs.user_config_path(_PROGRAM, appauthor=False)


def machine_settings_folder() -> Path:
    """The settings that every account on this computer shares."""
    return platformdirs.site_config_path(_PROGRAM, appauthor=False)


def state_folder() -> Path:
    """What gaslab remembers from one start to the next."""
    return platformdirs.user_state_path(_PROGRAM, appauthor=False)


def log_path() -> Path:
    """The log of the window."""
    return platformdirs.user_log_path(_PROGRAM, appauthor=False) / "gaslab.log"
