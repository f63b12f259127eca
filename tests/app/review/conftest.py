import shutil

import pytest

from app.review import review_class
from tests.app.report.browser import browser, visit
from tests.app.report.editing import AWKWARD, edit, keep_parts
from tests.app.review.simulated_class import move_window, record_team

__all__ = ["browser", "visit"]

KEY = '[stations.a]\nunknown_diameter = { value = "0.05432 in", tolerance = "0.002 in" }\n'


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """The folders of two sound teams, a week apart at station A. Read them only."""
    root = tmp_path_factory.mktemp("recorded")
    return [record_team(root, number) for number in (0, 4)]


@pytest.fixture(scope="session")
def reviewed(recorded, tmp_path_factory):
    """A review, with a key that is off, of two teams and a broken zip; and its folder."""
    root = tmp_path_factory.mktemp("reviewed")
    shutil.copytree(recorded[0], root / "class/team 2")
    other = shutil.copytree(recorded[1], root / "class/team 10")
    edit(other, lambda keys: keys.update(team=AWKWARD))
    move_window(other)
    (root / "class/team 11.zip").write_text("not a zip")
    (root / "key.toml").write_text(KEY)
    return review_class(root / "class", key=root / "key.toml", jobs=1), root / "class-review"


@pytest.fixture
def add_team(example, tmp_path):
    """Puts a team that only calibrated, and so is quickly reduced, below `class`."""
    keep_parts(example, "calibration")

    def add(path, **settings):
        folder = shutil.copytree(example, tmp_path / "class" / path)
        edit(folder, lambda keys: keys.update({"team": folder.name} | settings))
        return folder

    return add
