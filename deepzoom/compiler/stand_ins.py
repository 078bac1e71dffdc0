"""The values of a traced function: each operation on them emits an LLVM instruction."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypeGuard, cast

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

LANES = 16
"""How many doubles a vector holds, each in a *lane*, and so how many pixels are in a block.

That is four AVX2 registers: enough independent chains to hide the latency of a multiply-add.
Blocks of 32 lanes are slower.
"""

DOUBLE = ir.DoubleType()
INT = ir.IntType(64)
VECTOR = ir.VectorType(DOUBLE, LANES)
POINTER = ir.PointerType()
_LANE = ir.IntType(32)


def intrinsic(
    builder: ir.IRBuilder, name: str, result: ir.Type, operands: list[ir.Value]
) -> ir.Value:
    """Call llvm.`name`."""
    shape, name = ir.FunctionType(result, [operand.type for operand in operands]), f"llvm.{name}"
    function = builder.module.globals.get(name) or ir.Function(builder.module, shape, name)
    return builder.call(function, operands)


def call_at(address: Bits, result: ir.Type, operands: list[ir.Value]) -> ir.Value:
    """Call the function at an address."""
    pointer = address.builder.inttoptr(address.value, POINTER)
    # llvmlite asks the callee for its signature, which a pointer does not have.
    callee = ir.FormattedConstant(POINTER, pointer.get_reference())
    callee.function_type = ir.FunctionType(result, [operand.type for operand in operands])
    return address.builder.call(callee, operands)


def parts_of(value: Any) -> list[Any]:
    """The members of a tuple or a dataclass."""
    if isinstance(value, tuple):
        return list(value)
    return [getattr(value, field.name) for field in fields(value)]


def rebuilt(model: Any, parts: list[Any]) -> Any:
    """A tuple or a dataclass of the same class as `model`, with `parts` as its members."""
    return tuple(parts) if isinstance(model, tuple) else type(model)(*parts)


@dataclass(frozen=True)
class Choice:
    """A constant that selects a variant of a kernel, which is compiled for each that it is given.

    A traced function receives it as it is, and so can test it with an ordinary `if`.
    """

    name: str


class Bits:
    """A 64-bit integer: an index, or a mask with a bit for each lane."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def __bool__(self) -> bool:
        raise TypeError("a traced function cannot branch on a value with `if`; use `when`")

    if TYPE_CHECKING:  # In a kernel it is an int.

        def __index__(self) -> int: ...

    def __and__(self, other: Bits | int) -> Bits:
        return Bits(self.builder, self.builder.and_(self.value, _integer(other)))

    __rand__ = __and__

    def __or__(self, other: Bits) -> Bits:
        return Bits(self.builder, self.builder.or_(self.value, other.value))

    def __add__(self, other: Bits | int) -> Bits:
        return Bits(self.builder, self.builder.add(self.value, _integer(other)))

    def __sub__(self, other: Bits | int) -> Bits:
        return Bits(self.builder, self.builder.sub(self.value, _integer(other)))

    def __mul__(self, other: Bits | int) -> Bits:
        return Bits(self.builder, self.builder.mul(self.value, _integer(other)))

    def __mod__(self, other: Bits | int) -> Bits:
        return Bits(self.builder, self.builder.srem(self.value, _integer(other)))

    def __rshift__(self, other: Bits | int) -> Bits:
        return Bits(self.builder, self.builder.ashr(self.value, _integer(other)))

    def __lt__(self, other: Bits | int) -> Bits:
        return self._compare("<", other)

    def __gt__(self, other: Bits | int) -> Bits:
        return self._compare(">", other)

    def equals(self, other: Bits | int) -> Bits:
        """1 if they are equal, and 0 otherwise."""
        return self._compare("==", other)

    def _compare(self, relation: str, other: Bits | int) -> Bits:
        holds = self.builder.icmp_signed(relation, self.value, _integer(other))
        return Bits(self.builder, self.builder.zext(holds, INT))

    def constant(self, value: int) -> Bits:
        """A number."""
        return Bits(self.builder, INT(value))

    def real(self) -> Real:
        """The same number as a double."""
        return Real(self.builder, self.builder.sitofp(self.value, DOUBLE))

    def __invert__(self) -> Bits:
        return Bits(self.builder, self.builder.not_(self.value))

    def none(self) -> Bits:
        """1 if no bit is set, and 0 otherwise."""
        return self.equals(0)

    def choose(self, yes: Real, no: Real) -> Real:
        """In all lanes alike, `yes` if this is 1 and `no` if it is 0."""
        condition = self.builder.trunc(self.value, ir.IntType(1))
        return Real(self.builder, self.builder.select(condition, *_matched(self.builder, yes, no)))

    def select(self, yes: Real | float, no: Real | float) -> Real:
        """Lane by lane, `yes` where this mask is set and `no` elsewhere."""
        builder = self.builder
        a, b = _matched(builder, yes, no)
        if a.type == VECTOR:
            bits = builder.trunc(self.value, ir.IntType(LANES))
            condition = builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))
        else:
            condition = builder.trunc(self.value, ir.IntType(1))
        return Real(builder, builder.select(condition, a, b))


