"""From a kernel's Python to one LLVM module, through Numba.

Left to itself, Numba optimizes each function and makes machine code of it, and does so again in
every caller. Here it only types and lowers them, and the kernel is optimized once, as a whole.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import compiler, cpu, types
from numba.core.base import BaseContext
from numba.core.codegen import CodeLibrary, JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import Signature

from deepzoom.compiler import tracing
from deepzoom.compiler.arguments import MOST_RESULTS, Kind, Result
from deepzoom.compiler.objects import ENTRY, Code
from deepzoom.compiler.stand_ins import DOUBLE, INT, POINTER, Bits, Choice, Memory

_SCALARS = {
    "none": types.none,
    "bool": types.boolean,
    "int": types.int64,
    "float": types.float64,
    "complex": types.complex128,
}
_DATA, _SHAPE, _STRIDES = (object.__basicsize__ // 8 + word for word in (0, 2, 3))
"""Offsets in words into NumPy's `PyArrayObject`, whose layout is part of its binary interface."""
_UNUSED_PASSES = {
    *("WithLifting", "InlineClosureLikes", "RewriteSemanticConstants", "RewriteDynamicRaises"),
    *("MakeFunctionToJitFunction", "InlineInlinables", "FindLiterallyCalls", "LiteralUnroll"),
    *("LiteralPropagationSubPipelinePass", "InlineOverloads", "NopythonRewrites"),
}


class _Unlinked(JITCodeLibrary):
    """A function's LLVM text, and the libraries that it calls."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.texts: list[str] = []
        self.callees: list[CodeLibrary] = []

    def add_ir_module(self, module: ir.Module) -> None:
        for function in module.functions:
            if not (function.is_declaration or "alwaysinline" in function.attributes):
                function.attributes.alignstack = 64  # Or spilled vectors straddle cache lines.
        self.texts.append(str(module))

    def add_linking_library(self, library: CodeLibrary) -> None:
        self.callees.append(library)


class _Lean(compiler.CompilerBase):
    """Numba's pipeline, without the passes for features that no kernel uses."""

    def define_pipelines(self) -> list[PassManager]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.passes = [each for each in passes.passes if each[0].__name__ not in _UNUSED_PASSES]
        passes.finalize()
        return [passes]


@cache
def _lowered(
    function: Callable[..., Any], inline: bool, kinds: tracing.Types
) -> compiler.CompileResult:
    flags = compiler.Flags()
    # `contract` allows fused multiply-adds; the other fast-math flags would assume away NaN.
    flags.fastmath, flags.error_model = cpu.FastMathOptions({"contract"}), "numpy"
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.forceinline = False, inline
    contexts = cpu_target.typing_context, cpu_target.target_context
    library = _Unlinked(function.__name__)
    return compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library, _Lean)


