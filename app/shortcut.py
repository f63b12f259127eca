"""Makes the desktop shortcut that opens the station with no console."""

import ctypes
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from uuid import UUID

import platformdirs

from app.disk import DiskError, write_atomically, writing
from app.places import ICON

SUPPORTED = sys.platform != "darwin"
_DESCRIPTION = "Record the compressible gas flow experiment"


def make_shortcut(station_file: Path | None = None, *, for_everyone: bool = False) -> Path:
    """Put a shortcut on the desktop, replacing an earlier one.

    Parameters
    ----------
    station_file : Path, optional
        A station file to name with --config. By default gaslab finds the installed one.
    for_everyone : bool
        On Windows, use the desktop that all accounts share, if this account may write there.

    Returns
    -------
    Path
        The shortcut.

    Raises
    ------
    DiskError
        If it cannot be written.
    """
    # -P keeps the folder that the shortcut starts in from hiding gaslab's packages.
    arguments = ["-P", "-m", "app.windowed"]
    if station_file is not None:
        arguments += ["--config", str(station_file.absolute())]
    if for_everyone and sys.platform == "win32" and (public := os.environ.get("PUBLIC")):
        with suppress(DiskError):
            return _write(Path(public, "Desktop"), arguments)
    return _write(platformdirs.user_desktop_path(), arguments)


def _write(desktop: Path, arguments: list[str]) -> Path:
    path = desktop / ("gaslab.lnk" if sys.platform == "win32" else "gaslab.desktop")
    with writing(path):
        desktop.mkdir(parents=True, exist_ok=True)
        if sys.platform == "win32":
            _write_windows_link(path, Path(sys.executable).with_name("pythonw.exe"), arguments)
        else:
            _write_desktop_entry(path, [sys.executable, *arguments])
    return path


def _write_desktop_entry(path: Path, command: list[str]) -> None:
    escapes = str.maketrans({"\\": "\\\\\\\\", "%": "%%"} | {c: f"\\\\{c}" for c in '"`$'})
    keys = {
        "Type": "Application",
        "Name": "gaslab",
        "Comment": _DESCRIPTION,
        "Exec": " ".join(f'"{word.translate(escapes)}"' for word in command),
        "Icon": ICON.with_suffix(".svg"),
        "Terminal": "false",
    }
    write_atomically(path, "[Desktop Entry]\n" + "".join(f"{k}={v}\n" for k, v in keys.items()))
    path.chmod(0o755)


if sys.platform == "win32":
    _SHELL_LINK_CLASS = UUID("00021401-0000-0000-c000-000000000046").bytes_le
    _SHELL_LINK = UUID("000214f9-0000-0000-c000-000000000046").bytes_le
    _PERSIST_FILE = UUID("0000010b-0000-0000-c000-000000000046").bytes_le
    # The places of the methods in the tables of IUnknown, IShellLinkW and IPersistFile.
    _QUERY_INTERFACE, _RELEASE, _SAVE = 0, 2, 6
    _SET_DESCRIPTION, _SET_ARGUMENTS, _SET_ICON_LOCATION, _SET_PATH = 7, 11, 17, 20

    def _write_windows_link(path: Path, program: Path, arguments: list[str]) -> None:
        """Through the shell's COM interface: Qt's links can have no arguments and no icon."""
        link, file, in_process = ctypes.c_void_p(), ctypes.c_void_p(), 1
        ctypes.windll.ole32.CoInitialize(None)
        ctypes.oledll.ole32.CoCreateInstance(
            _SHELL_LINK_CLASS, None, in_process, _SHELL_LINK, ctypes.byref(link)
        )
        try:
            _call(link, _SET_PATH, str(program))
            _call(link, _SET_ARGUMENTS, subprocess.list2cmdline(arguments))
            _call(link, _SET_DESCRIPTION, _DESCRIPTION)
            _call(link, _SET_ICON_LOCATION, str(ICON), 0)
            _call(link, _QUERY_INTERFACE, _PERSIST_FILE, ctypes.byref(file))
            _call(file, _SAVE, str(path), 1)
        finally:
            for interface in filter(None, (file, link)):
                _call(interface, _RELEASE)

    def _call(interface: ctypes.c_void_p, method: int, *arguments: object) -> None:
        """Call a COM method whose arguments are pointers or small numbers. It raises OSError."""
        prototype = ctypes.WINFUNCTYPE(ctypes.HRESULT, *[ctypes.c_void_p] * len(arguments))
        prototype(method, "")(interface, *arguments)
