"""The station's window. It draws what `app.workflow` works out, and forwards clicks to it."""

__all__: list[str] = []
