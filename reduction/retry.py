"""Tries a file operation again while another program has the file."""

import time
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5)  # s


def retry_if_denied(operation: Callable[[], _Result]) -> _Result:
    """Call `operation`, and call it again for up to 1.6 s while it raises PermissionError.

    Windows denies access to a file for as long as another program is using it. A virus scanner,
    OneDrive and gaslab's own other process each do that for a moment.
    """
    for pause in _PAUSES:
        try:
            return operation()
        except PermissionError:
            time.sleep(pause)
    return operation()
