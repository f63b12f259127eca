"""gaslab installed in clean environments outside the checkout. The slow tests need the network."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import run
from tests.app.gui.process import assert_opens_and_closes

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="written for Linux's paths")


def call(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_gaslab_runs_the_demo_and_opens_its_window(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    call(sys.executable, "-m", "venv", "clean")
    pip, gaslab = (tmp_path / "clean/bin" / name for name in ("pip", "gaslab"))
    if source == "wheel":
        call(pip, "wheel", "--no-deps", ROOT)
        call(pip, "install", "--no-compile", *tmp_path.glob("gaslab-*.whl"))
    else:
        call(pip, "install", "--no-compile", f"git+{ROOT.as_uri()}")

    assert "Unknown diameter" in call(gaslab, "demo", "class/demo").stdout
    assert "overview.html" in call(gaslab, "review", "class", "--out", "review").stdout
    assert_opens_and_closes([gaslab, "station", "class/demo", "--simulate"])
    shutil.rmtree("clean")


@pytest.mark.slow
def test_run_py_with_no_display_runs_the_demo_and_installs_only_once(tmp_path):
    call("git", "clone", ROOT, clone := tmp_path / "a clone")
    blind = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}
    first = call(sys.executable, "run.py", cwd=clone, env=blind)
    assert Path(first.stdout.rpartition("Report: ")[2].strip()).is_file()
    second = call(sys.executable, "run.py", "--version", cwd=clone, env=blind)
    assert (second.stdout.split()[0], second.stderr) == ("gaslab,", "")
    assert call("git", "status", "--porcelain", cwd=clone).stdout == ""


def test_a_user_who_is_not_root_is_told_the_one_command(monkeypatch, capsys):
    monkeypatch.setattr(run, "QT_LIBRARIES", {"libabsent.so.1": "libabsent1", "libc.so.6": "libc6"})
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(shutil, "which", lambda name: name)
    with pytest.raises(SystemExit):
        run.install_system_packages()
    message = capsys.readouterr().err
    assert "sudo apt-get install -y --no-install-recommends libabsent1" in message
    assert "libc6" not in message