def declare(function: Callable[..., Any], role: str) -> None:
    """Let kernels call a function; see the decorators in `jit.py`."""
    if role == "traced":
        tracing.declare(function)
        return

    def result_type(kinds: tracing.Types) -> types.Type:
        return _lowered(function, role == "inlined", kinds).signature.return_type

    def emit(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        callee = _lowered(function, role == "inlined", call.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, call, values)

    tracing.register(function, result_type, emit)


def _numba_type(kind: Kind) -> types.Type:
    if isinstance(kind, str):
        return _SCALARS[kind]
    if isinstance(kind, Choice):
        return tracing.Chosen(kind)
    if isinstance(kind, type):
        return tracing.Opaque(kind)
    if kind[0] is np.ndarray:
        return types.Array(from_dtype(kind[1]), kind[2], "C" if kind[3] else "A")
    return types.BaseTuple.from_types([*map(_numba_type, kind[1:])], kind[0])


def _array(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, address: ir.Value
) -> ir.Value:
    def word(table: ir.Value, index: int) -> ir.Value:
        return Memory.at(Bits(builder, table)).integer(index).value

    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(word(address, _DATA), array.data.type)
    shape, strides = (
        [word(word(address, field), axis) for axis in range(kind.ndim)]
        for field in (_SHAPE, _STRIDES)
    )
    size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()


def _read(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, words: Iterator[ir.Value]
) -> ir.Value:
    """Emit the code that reads one argument from the words that `arguments.flattened` made."""
    if kind == types.none or isinstance(kind, tracing.Chosen):
        return context.get_dummy_value()
    if isinstance(kind, types.BaseTuple) or kind == types.complex128:
        whole = context.get_value_type(kind)(ir.Undefined)
        for i, part in enumerate([types.float64] * 2 if kind == types.complex128 else kind):
            whole = builder.insert_value(whole, _read(context, builder, part, words), i)
        return whole
    word = builder.load(next(words), typ=INT)
    if isinstance(kind, types.Array):
        return _array(context, builder, kind, word)
    if isinstance(kind, tracing.Opaque):
        return Memory.at(Bits(builder, word)).integer(_DATA).value
    if kind == types.boolean:
        return builder.trunc(word, ir.IntType(1))
    return builder.bitcast(word, DOUBLE) if kind == types.float64 else word


def _write(
    context: BaseContext,
    builder: ir.IRBuilder,
    kind: types.Type,
    value: ir.Value,
    words: Iterator[ir.Value],
) -> Result:
    """Emit the code that writes a result as words for `arguments.restored`. Returns its type."""
    if kind == types.none:
        return "none"
    if isinstance(kind, types.BaseTuple) or kind == types.complex128:
        parts = [
            _write(context, builder, part, builder.extract_value(value, i), words)
            for i, part in enumerate([types.float64] * 2 if kind == types.complex128 else kind)
        ]
        return "complex" if kind == types.complex128 else parts
    if kind == types.float64:
        builder.store(builder.bitcast(value, INT), next(words))
        return "float"
    builder.store(context.cast(builder, value, kind, types.int64), next(words))
    return "bool" if isinstance(kind, types.Boolean) else "int"


def _entry(lowered: compiler.CompileResult) -> tuple[llvm.ModuleRef, Result]:
    """A module whose entry calls a kernel, given the words of its arguments and of its results."""
    context, call = lowered.target_context, lowered.signature
    module = context.create_module(ENTRY)
    entry = ir.Function(module, ir.FunctionType(INT, [POINTER] * 2), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    arguments, results = (Memory(builder, address).address for address in entry.args)
    given, taken = map(arguments, itertools.count()), map(results, range(MOST_RESULTS))
    values = [_read(context, builder, kind, given) for kind in call.args]
    status, value = context.call_internal_no_propagate(builder, lowered.fndesc, call, values)
    result = _write(context, builder, call.return_type, value, taken)
    builder.ret(builder.zext(status.is_error, INT))
    return llvm.parse_assembly(str(module)), result


def _link(module: llvm.ModuleRef, library: CodeLibrary, done: set[CodeLibrary]) -> None:
    if library in done:
        return
    done.add(library)
    if not isinstance(library, _Unlinked):
        module.link_in(library._get_module_for_linking(), preserve=True)
        return
    for text in library.texts:
        module.link_in(llvm.parse_assembly(text))
    for callee in library.callees:
        _link(module, callee, done)


def compiled(function: Callable[..., Any], kind: Kind) -> Code:
    """One LLVM module with a kernel and all that it calls, for one kind of arguments."""
    with global_compiler_lock:
        lowered = _lowered(function, False, tuple(_numba_type(kind)))
        module, result = _entry(lowered)
        _link(module, lowered.library, set())
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != ENTRY:
            symbol.linkage = "internal"
        elif symbol.name.startswith(("numba_", "NRT_", "Py")):
            raise TypeError(f"{function.__name__} needs {symbol.name}, which is part of Numba")
    return Code(module, 2, result)
