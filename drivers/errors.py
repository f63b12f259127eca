"""What goes wrong with an instrument."""


class InstrumentError(Exception):
    """An instrument cannot be used. The message names the cause and what to do about it."""
