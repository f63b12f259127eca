"""The style, widgets and plots that every window shares."""

__all__: list[str] = []
