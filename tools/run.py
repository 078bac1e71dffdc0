"""Sets up a private environment in .venv, and runs one task in it.

python tools/run.py demo    a short deep zoom, written to demo.mp4
python tools/run.py test    the tests, with a browser; further arguments go to pytest
python tools/run.py lint    Ruff and strict mypy for Python; Biome and tsc for the explorer's page
python tools/run.py docs    the manual as a site, written to site/
python tools/run.py lowest  the tests in .venv-lowest, which has the lowest version of each
                            dependency; their wheels are for Python 3.11 and 3.12
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE_CHECKS = [
    "npm install --no-package-lock --no-audit --no-fund --loglevel=error",
    "npm run --loglevel=error lint",
]
PYTEST = "pytest --numprocesses auto --maxprocesses 4 --dist loadfile"
TASKS = {
    "demo": (".", ["deepzoom zoom starfish --size 960x540 --seconds 20 -o demo.mp4 --force"]),
    "test": (".[test]", [PYTEST]),
    "lint": (".[dev]", ["ruff check", "ruff format --check", "mypy", *PAGE_CHECKS]),
    "docs": (".[docs]", ["mkdocs build --strict"]),
    "lowest": (".[test]", [PYTEST]),
}


class Environment:
    """A virtual environment in the project's folder."""

    def __init__(self, name: str) -> None:
        self.folder = ROOT / name
        self.programs = self.folder / ("Scripts" if os.name == "nt" else "bin")

    def call(self, command: str, *extra: str) -> int:
        """Run a command, with the environment's programs before any others."""
        path, (name, *words) = f"{self.programs}{os.pathsep}{os.environ['PATH']}", command.split()
        program = shutil.which(name, path=path) or name
        # Modules are compiled as they are first imported, and that must be kept.
        settings = os.environ | {"PATH": path, "PYTHONDONTWRITEBYTECODE": ""}
        return subprocess.call([program, *words, *extra], cwd=ROOT, env=settings)

    def run(self, command: str, *extra: str) -> None:
        """As `call`, but stop if it fails."""
        if status := self.call(command, *extra):
            sys.exit(status)

    def install(self, target: str, *pins: str) -> None:
        """Install `target`, unless this version of the project's settings already has been."""
        digest = hashlib.sha256(target.encode() + (ROOT / "pyproject.toml").read_bytes())
        marker = self.folder / f"installed-{digest.hexdigest()[:16]}"
        if not marker.exists():
            print(f"Installing into {self.folder}", file=sys.stderr)
            if not shutil.which("pip", path=self.programs):
                venv.create(self.folder, with_pip=True)
            pip = "python -m pip install --quiet --disable-pip-version-check --prefer-binary"
            self.run(pip, "--no-compile", "--editable", target, *pins)
            marker.touch()

    def install_browser(self) -> None:
        """The system's Chromium if there is one, or if root can install it; or else Playwright's.

        If all of that fails, the tests that need it are skipped, or under CI they fail.
        """

        def is_there() -> bool:
            return any(map(shutil.which, ("chromium", "chromium-browser")))

        if not is_there() and shutil.which("apt-get") and os.geteuid() == 0:
            self.call("apt-get update -qq")
            self.call("env DEBIAN_FRONTEND=noninteractive apt-get install -qq chromium")
        if not is_there():
            self.call("playwright install --no-shell chromium")


def lowest_versions() -> list[str]:
    """Each requirement that has a lower bound, held at that bound."""
    import tomllib  # Not at the top, so that an old Python gets as far as its message.

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    bounded = (each for group in groups for each in group if ">=" in each)
    return [re.sub(r">=([^,;]+)(,<[^;]+)?", r"==\1", each, count=1) for each in bounded]


def main(task: str = "", *extra: str) -> None:
    """Run a task."""
    if task not in TASKS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("deepzoom needs Python 3.11 or newer")
    target, commands = TASKS[task]
    name, pins = (".venv-lowest", lowest_versions()) if task == "lowest" else (".venv", [])
    environment = Environment(name)
    environment.install(target, *pins)
    if PYTEST in commands:
        environment.install_browser()
    for command in commands:
        environment.run(command, *extra)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
