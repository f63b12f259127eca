"""A page for each step of the procedure."""

__all__: list[str] = []
