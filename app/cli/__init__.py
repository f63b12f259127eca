"""The `gaslab` command."""

from app.cli.group import main

__all__ = ["main"]
