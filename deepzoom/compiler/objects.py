"""LLVM code as object files for this processor: made once, kept in the cache, and loaded."""

import ctypes
import hashlib
import json
import os
import platform
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm

from deepzoom.compiler.arguments import Result
from deepzoom.support.errors import CancelledError, DeepzoomError, quoted, warn
from deepzoom.support.files import make_room, write_whole
from deepzoom.support.machine import cache_folder, hold_across_forks
from deepzoom.support.sources import source_files
from deepzoom.support.workers import current_workers

COMPILING = "compiling (first run only)"
ENTRY = "entry"
"""The name of an object's only export, which takes up to three addresses and returns an integer."""
CACHE_BYTES = 50_000_000
"""The size limit for each group of cached objects. Beyond it, the oldest are deleted."""
_KEPT_FOLDERS = 16
"""How many `kernel_folder`s stay in the cache. The oldest are deleted."""
_DIGEST = 32
"""Bytes of the SHA-256 checksum with which each kept file begins."""
_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3)
_Pointer = int | bytes | ctypes.Array[ctypes.c_char] | None

_loading, _compiling = threading.Lock(), threading.RLock()
hold_across_forks(_loading)
hold_across_forks(_compiling)


class Code(NamedTuple):
    """An LLVM module, how hard to optimize it, and what its entry's results are."""

    module: llvm.ModuleRef
    speed_level: int
    result: Result = "none"


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def has_feature(name: str) -> bool:
    """Whether the processor has an extension, by LLVM's name for it."""
    return f"+{name}" in _processor()[1].split(",")


def _machine() -> llvm.TargetMachine:
    """A new target machine for each call, since an execution engine takes ownership of it."""
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=2, jit=True)


@cache
def kernel_folder() -> Path:
    """The cache folder for objects, named by a hash of the tools, the processor and the sources."""
    numba = find_spec("numba")
    installed = numba and numba.origin and os.stat(numba.origin).st_mtime_ns
    tools = sys.version, installed, llvm.llvm_version_info, platform.machine(), _processor()
    sources = sorted((f.path, f.stat().st_size, f.stat().st_mtime_ns) for f in source_files())
    digest = hashlib.sha256(repr((tools, sources)).encode())
    return cache_folder() / "kernels" / digest.hexdigest()[:16]


def _object(code: Code) -> bytes:
    """Compile a module. Returns a line of JSON with its result's type, and then the object file."""
    machine = _machine()
    code.module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=code.speed_level)
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(code.module, passes)
    made: bytes = machine.emit_object(code.module)
    return json.dumps(code.result).encode() + b"\n" + made


def _kept(path: Path) -> bytes | None:
    with suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[_DIGEST:]).digest() == data[:_DIGEST]:
            with suppress(OSError):
                path.touch()
            return data[_DIGEST:]
    return None


@cache
def _warn_of_closed_cache(folder: Path) -> None:
    warn(
        f"cannot write to the cache in {folder}, so each run compiles what it lacks; "
        "DEEPZOOM_CACHE can name another folder"
    )


def _keep(path: Path, data: bytes) -> None:
    try:
        if not kernel_folder().exists():
            kernel_folder().mkdir(parents=True, exist_ok=True)
            oldest_first = sorted(kernel_folder().parent.iterdir(), key=os.path.getmtime)
            for folder in oldest_first[:-_KEPT_FOLDERS]:
                shutil.rmtree(folder, ignore_errors=True)
        path.parent.mkdir(exist_ok=True)
        make_room(path.parent, CACHE_BYTES - len(data) - _DIGEST)
        write_whole(path, hashlib.sha256(data).digest() + data, disposable=True)
    except (OSError, DeepzoomError):
        if not os.access(path.parent, os.W_OK):  # Other faults are brief, as when two runs prune.
            _warn_of_closed_cache(cache_folder())


def _compiled(make: Callable[[], Code]) -> bytes:
    try:
        return _object(make())
    except (DeepzoomError, MemoryError):
        raise
    except Exception as fault:
        from importlib.metadata import version

        cause = quoted(f"{type(fault).__name__}: {fault}", 120)
        raise DeepzoomError(
            f"cannot compile with Numba {version('numba')} and llvmlite {version('llvmlite')} "
            f"({cause}); install deepzoom again, so that pip picks versions that suit it"
        ) from fault


@contextmanager
def _announced() -> Iterator[None]:
    """Report to the current `Workers`, if there are any, that their job waits for the compiler.

    A cancellation is not raised here, since the caller may be half-way through a step of an orbit.
    """
    if (workers := current_workers()) is None:
        yield
        return
    with suppress(CancelledError):
        workers.relay(COMPILING, 0, None)
    with workers.monitor.timing("compiling"):
        yield
    with suppress(CancelledError):
        workers.relay(COMPILING, 1, 1)


class EntryPoint:
    """The exported function of one object file. Its machine code lives as long as this does.

    `key` names the file in the cache, so it must cover everything that the code depends on.
    """

    def __init__(self, group: str, key: str) -> None:
        name = hashlib.sha256(key.encode()).hexdigest()[:32]
        self._path = kernel_folder() / group / f"{name}.o"
        self._engine: llvm.ExecutionEngine | None = None
        self.result: Result = "none"
        self.address = 0
        """The function's address, which is 0 until it is loaded."""

    def load(self, make: Callable[[], Code]) -> None:
        """Load the function from the cache, or else compile the module that `make` returns."""
        if self.address:
            return
        if data := _kept(self._path):
            self._link(data)
            return
        with _compiling:
            if not self.address:
                with _announced():
                    self._link(data := _compiled(make))
                _keep(self._path, data)

    def _link(self, data: bytes) -> None:
        with _loading:
            if self.address:
                return
            heading, _, code = data.partition(b"\n")
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._engine.finalize_object()
            address = self._engine.get_function_address(ENTRY)
            self.result, self._entry = json.loads(heading), _ENTRY_TYPE(address)
            self.address = address

    def __call__(self, first: _Pointer, second: _Pointer, third: _Pointer = None) -> int:
        status: int = self._entry(first, second, third)
        return status
