"""The page on which a team types its own results and has them checked."""

import tomllib

from app.display import DisplayUnits
from app.gui.answers.form import AnswersForm
from app.gui.common.widgets import column
from app.gui.station.pages.page import Page
from app.workflow.steps import Step
from app.workflow.workflow import Workflow
from reduction import InputError
from reduction.answers import saved_answers
from reduction.answers.files import FILE_NAME, answers_toml, as_entries
from reduction.answers.marking import Checker


class AnswersPage(Page):
    """It shows no result, so it is there with `show_answers = false` too."""

    step = Step.ANSWERS

    def __init__(self, workflow: Workflow, units: DisplayUnits) -> None:
        super().__init__(workflow, units)
        saved, problem, folder = [], "", self.controller.folder
        try:
            saved = saved_answers(folder.path)
            if (content := folder.load_file(FILE_NAME)) and not folder.saved:
                saved = as_entries(tomllib.loads(content.decode()))
        except ValueError as error:  # InputError is one
            problem = f"Your saved answers cannot be read. {error}."
        self.form = AnswersForm(self.procedure, saved, units)
        self.form.edited.connect(self._save)
        self.form.submitted.connect(self._request_check)
        self.setLayout(column(self.form))
        self.form.status.show_message(problem, "bad")
        self._check_wanted = False
        self._checker: Checker | None = None

    def record(self) -> None:
        """F5 stops a run here too. With none going on, it checks."""
        if self.controller.logbook.run is not None:
            super().record()
        else:
            self._request_check()

    def show_results(self) -> None:
        results = self.controller.results
        if self._checker and results and results.sources != self._checker.results.sources:
            self._checker = None
            self.form.forget_verdicts("Your readings have changed. Check your answers again.")

    def show_live(self) -> None:
        """Checks once the results take in every reading."""
        background = self.controller.background
        if not (self._check_wanted and (background.up_to_date or self.controller.fault)):
            return
        self._check_wanted = False
        if background.problem or background.results is None:
            reason = background.problem or "they are not saved yet"
            self.form.status.show_message(f"Your readings cannot be used: {reason}.", "bad")
            return
        try:
            self._checker = self._checker or Checker(background.results)
        except InputError as error:
            self.form.status.show_message(f"experiment.toml: {error}.", "bad")
        else:
            self.form.check(self._checker)

    def _request_check(self) -> None:
        self._check_wanted = True
        self.form.status.show_message("Checking…")

    def _save(self) -> None:
        text = answers_toml(self.form.answers)
        self.controller.folder.store_file(FILE_NAME, text.encode(errors="replace"))
