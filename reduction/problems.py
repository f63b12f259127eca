"""The two ways to tell a user that something is wrong: refuse, or go on with a warning."""

from dataclasses import dataclass, field, replace
from typing import Self


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the row and the cause."""


class NotEnoughDataError(InputError):
    """Input that was read without fault, but holds too little to give a result."""


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a result.

    Attributes
    ----------
    code : str
        A stable name for the kind of warning, for scripts.
    message : str
        A sentence for people. It starts with the subject, if there is one.
    subject : str
        The file or part that the warning is about, or "".
    """

    code: str
    message: str
    subject: str = field(default="", compare=False)

    @property
    def detail(self) -> str:
        """The message without its subject."""
        return self.message.removeprefix(f"{self.subject}: ")

    def about(self, subject: str) -> Self:
        """The same warning, led by the file or part that it is about.

        Parameters
        ----------
        subject : str
            The name of the file or part.

        Returns
        -------
        Notice
        """
        return replace(self, message=f"{subject}: {self.message}", subject=subject)


SIMULATED = Notice("simulated", "These data are simulated, not measured")
