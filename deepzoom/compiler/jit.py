"""The decorators that make a Python function compiled code, and the call from Python into it.

Numba does not vectorize an escape loop, but LLVM lowers explicit vectors to any processor. So
kernels supply the control flow, and the arithmetic is in `@traced` functions. Numba is imported
only when a kernel is not in the cache: starting it takes longer than most pictures do.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.arguments import Kind, flattened, restored
from deepzoom.compiler.objects import Code, EntryPoint
from deepzoom.compiler.stand_ins import Choice
from deepzoom.support.errors import DeepzoomError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]

F = TypeVar("F", bound=Callable[..., Any])
Role = Literal["helper", "inlined", "traced"]

_marked: list[tuple[Callable[..., Any], Role]] = []
"""The functions that Numba has yet to be told of."""


def _compile(function: Callable[..., Any], kind: Kind) -> Code:
    import numba

    if numba.config.DISABLE_JIT:
        raise DeepzoomError("deepzoom's kernels cannot run as Python, so unset NUMBA_DISABLE_JIT")
    from deepzoom.compiler import frontend

    while _marked:
        frontend.declare(*_marked.pop())
    return frontend.compiled(function, kind)


def kernel(function: F) -> F:
    """A function that Python calls. It is compiled for each kind of arguments, and kept on disk.

    It runs without the GIL, and cannot allocate. See `arguments.py` for what it takes and returns.
    """
    entries: dict[Kind, EntryPoint] = {}

    @wraps(function)
    def call(*arguments: Any) -> Any:
        kind, words = flattened(arguments)
        if (entry := entries.get(kind)) is None:
            key = f"{function.__module__} {function.__name__} {kind}"
            entry = entries.setdefault(kind, EntryPoint("kernels", key))
        if not entry.address:
            entry.load(partial(_compile, function, kind))
        return restored(entry.result, partial(entry, words))

    return cast(F, call)


def helper(function: F) -> F:
    """A function that only kernels call, compiled once for each set of argument types.

    An argument may be a `Choice`, or another such function.
    """
    _marked.append((function, "helper"))
    return function


def inlined(function: F) -> F:
    """A `helper` on a hot path, which becomes part of its caller."""
    _marked.append((function, "inlined"))
    return function


def traced(function: F) -> F:
    """Straight-line arithmetic, for kernels and for other traced functions.

    It is run at compile time on stand-ins that emit LLVM instructions, so it may use classes,
    `isinstance` and loops of fixed length, but cannot branch on a value. Kernels pass the
    stand-ins, and frozen dataclasses of them, around as opaque values.

    | In a kernel               | In a traced function |
    |---------------------------|----------------------|
    | float, or lanes of floats | `Real`               |
    | complex, or lanes of them | `Complex`            |
    | int (a mask or an index)  | `Bits`               |
    | array                     | `Memory`             |

    `tools/mypy_plugin.py` tells mypy of this table.
    """
    _marked.append((function, "traced"))
    return function


@traced
def is_chosen(choice: Choice, wanted: Choice) -> bool:
    """Compare two choices in a kernel. That is done at compile time, so one branch is dropped."""
    return choice == wanted
