import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import deepzoom

PACKAGE = Path(deepzoom.__file__).parent
LAYERS = [
    *("support", "compiler", "numeric", "formulas", "model", "approximation", "orbit", "lacunary"),
    *("rendering", "find", "trace", "dynamics", "color", "formats", "jobs", "film", "api"),
    *("explorer", "cli"),
]
MODULES = sorted(PACKAGE.glob("*/**/*.py"))


def layer(path):
    return path.relative_to(PACKAGE).parts[0]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_one_way():
    for path in MODULES:
        allowed = LAYERS[: LAYERS.index(layer(path)) + 1]
        for name in imported(path):
            package, _, rest = name.partition(".")
            if package == "deepzoom":
                assert (rest.split(".")[0] or "cli") in allowed, f"{path.name} imports {name}"


def test_no_modules_import_each_other():
    names = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in MODULES
    }
    TopologicalSorter({name: set(imported(path)) for name, path in names.items()}).prepare()


def test_only_the_command_line_prints():
    for path in MODULES:
        calls = [
            n.func for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.Call)
        ]
        prints = any(getattr(call, "id", "") == "print" for call in calls)
        assert layer(path) == "cli" or not (prints or "click" in set(imported(path))), path


def test_every_public_name_is_there_and_described():
    for name in deepzoom.__all__:
        assert getattr(deepzoom, name).__doc__
        assert name not in LAYERS


@pytest.mark.parametrize("line", ["--help", "render --help", "info dendrite", "locations"])
def test_light_commands_do_not_import_numba(line):
    code = f"""
import sys
from deepzoom.cli.main import main
sys.exit(main({line.split()}) or "numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_a_second_run_does_not_import_numba():
    code = """
import sys, deepzoom
deepzoom.render("dendrite", "a.npz", (40, 30), distance=True, force=True)
deepzoom.render("home", "a.png", (40, 30), samples=3, bits=16, force=True)
deepzoom.render_field(deepzoom.Location(formula="burning-ship", iterations=99), (8, 8))
deepzoom.zoom("home", "a.mp4", (40, 30), frames=3, force=True)
deepzoom.find_nucleus("home")
print("numba" in sys.modules)
"""
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "False\n", done.stderr
