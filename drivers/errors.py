"""What goes wrong with an instrument."""


class InstrumentError(Exception):
    """An instrument cannot be used. The message names the cause and what to do about it."""


class BadReading(InstrumentError):
    """The instrument answered, but with something that must not be taken for a reading."""
