"""gaslab as a process whose output goes to a file."""

import os
import subprocess
import sys

import pytest

LEGACY_LOCALE = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}


@pytest.mark.parametrize(
    ("environment", "encoding", "shown"),
    [
        (LEGACY_LOCALE, "utf-8", "K′ γ Δ 李"),
        ({"PYTHONIOENCODING": "cp1252"}, "cp1252", "K' gamma Delta \\u674e"),
    ],
)
def test_redirected_output_loses_no_symbol(tmp_path, environment, encoding, shown):
    table = tmp_path / "run.csv"
    table.write_text("time (s),pressure (psig),K′ γ Δ 李\n0,90,1\n1,89,1\n", encoding="utf-8")
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    command = [sys.executable, "-m", "app", "inspect", table]
    result = subprocess.run(command, capture_output=True, env=inherited | environment, check=True)
    assert shown in result.stdout.decode(encoding)
