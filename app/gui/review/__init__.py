"""The review in a window: a list of the teams, and the runs and results of those chosen."""

__all__: list[str] = []
