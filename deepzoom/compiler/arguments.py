"""A kernel's arguments and results as 64-bit words.

Each is None, a truth value, a number, or a tuple or named tuple of these. Arguments may also be
arrays, records and choices. An array, or the array behind a record, is passed as the address of its
Python object, from which the kernel reads the data and the shape.
"""

import ctypes
import struct
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from deepzoom.compiler.stand_ins import Choice, Structure

Kind: TypeAlias = Any
"""The type of an argument, for which a kernel is compiled.

It is the name of a scalar type; (np.ndarray, dtype, axes, whether in C order); a record's class; a
`Choice`; or a tuple's class and then the kinds of its members.
"""
Result: TypeAlias = "str | list[Result]"
"""The type of a kernel's result: the name of a scalar type, or a list of types for a tuple."""

MOST_RESULTS = 32
_WHOLE, _REAL, _COMPLEX = map(struct.Struct, ("q", "d", "dd"))
_Results = ctypes.c_char * (8 * MOST_RESULTS)


def _flatten(value: Any, words: list[bytes]) -> Kind:
    if isinstance(value, np.ndarray):
        words.append(_WHOLE.pack(id(value)))
        return np.ndarray, value.dtype, value.ndim, value.flags.c_contiguous
    if isinstance(value, Structure):
        words.append(_WHOLE.pack(id(value.memory)))
        return type(value)
    if isinstance(value, Choice):
        return value
    if isinstance(value, tuple):
        return type(value), *[_flatten(member, words) for member in value]
    if isinstance(value, (float, np.floating)):
        words.append(_REAL.pack(value))
        return "float"
    if isinstance(value, (complex, np.complexfloating)):
        words.append(_COMPLEX.pack(value.real, value.imag))
        return "complex"
    if isinstance(value, (bool, np.bool_)):
        words.append(_WHOLE.pack(bool(value)))
        return "bool"
    if value is None:
        return "none"
    words.append(_WHOLE.pack(value))
    return "int"


def flattened(arguments: tuple[object, ...]) -> tuple[Kind, bytes]:
    """The kind of some arguments, and their words, which stay valid while the arguments live."""
    words: list[bytes] = []
    return _flatten(arguments, words), b"".join(words)


def _restore(result: Result, words: Iterator[tuple[int, float]]) -> Any:
    if isinstance(result, list):
        return tuple(_restore(member, words) for member in result)
    if result == "none":
        return None
    whole, real = next(words)
    if result == "complex":
        return complex(real, next(words)[1])
    if result == "float":
        return real
    return bool(whole) if result == "bool" else whole


def restored(result: Result, write: Callable[[ctypes.Array[ctypes.c_char]], int]) -> Any:
    """The value whose words `write` puts in a buffer; `write` gives 0 unless the kernel raised."""
    buffer = _Results()
    if write(buffer):
        raise RuntimeError("a kernel has failed")
    view = memoryview(buffer).cast("B")
    return _restore(result, zip(view.cast("q"), view.cast("d"), strict=True))
