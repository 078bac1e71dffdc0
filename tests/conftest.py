import json
import subprocess
import sys
from dataclasses import dataclass

import pytest

from deepzoom.cli.main import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, *words, status=2):
        """One line of error that names each of `words`."""
        lines = [line for line in self.err.splitlines() if "error:" in line]
        named = len(lines) == 1 and all(word in lines[0] for word in words)
        return self.status == status and named and not self.out


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """Run a command line in this process."""

    def command(line, *more):
        status = main([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return command


@pytest.fixture
def spawn():
    """Start a command line in a process of its own."""
    started = []

    def command(line, **settings):
        settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
        started.append(
            subprocess.Popen([sys.executable, "-m", "deepzoom", *line.split()], **settings)
        )
        return started[-1]

    yield command
    for process in started:
        process.kill()
        process.communicate()
