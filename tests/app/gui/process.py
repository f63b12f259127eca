"""The window as a process of its own."""

import signal
import subprocess

from app.gui.station.errors import log_path
from tests.drivers.waiting import wait_until


def assert_opens_and_closes(command, **options):
    """`command` must get as far as its event loop, which answers the signal."""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as gaslab:
        wait_until(lambda: log_path().exists() or gaslab.poll() is not None, timeout=120)
        gaslab.send_signal(signal.SIGTERM)
        errors = gaslab.communicate(timeout=120)[1]
    assert gaslab.returncode == 0, errors
    assert "Traceback" not in errors + log_path().read_text()
