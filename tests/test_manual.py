"""The manual's examples run, at small sizes; and the files that it names exist."""

import json
import re
import shlex
import webbrowser
from pathlib import Path

import click
import pytest

import deepzoom
from deepzoom.cli.main import deepzoom as root

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "docs/example.ipynb"]
BLOCK = re.compile(r'(?ms)^```(sh|python|toml)(?: title="(.*?)")?\n(.*?)^```$')
SMALL = {"--size": "48x32", "--fps": "0.5", "--side": "32"}
FILES = {
    "spiral.kfr": "Re: -0.7453\nIm: 0.1127\nZoom: 600\nIterations: 500\n",
    "collection/tip.toml": 'real = "0"\nimag = "1"\nzoom = "100"\n',
    "fractint.par": "Filament {\n reset type=mandel center-mag=0/1/50 maxiter=500\n}\n",
}
"""Those that a reader is taken to have."""


def blocks(page):
    text = page.read_text("utf-8")
    if page.suffix == ".md":
        return BLOCK.findall(text)
    cells = json.loads(text)["cells"]
    return [("python", "", "".join(cell["source"])) for cell in cells if "outputs" in cell]


def flags_of(words):
    command = root
    for word in words:
        if isinstance(command, click.Group):
            command = command.get_command(None, word)
    return {flag for parameter in command.params for flag in parameter.opts}


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(webbrowser, "open", lambda address: True)
    monkeypatch.setattr(deepzoom.Explorer, "wait", deepzoom.Explorer.close)


@pytest.mark.filterwarnings("ignore::deepzoom.DeepzoomWarning")
@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_the_examples_run(run, page):
    for folder in ("art", "collection"):
        Path(folder).mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    names = {}
    for language, title, text in blocks(page):
        if language == "python":
            exec(re.sub(r"\(\d{3,}, \d{3,}\)", "(48, 32)", text), names)
        elif language == "toml":
            Path(title).write_text(text)
            load = deepzoom.load_look if title.endswith(".look.toml") else deepzoom.load_location
            (deepzoom.load_keyframes if "[[keyframe" in text else load)(title)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else []:
            program, *words = shlex.split(line, comments=True)
            if program == "deepzoom":
                small = [f"{flag}={SMALL[flag]}" for flag in flags_of(words) & SMALL.keys()]
                outcome = run("", *words, *small)
                assert outcome.status == 0, f"{line}\n{outcome.err}"
                assert (
                    "-o" not in words
                    or "--dry-run" in words
                    or Path(words[words.index("-o") + 1]).exists()
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    files = [
        f"/{path.as_posix()}"
        for top in ("deepzoom", "tests", "tools")
        for path in (ROOT / top).rglob("*.*")
    ]
    for name in re.findall(r"[`\s]([\w/]+\.(?:pyi?|js))[`\s]", page.read_text("utf-8")):
        assert any(file.endswith(f"/{name}") for file in files), name
