"""The rules of the package as a whole: its layers, its names and its start-up."""

import ast
import re
import subprocess
import sys
from collections import Counter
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
NAMES = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in MODULES}


def layer(path):
    return path.relative_to(PACKAGE).parts[0]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            # In `from package import module`, the module is what is imported.
            inner = {f"{node.module}.{alias.name}" for alias in node.names} & NAMES.keys()
            yield from inner
            if len(inner) < len(node.names):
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
    TopologicalSorter({name: set(imported(path)) for name, path in NAMES.items()}).prepare()


def test_a_module_that_is_imported_from_its_package_is_seen():
    seen = set(imported(PACKAGE / "rendering" / "derived" / "cursor.py"))
    assert "deepzoom.rendering.derived.blocks" in seen
    assert "deepzoom.numeric.mpfr" in set(imported(PACKAGE / "orbit" / "exact.py"))


def test_only_the_command_line_imports_by_name():
    assert {layer(path) for path in MODULES if "import_module" in path.read_text("utf-8")} == {
        "cli"
    }


def test_no_layer_above_the_model_asks_which_formula_it_has():
    above = (path for path in MODULES if LAYERS.index(layer(path)) > LAYERS.index("model"))
    asking = re.compile(r"\b(is_plain|require_plain|LACUNARY)\b")
    assert not [path.name for path in above if asking.search(path.read_text("utf-8"))]


def test_no_two_classes_have_one_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in MODULES)
    classes = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert not [name for name, count in classes.items() if count > 1 and name[0] != "_"]


def test_each_folder_of_tests_is_named_for_a_package():
    folders = {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")}
    assert folders <= set(LAYERS)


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
def test_light_commands_do_not_import_numpy(line):
    code = f"""
import sys
from deepzoom.cli.main import main
sys.exit(main({line.split()}) or "numpy" in sys.modules)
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
