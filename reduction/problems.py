"""The two ways to tell a user that something is wrong: refuse, or go on with a warning."""

from dataclasses import dataclass


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cause."""


class NotEnoughDataError(InputError):
    """Input that was read without fault, but holds too little to give a result."""


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a result: a stable code for scripts, a sentence for people."""

    code: str
    message: str

    def about(self, subject: str) -> "Notice":
        """The same warning, led by the file or part that it concerns."""
        return Notice(self.code, f"{subject}: {self.message}")


SIMULATED = Notice("simulated", "These data are simulated, not measured")
