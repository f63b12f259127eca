"""Points every folder that gaslab uses at a private one, on every platform.

It works through environment variables, so that the processes that a test starts inherit it.
"""

import os
import sys
import tempfile
from pathlib import Path

import platformdirs

_FOLDERS = {
    "HOME": "",
    "USERPROFILE": "",
    # Linux and macOS
    "XDG_CONFIG_HOME": "config",
    "XDG_CONFIG_DIRS": "machine",
    "XDG_DATA_HOME": "data",
    "XDG_STATE_HOME": "state",
    "XDG_CACHE_HOME": "cache",
    "XDG_DOCUMENTS_DIR": "Documents",
    "XDG_DESKTOP_DIR": "Desktop",
    # Windows, where platformdirs asks the shell unless one of these is set
    "WIN_PD_OVERRIDE_APPDATA": "roaming",
    "WIN_PD_OVERRIDE_LOCAL_APPDATA": "local",
    "WIN_PD_OVERRIDE_COMMON_APPDATA": "machine",
    "WIN_PD_OVERRIDE_PERSONAL": "Documents",
    "WIN_PD_OVERRIDE_DESKTOPDIRECTORY": "Desktop",
    "PUBLIC": "public",
}


def keep_caches(folder):
    """Fix the places of the libraries' caches, so that each test does not rebuild them."""
    if sys.platform != "win32":
        browsers = platformdirs.user_cache_path() / "ms-playwright"
        os.environ.setdefault("PLAYWRIGHT_BROWSERS_PATH", str(browsers))
    os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))


def use_home(home: Path, monkeypatch):
    for name, folder in _FOLDERS.items():
        monkeypatch.setenv(name, str(home / folder))
    (home / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home / "temp"))
