"""The compiler's cache and its failures, each in a process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import deepzoom

# Each step of an orbit that stays at zero is a node, so this prints 3.
COMPILE = """
import numpy as np
from deepzoom.numeric.steps import new_steps
from deepzoom.approximation.table import _choose_nodes
print(_choose_nodes(new_steps(3), np.empty(3, np.int64)))
"""
RENDER = "import sys; from deepzoom.cli.main import main; sys.exit(main('render -o a.png'.split()))"


def python(code, **variables):
    settings = os.environ | {"DEEPZOOM_CACHE": "cache"} | variables
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, env=settings, text=True
    )
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize(
    ("prelude", "variables", "named"),
    [
        ("", {"NUMBA_DISABLE_JIT": "1"}, "NUMBA_DISABLE_JIT"),
        ("import numba.core.compiler as c; del c.compile_extra;", {}, "cannot compile with Numba"),
        ("import llvmlite.binding as b; del b.create_pass_builder;", {}, "and llvmlite"),
    ],
)
def test_a_compiler_that_fails_says_so_in_a_sentence(prelude, variables, named):
    status, _, errors = python(prelude + RENDER, **variables)
    assert (status, named in errors.splitlines()[-1], "Traceback" in errors) == (1, True, False)


def test_no_typed_pointers_are_needed():
    sources = Path(deepzoom.__file__).parent.rglob("*.py")
    assert not [path for path in sources if "as_pointer" in path.read_text("utf-8")]
    assert python(COMPILE, LLVMLITE_ENABLE_IR_LAYER_TYPED_POINTERS="0")[:2] == (0, "3\n")


def test_a_read_only_cache_is_read_and_leaves_nothing_elsewhere():
    """Permissions do not bind root, so the writes themselves are refused."""
    closed = """
import os, pathlib, sys
def refuse(*_, **__): raise PermissionError(13, "Permission denied")
pathlib.Path.touch = pathlib.Path.mkdir = refuse
os.access = lambda *_: False
"""
    code, temporary = f"{closed}{COMPILE}print('numba' in sys.modules)", Path("temporary")
    temporary.mkdir()
    assert python(COMPILE)[0] == 0
    assert python(code, TMPDIR=str(temporary.resolve())) == (0, "3\nFalse\n", "")
    shutil.rmtree("cache")
    _, shown, errors = python(code, TMPDIR=str(temporary.resolve()))
    assert (shown, "cannot write to the cache" in errors) == ("3\nTrue\n", True)
    assert not [*temporary.iterdir()]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork")
def test_a_fork_beside_a_compiling_thread_can_compile():
    code = f"""
import os, signal, sys, threading, time
threading.Thread(target=exec, args=({COMPILE!r}, {{}})).start()
while "numba" not in sys.modules:
    time.sleep(0.001)
if child := os.fork():
    sys.exit(os.waitpid(child, 0)[1])
signal.alarm(60)
from deepzoom.orbit.ending import end_in_steps, new_scan
from deepzoom.numeric.steps import new_steps
end_in_steps(new_steps(3), 1, 2, new_scan(-1.0))
os._exit(0)
"""
    assert python(code)[0] == 0
