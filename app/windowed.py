"""Runs gaslab with no console, as a shortcut does. Any failure gets a dialog and a log entry.

Only the standard library is imported at the top, since the failure may be a missing library.
"""

import ctypes
import faulthandler
import logging
import sys
import tempfile
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

_TITLE = "gaslab cannot start"


def main() -> int:
    """The `gaslab-station` program. It takes the arguments of `gaslab station`."""
    return run(["station", *sys.argv[1:]])


def run(arguments: Sequence[str]) -> int:
    """Run a gaslab command, and return its exit code."""
    _replace_missing_streams()
    try:
        from app.cli import main as gaslab

        gaslab(list(arguments), prog_name="gaslab", standalone_mode=False)
    except Exception as error:
        # The command line wraps the errors that it expects, and gives them an exit code.
        expected = hasattr(error, "exit_code")
        cause = str(error) if expected else f"Unexpected {type(error).__name__}: {error}"
        station_file = getattr(error.__cause__, "station_file", None)
        text = f"{cause}\n\n" + (f"The station file is {station_file}\n" if station_file else "")
        if _show(f"{text}The details are in {_log(error)}", offer_setup=bool(station_file)):
            return run(["setup", "--config", str(station_file)])
        return getattr(error, "exit_code", 1)
    return 0


def _log(error: Exception) -> Path:
    """Write the error to the log, and return the log's path."""
    try:
        from app.logs import logging_to_file
        from app.places import log_path
    except ImportError:
        path = Path(tempfile.gettempdir(), "gaslab.log")
        with suppress(OSError):
            path.write_text("".join(traceback.format_exception(error)), encoding="utf-8")
        return path
    with logging_to_file():
        logging.getLogger("app").error("%s: %s", _TITLE, sys.argv, exc_info=error)
    return log_path()


def _show(text: str, *, offer_setup: bool) -> bool:
    """Show the failure, and return whether the user chose to open the set-up page."""
    try:
        from app.gui.launcher import show_start_failure

        return show_start_failure(_TITLE, text, offer_setup=offer_setup)
    except Exception:  # Qt itself may be what failed
        print(text, file=sys.stderr)
        if sys.platform == "win32":
            error_icon = 0x10
            ctypes.windll.user32.MessageBoxW(None, text, _TITLE, error_icon)
        return False


def _replace_missing_streams() -> None:
    """Under pythonw.exe they are None. Send them, and the trace of a crash, to a file."""
    if sys.stdout is not None and sys.stderr is not None:
        return
    with suppress(ImportError, OSError):
        from app.places import log_path

        path = log_path().with_name("console.log")
        path.parent.mkdir(parents=True, exist_ok=True)
        mode = "w" if path.exists() and path.stat().st_size > 1_000_000 else "a"
        sys.stdout = sys.stderr = path.open(mode, buffering=1, encoding="utf-8")
        faulthandler.enable(sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
