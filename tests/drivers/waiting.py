import time


def wait_until(condition, timeout=60):
    """What `condition` returns once it is true. The timeout is long, for a loaded machine."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
    return result
