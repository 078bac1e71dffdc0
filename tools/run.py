"""Sets up a private environment in .venv, and runs one task in it.

python tools/run.py demo    a short deep zoom, written to demo.mp4
python tools/run.py test    the tests; further arguments go to pytest
python tools/run.py lint    Ruff on all code, and strict mypy on the source
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TASKS = {
    "demo": (".", ["deepzoom zoom starfish --size 960x540 --seconds 20 -o demo.mp4 --force"]),
    "test": (".[dev]", ["pytest"]),
    "lint": (".[dev]", ["ruff check", "ruff format --check", "mypy"]),
}


def python(*arguments: str) -> None:
    """Run a module in the environment, and stop if it fails."""
    if status := subprocess.call([PYTHON, "-m", *arguments], cwd=ROOT):
        sys.exit(status)


def install(target: str) -> None:
    """Install `target`, unless this version of the project's settings already has been."""
    digest = hashlib.sha256(target.encode() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    marker = ENVIRONMENT / f"installed-{digest[:16]}"
    if not marker.exists():
        print(f"Installing into {ENVIRONMENT}", file=sys.stderr)
        venv.create(ENVIRONMENT, with_pip=True)
        python("pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target)
        marker.touch()


def main(task: str = "", *extra: str) -> None:
    """Run a task."""
    if task not in TASKS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("deepzoom needs Python 3.11 or newer")
    target, commands = TASKS[task]
    install(target)
    for command in commands:
        python(*command.split(), *extra)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
