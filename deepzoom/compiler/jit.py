"""How kernels are compiled and cached: the one place that names Numba's options."""

import hashlib
import platform
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core.types import unliteral
from numpy.typing import NDArray

from deepzoom.support.machine import cache_folder
from deepzoom.support.workers import Workers

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Record = Any
"""One element of a structured array, whose fields a kernel reads as attributes."""
Records = NDArray[Any]

F = TypeVar("F", bound=Callable[..., Any])

COMPILING = "compiling (first run only)"
_KEPT_FOLDERS = 16
_COMPILED = ("compiler", "numeric", "formulas")

# `contract` allows fused multiply-adds; the other fast-math flags would assume away NaN.
# Without the runtime (`_nrt`) a kernel cannot allocate, and threads that share an array do not
# fight over its reference count.
_OPTIONS = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True, "_nrt": False}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@cache
def kernel_folder() -> Path:
    """Where compiled kernels are kept.

    Numba misses a change in a file that a cached kernel calls, so the folder is named for every
    file that holds compiled code, and for all else that would make Numba compile again.
    """
    package = Path(__file__).parents[1]
    host = (sys.version, numba.__version__, platform.machine(), package)
    digest = hashlib.sha256(repr((host, llvmlite.binding.get_host_cpu_name())).encode())
    imports = [f"from deepzoom.{name}".encode() for name in _COMPILED[:2]]
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name in _COMPILED or any(line in source for line in imports):
            digest.update(source + str(path.stat().st_mtime).encode())
    return cache_folder() / "kernels" / digest.hexdigest()[:16]


def compile_once(name: str, exercise: Callable[[], object], workers: Workers) -> None:
    """On a first run, say so, and call `exercise`, which uses every kernel of the group `name`."""
    marker = kernel_folder() / f"{name}.ready"
    if not marker.exists():
        workers.monitor.report(COMPILING, 0, None)
        with workers.monitor.timing("compiling"):
            workers.run(exercise)
        with suppress(OSError):
            marker.touch()
            _forget_old_kernels()
        workers.monitor.report(COMPILING, 1, 1)


def _forget_old_kernels() -> None:
    folders = sorted(kernel_folder().parent.iterdir(), key=lambda folder: folder.stat().st_mtime)
    for folder in folders[:-_KEPT_FOLDERS]:
        shutil.rmtree(folder, ignore_errors=True)


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(kernel_folder())
    try:
        return _compile(function, cache=True, no_cfunc_wrapper=True, **_OPTIONS)
    finally:
        config.CACHE_DIR = previous


def helper(function: F) -> F:
    """Compile a function that only kernels call, once for each set of argument types."""
    return _compile(function, **_INNER)


def inlined(function: F) -> F:
    """A `helper` on a hot path, which becomes part of its caller."""
    return _compile(function, forceinline=True, **_INNER)


def _compile(function: F, **options: Any) -> F:
    """Numba would compile a function anew for each constant that it is called with."""
    compiled: Any = numba.njit(**options)(function)
    if typed := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda kinds, named: typed([*map(unliteral, kinds)], named)
    return cast(F, compiled)


@inlined
def at(array: NDArray[Any], index: int) -> Any:
    """array[index], without the code that Numba adds in case the index is negative."""
    return array[np.uint64(index)]
