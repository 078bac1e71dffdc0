"""Named, typed fields in an array of doubles: the one way in which kernels lay out their memory.

    class Hint(Record):
        period: Bits
        centre: Complex

`Hint(array)` reads and writes the array's first doubles as `hint.period` and `hint.centre`, alike
in Python, in a kernel and in a traced function. A field may be a `Real`, a `Bits`, a tuple of fixed
length, a dataclass of such values, or another record. A subclass adds its fields at the end.

With `lanes=True` each double becomes a run of `LANES`, so that a field is one vector load. A record
and its subclass in lanes describe one pixel and a block of them.
"""

import copy
import dataclasses
import inspect
from collections.abc import Iterable, Mapping
from functools import cache
from types import UnionType
from typing import Any, ClassVar, Self, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.control import Loop, Variable
from deepzoom.compiler.jit import Floats, traced
from deepzoom.compiler.stand_ins import (
    INT,
    LANES,
    Bits,
    Complex,
    Memory,
    Real,
    Structure,
    lifted,
)

R = TypeVar("R", bound="Record")


@dataclasses.dataclass(frozen=True, eq=False)
class _Shape:
    """A field's class, the doubles that it takes, and its members by name with their offsets."""

    kind: type
    size: int
    members: tuple[tuple[str, int, "_Shape"], ...] = ()


def _laid_out(kind: type, hints: Iterable[tuple[str, Any]], run: int) -> _Shape:
    members, size = [], 0
    for name, hint in hints:
        members.append((name, size, shape := _shape(hint, run)))
        size += shape.size
    return _Shape(kind, size, tuple(members))


@cache
def _shape(hint: Any, run: int) -> _Shape:
    """The layout of a type annotation, with `run` doubles for each number.

    A union is stored as its last member, which must be able to hold the others.
    """
    kind, arguments = get_origin(hint) or hint, get_args(hint)
    if kind in (Real, Bits):
        return _Shape(kind, run)
    if kind in (Union, UnionType):
        return _shape(arguments[-1], run)
    if kind is tuple:
        return _laid_out(tuple, ((str(k), each) for k, each in enumerate(arguments)), run)
    if issubclass(kind, Record):
        return cast(_Shape, kind._shape)
    given = dict(zip(getattr(kind, "__parameters__", ()), arguments, strict=True))
    hints = get_type_hints(kind).items()
    return _laid_out(kind, ((name, given.get(each, each)) for name, each in hints), run)


def doubles_in(annotation: Any) -> int:
    """How many doubles a field of some type takes, in a record that is not in lanes."""
    return _shape(annotation, 1).size


def _dtype(shape: _Shape) -> np.dtype[Any]:
    if shape.members:
        return np.dtype([(name, _dtype(member)) for name, _, member in shape.members])
    number = np.dtype(np.int64 if shape.kind is Bits else np.float64)
    return number if shape.size == 1 else np.dtype((number, (shape.size,)))


@cache
def _leading(shape: _Shape, width: int) -> np.dtype[Any]:
    """A NumPy dtype for rows of `width` doubles, with those leading fields that fit in a row."""
    members = [each for each in shape.members if each[1] + each[2].size <= width]
    names, formats = [name for name, _, _ in members], [_dtype(each) for _, _, each in members]
    return np.dtype({"names": names, "formats": formats, "itemsize": 8 * width})


