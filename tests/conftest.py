import json
import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from app.cli import main
from tests.home import keep_caches, use_home

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":  # where Qt's offscreen platform finds no fonts by itself
    fonts = Path(find_spec("matplotlib").origin).parent / "mpl-data" / "fonts" / "ttf"
    os.environ.setdefault("QT_QPA_FONTDIR", str(fonts))
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "data"
keep_caches(Path(__file__).parents[1] / ".pytest_cache")


@pytest.fixture(autouse=True, scope="session")
def shared_home(tmp_path_factory):
    """The home folder of the fixtures that several tests share."""
    with pytest.MonkeyPatch.context() as monkeypatch:
        use_home(tmp_path_factory.mktemp("home"), monkeypatch)
        yield


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keeps experiments, logs and settings out of the real user's folders."""
    use_home(home := tmp_path_factory.mktemp("home"), monkeypatch)
    return home


@pytest.fixture
def example(tmp_path):
    """A copy of the computed example experiment, free to change."""
    return shutil.copytree(DATA / "example", tmp_path / "example")


@pytest.fixture(scope="session")
def expected():
    """The example's truth, and the handout's arithmetic on it done independently."""
    return json.loads((DATA / "example-expected.json").read_text())


@pytest.fixture(scope="session")
def field_data():
    folder = Path(__file__).parents[2] / "shared" / "field-data"
    if not folder.is_dir():
        pytest.skip("other labs' files carry no licence, and none lie beside this checkout")
    return folder


@pytest.fixture(scope="session")
def gaslab():
    """Runs a gaslab command in this process; an uncaught exception fails the test."""
    return lambda *args: CliRunner().invoke(main, list(map(str, args)), catch_exceptions=False)


@pytest.fixture(scope="session")
def gaslab_json(gaslab):
    """The JSON of a command that must succeed."""

    def run(*args):
        result = gaslab(*args, "--json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return run
