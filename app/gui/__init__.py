"""The windows. They only draw and forward clicks; no other package imports Qt."""

__all__: list[str] = []