class Record(Structure):
    """A view of an array of doubles, in which a subclass's annotations are the named fields."""

    size: ClassVar[int]
    """How many doubles one record takes."""
    _shape: ClassVar[_Shape] = _Shape(Structure, 0)
    _hints: ClassVar[dict[str, Any]] = {}
    _is_vector: ClassVar[bool] = False
    _mask: Bits | None = None

    def __init_subclass__(
        cls, lanes: bool = False, fields: Mapping[str, Any] | None = None
    ) -> None:
        """Lay out the annotated fields, and then `fields`, which are known only at run time."""
        own = inspect.get_annotations(cls, eval_str=True)
        cls._hints = cls._hints | own | dict(fields or {})
        if taken := cls._hints.keys() & {"size", "memory", *vars(Record)}:
            raise TypeError(f"a record's field cannot be named {taken.pop()}")
        cls._is_vector |= lanes
        cls._shape = _laid_out(cls, cls._hints.items(), LANES if cls._is_vector else 1)
        cls.size = cls._shape.size
        for name, offset, shape in cls._shape.members:
            setattr(cls, name, _field(offset, shape))
        traced(cls)

    @classmethod
    def new(cls) -> Self:
        """A record of zeros, for Python to pass to kernels. It starts on a cache line."""
        return cls(cls.aligned_rows(1)[0])

    @classmethod
    def aligned_rows(cls, count: int) -> Floats:
        """As `rows`, starting on a cache line."""
        spare = np.zeros(count * cls.size + 8)
        return spare[-spare.ctypes.data % 64 // 8 :][: count * cls.size].reshape(count, cls.size)

    @classmethod
    def rows(cls, count: int) -> Floats:
        """An array of zeros, with a row for each of `count` records."""
        return np.zeros((count, cls.size))

    @classmethod
    def columns(cls, rows: Floats) -> NDArray[np.void]:
        """A structured view of an array of records: `view["index"]` is that field of every row.

        The rows may be longer or shorter than the record, as those of a subclass or a base class
        are.
        """
        return rows.view(_leading(cls._shape, rows.shape[1]))[:, 0]

    @classmethod
    def at(cls, rows: Memory, number: Bits | int) -> Self:
        """In a traced function, one of the records that follow each other in some memory."""
        return cls(rows.after(number * cls.size))

    @property
    def array(self) -> Floats:
        """In Python, the array that holds the record."""
        assert isinstance(self.memory, np.ndarray)
        return self.memory

    def only(self, lanes: Bits | None) -> Self:
        """In a traced function, a view whose writes change only some lanes."""
        masked = copy.copy(self)
        masked._mask = lanes
        return masked

    def _read(self, at: int, shape: _Shape) -> Any:
        memory = self.memory
        if issubclass(shape.kind, Record):
            inner = memory.after(at) if isinstance(memory, Memory) else memory[at:][: shape.size]
            return shape.kind(inner).only(self._mask)
        if shape.members:
            parts = [self._read(at + offset, member) for _, offset, member in shape.members]
            if shape.kind is Complex and not isinstance(memory, Memory):
                return complex(*parts)
            return tuple(parts) if shape.kind is tuple else shape.kind(*parts)
        if not isinstance(memory, Memory):
            return memory.view(np.int64 if shape.kind is Bits else np.float64)[at].item()
        if shape.kind is Bits:
            return memory.integer(at)
        return memory.lanes(at) if self._is_vector else memory.scalar(at)

    def _write(self, at: int, shape: _Shape, value: Any) -> None:
        """Store a field. None writes nothing, and a short tuple writes only the first members."""
        if value is None:
            return
        if shape.kind is tuple:
            for (_, offset, member), part in zip(shape.members[: len(value)], value, strict=True):
                self._write(at + offset, member, part)
        elif shape.members:
            value = shape.kind.holding(value) if hasattr(shape.kind, "holding") else value
            for name, offset, member in shape.members:
                self._write(at + offset, member, getattr(value, name))
        elif isinstance(self.memory, Memory):
            self.memory.write(at, self._converted(self.memory, at, shape.kind, value))
        else:
            self.memory.view(np.int64 if shape.kind is Bits else np.float64)[at] = value

    def _converted(self, memory: Memory, at: int, kind: type, value: Any) -> Real | Bits:
        if kind is Bits:
            return Bits(memory.builder, value.value if isinstance(value, Bits) else INT(value))
        real = value.real() if isinstance(value, Bits) else lifted(memory.builder, value)
        if not self._is_vector:
            if real.in_lanes:
                raise TypeError(f"{type(self).__name__} holds single values, and not lanes")
            return real
        return real.spread() if self._mask is None else self._mask.select(real, memory.lanes(at))


def _field(offset: int, shape: _Shape) -> property:
    return property(
        lambda record: record._read(offset, shape),
        lambda record, value: record._write(offset, shape, value),
    )


def _memory_of(record: Record) -> Memory:
    assert isinstance(record.memory, Memory)
    return record.memory


@traced
def address_of(record: Record) -> Bits:
    """Where a record is. `Memory.at` is the way back."""
    memory = _memory_of(record)
    return Bits(memory.builder, memory.builder.ptrtoint(memory.address(), INT))


@cache
def _one_lane(block: Any) -> Any:
    lane: Any = type(f"{block.__name__}Lane", (block,), {"__module__": block.__module__})
    lane._is_vector = False
    return lane


@traced
def lane_of(block: R, lane: Bits | int) -> R:
    """One lane of a block, whose fields are single values."""
    kind: Any = type(block)
    return cast(R, _one_lane(kind)(_memory_of(block).after(lane)))


def _copy(source: Memory, source_step: int, target: Memory, step: int, count: Bits | int) -> None:
    if isinstance(count, int):
        for index in range(count):
            target.write(index * step, source.scalar(index * source_step))
        return
    done = Variable(Bits(source.builder, INT(0)))
    with Loop(source.builder) as loop:
        target.write(done.value * step, source.scalar(done.value * source_step))
        done.value += 1
        loop.leave_if(done.value.equals(count))


@traced
def lane_to_row(block: Record, lane: Bits, row: Memory, width: Bits | int) -> None:
    """Copy the first `width` doubles of one lane to a record that is not in lanes."""
    _copy(_memory_of(block).after(lane), LANES, row, 1, width)


@traced
def row_to_lane(row: Memory, width: Bits | int, block: Record, lane: Bits) -> None:
    """Copy the first `width` doubles of a record that is not in lanes to one lane of a block."""
    _copy(row, 1, _memory_of(block).after(lane), LANES, width)
