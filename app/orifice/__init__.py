"""The orifice calculator behind `gaslab orifice`: its options, its table and its plot."""

__all__: list[str] = []
