"""The station's window. It draws what `app.station` works out, and forwards clicks to it."""

__all__: list[str] = []
