"""Sets up a private environment in .venv, and runs one task in it.

python tools/run.py demo    a short deep zoom, written to demo.mp4
python tools/run.py test    the tests, with a browser; further arguments go to pytest
python tools/run.py lint    Ruff and strict mypy for Python; Biome and tsc for the explorer's page
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PAGE_CHECKS = [
    "npm install --no-package-lock --no-audit --no-fund --loglevel=error",
    "npm run --loglevel=error lint",
]
TASKS = {
    "demo": (".", ["deepzoom zoom starfish --size 960x540 --seconds 20 -o demo.mp4 --force"]),
    "test": (".[dev]", ["pytest --numprocesses auto --maxprocesses 4 --dist loadfile"]),
    "lint": (".[dev]", ["ruff check", "ruff format --check", "mypy", *PAGE_CHECKS]),
}


def call(command: str, *extra: str) -> int:
    """Run a command, with the environment's programs before any others."""
    path, (name, *words) = f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}", command.split()
    program = shutil.which(name, path=path) or name
    return subprocess.call([program, *words, *extra], cwd=ROOT, env=os.environ | {"PATH": path})


def run(command: str, *extra: str) -> None:
    """As `call`, but stop if it fails."""
    if status := call(command, *extra):
        sys.exit(status)


def install(target: str) -> None:
    """Install `target`, unless this version of the project's settings already has been."""
    digest = hashlib.sha256(target.encode() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    marker = ENVIRONMENT / f"installed-{digest[:16]}"
    if not marker.exists():
        print(f"Installing into {ENVIRONMENT}", file=sys.stderr)
        if not shutil.which("pip", path=PROGRAMS):
            venv.create(ENVIRONMENT, with_pip=True)
        run("python -m pip install --quiet --disable-pip-version-check --editable", target)
        marker.touch()


def install_browser() -> None:
    """The system's Chromium if there is one, or if root can install it; or else Playwright's.

    If all of that fails, the tests that need it are skipped, or under CI they fail.
    """

    def is_there() -> bool:
        return any(map(shutil.which, ("chromium", "chromium-browser")))

    if not is_there() and shutil.which("apt-get") and os.geteuid() == 0:
        call("apt-get update -qq")
        call("env DEBIAN_FRONTEND=noninteractive apt-get install -qq chromium")
    if not is_there():
        call("playwright install --no-shell chromium")


def main(task: str = "", *extra: str) -> None:
    """Run a task."""
    if task not in TASKS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("deepzoom needs Python 3.11 or newer")
    target, commands = TASKS[task]
    install(target)
    if task == "test":
        install_browser()
    for command in commands:
        run(command, *extra)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