def _integer(value: object) -> ir.Value:
    return value.value if isinstance(value, Bits) else INT(value)


def _is_real(value: object) -> TypeGuard[Real]:
    return isinstance(value, Real | float | int)


class Real:
    """A double, or one in each lane. Mixing the two spreads the single value over the lanes."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    if TYPE_CHECKING:  # In a kernel a single one is a float.

        def __int__(self) -> int: ...

        def __float__(self) -> float: ...

    @property
    def in_lanes(self) -> bool:
        """Whether this is a vector."""
        return bool(self.value.type == VECTOR)

    def constant(self, value: float | list[float]) -> Real:
        """A number, or a number for each lane."""
        constant = VECTOR(value) if isinstance(value, list) else DOUBLE(float(value))
        return Real(self.builder, constant)

    def spread(self) -> Real:
        """This value in every lane."""
        if self.in_lanes:
            return self
        first = self.builder.insert_element(VECTOR(None), self.value, _LANE(0))
        return Real(self.builder, first).shuffled([0] * LANES)

    def shuffled(self, order: list[int], other: Real | None = None) -> Real:
        """The lanes in another order. Those of `other` are numbered from `LANES` on."""
        lanes, second = ir.VectorType(_LANE, len(order))(order), (other or self).value
        return Real(self.builder, self.builder.shuffle_vector(self.value, second, lanes))

    def lane(self, index: Bits | int) -> Real:
        """The value in one lane."""
        return Real(self.builder, self.builder.extract_element(self.value, _integer(index)))

    def whole(self) -> Bits:
        """This value as an integer, rounded toward zero. It must not be in lanes."""
        return Bits(self.builder, self.builder.fptosi(self.value, INT))

    def call(self, name: str, *others: Real | float) -> Real:
        """The LLVM intrinsic `name`, such as `sqrt`."""
        values = _matched(self.builder, self, *others)
        kind = values[0].type
        suffix = f"v{LANES}f64" if kind == VECTOR else "f64"
        return Real(self.builder, intrinsic(self.builder, f"{name}.{suffix}", kind, values))

    def bitwise(self, instruction: str, pattern: int) -> Real:
        """An integer instruction, such as `shl`, on the bits of the double."""
        kind = ir.VectorType(INT, LANES) if self.in_lanes else INT
        operand = kind([pattern] * LANES if self.in_lanes else pattern)
        bits = getattr(self.builder, instruction)(self.builder.bitcast(self.value, kind), operand)
        return Real(self.builder, self.builder.bitcast(bits, self.value.type))

    def _apply(self, instruction: str, a: Real | float, b: Real | float) -> Real:
        if not (_is_real(a) and _is_real(b)):
            return cast(Real, NotImplemented)
        emit = getattr(self.builder, instruction)
        return Real(self.builder, emit(*_matched(self.builder, a, b), flags=["contract"]))

    def _compare(self, relation: str, other: Real | float) -> Bits:
        builder = self.builder
        holds = builder.fcmp_ordered(relation, *_matched(builder, self, other))
        if isinstance(holds.type, ir.VectorType):
            holds = builder.bitcast(holds, ir.IntType(LANES))
        return Bits(builder, builder.zext(holds, INT))

    def __add__(self, other: Real | float) -> Real:
        return self._apply("fadd", self, other)

    def __sub__(self, other: Real | float) -> Real:
        return self._apply("fsub", self, other)

    def __rsub__(self, other: float) -> Real:
        return self._apply("fsub", other, self)

    def __mul__(self, other: Real | float) -> Real:
        return self._apply("fmul", self, other)

    def __truediv__(self, other: Real | float) -> Real:
        return self._apply("fdiv", self, other)

    def __rtruediv__(self, other: float) -> Real:
        return self._apply("fdiv", other, self)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Real:
        return Real(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> Real:
        return self.call("fabs")

    def __lt__(self, other: Real | float) -> Bits:
        return self._compare("<", other)

    def __le__(self, other: Real | float) -> Bits:
        return self._compare("<=", other)

    def __gt__(self, other: Real | float) -> Bits:
        return self._compare(">", other)

    def __ge__(self, other: Real | float) -> Bits:
        return self._compare(">=", other)

    def fused(self, factor: Real | float, term: Real | float) -> Real:
        """self·factor + term, in one instruction where the processor has it."""
        return self.call("fmuladd", factor, term)


def lifted(builder: ir.IRBuilder, x: Any) -> Real:
    """A `Real` as it is, or a Python number as a constant."""
    return x if isinstance(x, Real) else Real(builder, DOUBLE(float(x)))


def _matched(builder: ir.IRBuilder, *operands: Real | float) -> list[ir.Value]:
    reals = [lifted(builder, x) for x in operands]
    if any(x.in_lanes for x in reals):
        reals = [x.spread() for x in reals]
    return [x.value for x in reals]


@dataclass(frozen=True)
class Complex:
    """A complex number, or one in each lane."""

    real: Real
    imag: Real

    if TYPE_CHECKING:  # In a kernel a single one is a complex number.

        def __abs__(self) -> Real: ...

    def __add__(self, other: Complex | Real | float) -> Complex:
        if isinstance(other, Complex):
            return Complex(self.real + other.real, self.imag + other.imag)
        return Complex(self.real + other, self.imag) if _is_real(other) else NotImplemented

    def __sub__(self, other: Complex) -> Complex:
        if not isinstance(other, Complex):
            return NotImplemented
        return Complex(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: Complex | Real | float) -> Complex:
        if not isinstance(other, Complex):
            return (
                Complex(self.real * other, self.imag * other) if _is_real(other) else NotImplemented
            )
        x, y = self.real, self.imag
        return Complex(x.fused(other.real, -y * other.imag), x.fused(other.imag, y * other.real))

    __rmul__ = __mul__

    def fused(self, factor: Complex, term: Complex | Real) -> Complex:
        """self·factor + term, in four multiply-adds."""
        x, y = self.real, self.imag
        if isinstance(term, Real):
            term = Complex(term, term.constant(-0.0))
        return Complex(
            x.fused(factor.real, (-y).fused(factor.imag, term.real)),
            x.fused(factor.imag, y.fused(factor.real, term.imag)),
        )

    def constant(self, value: complex) -> Complex:
        """A number."""
        return Complex(self.real.constant(value.real), self.real.constant(value.imag))

    def conjugate(self) -> Complex:
        """The mirror image in the real axis."""
        return Complex(self.real, -self.imag)


class Memory:
    """A contiguous array, read as doubles or as 64-bit integers."""

    def __init__(self, builder: ir.IRBuilder, address: ir.Value) -> None:
        self.builder, self._address = builder, address

    @classmethod
    def at(cls, address: Bits) -> Memory:
        """The array at an address."""
        return cls(address.builder, address.builder.inttoptr(address.value, POINTER))

    def after(self, index: Bits | int) -> Memory:
        """The rest of the array, from `index` on."""
        return Memory(self.builder, self.address(index))

    def address(self, index: Bits | int = 0, unit: ir.Type = DOUBLE) -> ir.Value:
        """The address of element `index`, where the elements have the type `unit`."""
        address = self.builder.gep(self._address, [_integer(index)], source_etype=unit)
        address.type = POINTER  # Numba's own pointers may have a type of element.
        return address

    def integer(self, index: Bits | int) -> Bits:
        """The integer at `index`."""
        return Bits(self.builder, self.builder.load(self.address(index), typ=INT))

    def scalar(self, index: Bits | int) -> Real:
        """The double at `index`."""
        return Real(self.builder, self.builder.load(self.address(index), typ=DOUBLE))

    def lanes(self, index: Bits | int) -> Real:
        """The `LANES` doubles from `index` on, as one vector."""
        return Real(self.builder, self.builder.load(self.address(index), align=8, typ=VECTOR))

    def write(self, index: Bits | int, value: Real | Bits) -> None:
        """Store a double, an integer or the lanes at `index`."""
        self.builder.store(value.value, self.address(index), align=8)

    def write_element(self, index: Bits, value: Real, kind: np.dtype[Any]) -> None:
        """Store a double as an element of an array of floats, integers or truth values."""
        builder, element = self.builder, value.value
        if kind.kind != "f":
            element = builder.fptosi(element, ir.IntType(8 * kind.itemsize))
        elif kind.itemsize == 4:
            element = builder.fptrunc(element, ir.FloatType())
        builder.store(element, self.address(index, element.type))


class Structure:
    """Memory with named fields, which kernels hold by its address. See `records.py`."""

    def __init__(self, memory: Memory | NDArray[Any]) -> None:
        self.memory = memory
