import json
import signal
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass

import browsing
import pytest
from playwright.sync_api import sync_playwright

import deepzoom
from deepzoom.cli.main import main
from deepzoom.rendering.derived.glitches import Remedies
from deepzoom.rendering.quadratic import jump_tables, kernel as quadratic_kernel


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


class Process(subprocess.Popen):
    """A command that heeds Ctrl-C, even if the tests run in the background and ignore it."""

    def __init__(self, words, **settings):
        if sys.platform == "win32":
            settings["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        else:
            settings.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        super().__init__(words, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings)

    def interrupt(self):
        self.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))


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
        started.append(Process([sys.executable, "-m", "deepzoom", *line.split()], **settings))
        return started[-1]

    yield command
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def redrawn(monkeypatch):
    """The batches of points that are drawn again from other references."""
    batches, remedy = [], Remedies.redrawn

    def recorded(*given):
        for batch in remedy(*given):
            batches.append(batch)
            yield batch

    monkeypatch.setattr(Remedies, "redrawn", recorded)
    return batches


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield browsing.launched(driver)


@pytest.fixture
def explore(browser):
    """Open a tab of a new explorer, or of a running one. Its page must come to no fault."""
    tabs = []
    with ExitStack() as stack:

        def opened(source=None, *, settle=True, prepare=None, **screen):
            explorer = source
            if not isinstance(source, deepzoom.Explorer):
                explorer = stack.enter_context(deepzoom.explore(source, show=False))
            usual = {"viewport": dict(zip(("width", "height"), browsing.SIZE, strict=True))}
            page = stack.enter_context(browser.new_context(**usual | screen)).new_page()
            tabs.append(tab := browsing.Tab(page))
            tab.explorer = explorer
            if prepare:
                prepare(page)
            page.goto(explorer.address)
            if settle:
                tab.settle()
            return tab

        yield opened
    assert not [fault for tab in tabs for fault in tab.faults]


@pytest.fixture
def jumping(monkeypatch):
    """Every tile of z² + c counts as slow, and jumps. Gives the tables that are then used."""
    monkeypatch.setattr(quadratic_kernel, "_ALLOWANCE", 0.0)
    monkeypatch.setattr(quadratic_kernel, "_WORTHWHILE_BITS", 0.0)
    monkeypatch.setattr(jump_tables, "_tables", {})
    used, table_for = {}, jump_tables.jump_table

    def recorded(*given):
        jumps = table_for(*given)
        return used.setdefault(id(jumps), jumps)

    monkeypatch.setattr(jump_tables, "jump_table", recorded)
    return used.values()
