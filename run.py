"""Sets gaslab up in .venv and starts it. Needs only Python 3.11 or later.

python run.py              the station on the simulated rig; with no display, the demo
python run.py ARGUMENTS    gaslab ARGUMENTS
python run.py test         the tests; further arguments go to pytest
python run.py lint         ruff, mypy and import-linter
"""

from __future__ import annotations

import ctypes
import hashlib
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / ("python.exe" if os.name == "nt" else "python"))

# What Qt's wheel loads on Linux but does not carry, and the Debian package that has each.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def set_up(command: list[str], failure: str) -> None:
    # Standard output is kept for gaslab's own, which may be JSON.
    if subprocess.call(command, stdout=sys.stderr, cwd=ROOT) != 0:
        sys.exit(failure)


def install(extra: str = "") -> None:
    """Installs the project, and one of its extras, unless that was done for this pyproject.toml."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamps = [VENV / f"installed-{name or 'gaslab'}" for name in {"", extra}]
    if not Path(PYTHON).exists() or not any(VENV.glob("installed-*")):
        say(f"Making {VENV}")
        set_up(
            [sys.executable, "-m", "venv", "--clear", str(VENV)],
            "Could not make .venv. On Debian or Ubuntu: sudo apt-get install python3-venv",
        )
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    say("Installing gaslab and its libraries. This takes a minute or two, once.")
    project = f".[{extra}]" if extra else "."
    set_up(
        [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", project],
        "The installation failed; pip's message is above. Check the network and run this again.",
    )
    for stamp in stamps:
        stamp.write_text(wanted)


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_system_packages(for_tests: bool = False) -> None:
    """On Linux, installs what Qt and the tests lack if we are root, or else says how."""
    if sys.platform == "linux":
        libraries = [library for library in QT_LIBRARIES if not loads(library)]
        packages = [QT_LIBRARIES[library] for library in libraries]
        if not any(Path("/usr/share/fonts").glob("*")):
            packages.append("fonts-dejavu-core")
        if for_tests and not any(map(shutil.which, BROWSERS)):
            packages.append("chromium")
        if for_tests and not any(Path("/usr/share/fonts").rglob("LiberationSans-*")):
            packages.append("fonts-liberation")  # the report's layout is tested in Arial's widths
        if not packages:
            return
        apt = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
        if not shutil.which("apt-get"):
            say(f"Install these with your package manager: {' '.join(libraries or packages)}")
        elif os.geteuid() != 0:
            say(f"Some system packages are missing. Install them with:\n  sudo {' '.join(apt)}")
        else:
            say(f"Installing {' '.join(packages)}")
            os.environ["DEBIAN_FRONTEND"] = "noninteractive"
            subprocess.call(["apt-get", "update", "-qq"], stdout=sys.stderr)
            set_up([*apt, "-qq"], "apt-get failed; its message is above.")
            return
        if libraries:
            sys.exit(1)


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, names))


def new_demo_folder() -> str:
    names = (f"gaslab-demo-{n}" if n > 1 else "gaslab-demo" for n in itertools.count(1))
    return next(name for name in names if not Path(name).exists())


def lint() -> int:
    checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    return max(subprocess.call([str(SCRIPTS / tool), *rest], cwd=ROOT) for tool, *rest in checks)


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["test"]:
        install("test")
        install_system_packages(for_tests=True)
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    if arguments == ["lint"]:
        install("lint")
        return lint()
    install()
    if not arguments and has_display():
        arguments = ["station", "--simulate"]
    elif not arguments:
        say("There is no display, so the demo runs in place of the window.")
        arguments = ["demo", new_demo_folder()]
    if has_display() and (
        arguments[0] in ("station", "setup")
        or (arguments[0] == "review" and "--window" in arguments)
    ):
        install_system_packages()
    with subprocess.Popen([PYTHON, "-P", "-m", "app", *arguments]) as gaslab:
        while True:
            try:
                return gaslab.wait()
            except KeyboardInterrupt:
                continue  # gaslab got the same Ctrl+C, and must be left to close its recording


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"gaslab needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    sys.exit(main(sys.argv[1:]))
