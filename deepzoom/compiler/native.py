"""Functions that are made at run time, such as a typed formula's: traced, compiled and cached.

They go straight to LLVM, which takes a tenth of the time that Numba would. Each takes the
addresses of three arrays and returns an integer, and kernels call it through its own address.
"""

import ctypes
import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from deepzoom.compiler.jit import COMPILING, kernel_folder
from deepzoom.compiler.stand_ins import DOUBLE, INT, Bits, Memory
from deepzoom.compiler.tracing import traced
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.files import make_room, write_whole
from deepzoom.support.workers import Workers

CACHE_BYTES = 50_000_000
"""The oldest functions are dropped beyond this."""
_SHAPE = ir.FunctionType(INT, [DOUBLE.as_pointer()] * 3)
_NAME, _DIGEST = "native", 32

Body = Callable[[Memory, Memory, Memory], None]


def _machine() -> Any:
    """A new one each time, since an execution engine takes it over."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)


def _compiled(body: Body) -> bytes:
    source = ir.Module()
    source.triple = llvm.get_process_triple()
    function = ir.Function(source, _SHAPE, _NAME)
    function.attributes.alignstack = 64  # Or else each spilled vector straddles two cache lines.
    entry, first = function.append_basic_block(), function.append_basic_block()
    ir.IRBuilder(entry).branch(first)
    builder = ir.IRBuilder(first)
    for argument in function.args:
        argument.add_attribute("noalias")
    body(*(Memory(builder, argument) for argument in function.args))
    module, machine = llvm.parse_assembly(str(source)), _machine()
    module.verify()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    code: bytes = machine.emit_object(module)
    return code


def _kept(path: Path) -> bytes | None:
    with suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[_DIGEST:]).digest() == data[:_DIGEST]:
            with suppress(OSError):
                path.touch()
            return data[_DIGEST:]
    return None


def _keep(path: Path, code: bytes) -> None:
    with suppress(OSError, DeepzoomError):
        path.parent.mkdir(parents=True, exist_ok=True)
        make_room(path.parent, CACHE_BYTES - len(code) - _DIGEST)
        write_whole(path, hashlib.sha256(code).digest() + code)


class Native:
    """One function, compiled when it is first asked for. Its code lives while this does."""

    def __init__(self, key: str) -> None:
        name = hashlib.sha256(key.encode()).hexdigest()[:32]
        self._path, self._lock = kernel_folder() / "formulas" / f"{name}.o", threading.Lock()
        self._engine: Any = None
        self.address = 0
        """0 until it is loaded."""

    def load(self, body: Body, workers: Workers) -> "Native":
        """Take it from the cache, or else compile it from `body`."""
        with self._lock:
            if not self.address:
                with global_compiler_lock:
                    if (code := _kept(self._path)) is None:
                        workers.relay(COMPILING, 0, None)
                        with workers.monitor.timing("compiling"):
                            _keep(self._path, code := _compiled(body))
                        workers.relay(COMPILING, 1, 1)
                    self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
                    self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
                    self._engine.finalize_object()
                    self.address = self._engine.get_function_address(_NAME)
        return self

    def __call__(self, *arrays: NDArray[Any]) -> int:
        function = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3)(self.address)
        return int(function(*(array.ctypes.data for array in arrays)))


@lru_cache(maxsize=128)
def native(key: str) -> Native:
    """The function that `key` describes in full."""
    return Native(key)


@traced
def call_native(address: Bits, *arrays: Memory) -> Bits:
    """Call a `Native` from a kernel."""
    builder = address.builder
    function = builder.inttoptr(address.value, _SHAPE.as_pointer())
    return Bits(builder, builder.call(function, [array.address for array in arrays]))
