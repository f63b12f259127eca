"""The form in which a team types its own results and has them checked."""

__all__: list[str] = []
