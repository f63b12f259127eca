"""What the station does, with no Qt: the window only draws it and forwards clicks."""

__all__: list[str] = []
