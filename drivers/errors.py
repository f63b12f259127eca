"""The errors that drivers raise."""


class InstrumentError(Exception):
    """An instrument cannot be used. The message names the cause and what to do about it."""


class BadReading(InstrumentError):
    """The instrument answered, but its answer is not a valid reading. The next one may be."""
