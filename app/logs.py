"""The log file, which is the only trace of a failure when there is no console."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler

from app.places import log_path

_LOGGERS = ("app", "drivers")


@contextmanager
def logging_to_file() -> Iterator[None]:
    """Write gaslab's log messages to its log file, or to standard error if that fails."""
    handler: logging.Handler = logging.StreamHandler()
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), "a", 1_000_000, 2, "utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    loggers = list(map(logging.getLogger, _LOGGERS))
    for logger in loggers:
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
        handler.close()
