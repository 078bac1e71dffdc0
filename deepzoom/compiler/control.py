"""Variables, branches and loops for a function that is traced whole, without Numba's front end."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Generic, TypeVar

from llvmlite import ir

from deepzoom.compiler.stand_ins import DOUBLE, VECTOR, Bits, Real, parts_of, rebuilt

T = TypeVar("T")
Branch = AbstractContextManager[None]


def each(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """Apply `function` to the matching `Real` or `Bits` of some tuples or dataclasses of them."""
    if not (isinstance(first, tuple) or dataclasses.is_dataclass(first)):
        return function(first, *others)
    columns = zip(*map(parts_of, (first, *others)), strict=True)
    return rebuilt(first, [each(function, *column) for column in columns])


class _Slot:
    def __init__(self, model: Real | Bits) -> None:
        self._builder, self._model = model.builder, model
        with self._builder.goto_entry_block():
            self._address = self._builder.alloca(model.value.type)

    def get(self) -> Real | Bits:
        return type(self._model)(self._builder, self._builder.load(self._address))

    def set(self, value: Real | Bits) -> None:
        if isinstance(value, Real) and isinstance(self._model, Real) and self._model.in_lanes:
            value = value.spread()
        self._builder.store(value.value, self._address)


class Variable(Generic[T]):
    """A value that changes across branches and loops, and keeps the type of its first value."""

    def __init__(self, first: T) -> None:
        self._slots = each(_Slot, first)
        self.value = first

    @property
    def value(self) -> T:
        """What was last assigned."""
        value: T = each(_Slot.get, self._slots)
        return value

    @value.setter
    def value(self, value: T) -> None:
        each(_Slot.set, self._slots, value)


@contextmanager
def when(condition: Bits, likely: bool | None = None) -> Iterator[None]:
    """The block runs if any bit of `condition` is set."""
    builder = condition.builder
    with builder.if_then(
        builder.icmp_signed("!=", condition.value, condition.value.type(0)), likely
    ):
        yield


def give(result: Bits) -> None:
    """Return from the function. Nothing may follow in this block."""
    result.builder.ret(result.value)


class Loop:
    """A `with` block that repeats until it is left. Nothing may follow a jump in its block."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self._builder = builder
        self._top, self._after = builder.append_basic_block(), builder.append_basic_block()

    def __enter__(self) -> "Loop":
        self.again()
        self._builder.position_at_end(self._top)
        return self

    def __exit__(self, *fault: object) -> None:
        if not self._builder.block.is_terminated:
            self.again()
        self._builder.position_at_end(self._after)

    def again(self) -> None:
        """Go back to the top."""
        self._builder.branch(self._top)

    def leave(self) -> None:
        """Go on after the loop."""
        self._builder.branch(self._after)

    def leave_if(self, condition: Bits) -> None:
        """Go on after the loop if any bit of `condition` is set."""
        with when(condition):
            self.leave()


@contextmanager
def either(condition: Bits) -> Iterator[tuple[Branch, Branch]]:
    """An if-else: two `with` blocks, of which the first runs if any bit of `condition` is set."""
    builder = condition.builder
    holds = builder.icmp_signed("!=", condition.value, condition.value.type(0))
    with builder.if_else(holds) as branches:
        yield branches


@contextmanager
def switch(selector: Bits) -> Iterator[Callable[[int], Branch]]:
    """Gives `case`, where the block of `with case(k)` runs if `selector` is k.

    The last case also takes any other value.
    """
    builder = selector.builder
    after = builder.append_basic_block()
    jump = builder.switch(selector.value, after)

    @contextmanager
    def case(number: int) -> Iterator[None]:
        jump.default = builder.append_basic_block()
        jump.add_case(number, jump.default)
        builder.position_at_end(jump.default)
        yield
        builder.branch(after)

    yield case
    builder.position_at_end(after)


def subroutine(body: Callable[..., Sequence[Real]], inline: bool, *arguments: Real) -> list[Real]:
    """Call `body` as an LLVM function that returns two reals.

    It is traced once for each combination of scalar and vector arguments.

    Unless it is `inline`, LLVM compiles it once too.
    """
    builder, kinds = arguments[0].builder, [argument.value.type for argument in arguments]
    name = f"{body.__name__}.{inline:d}.{''.join(f'{x.in_lanes:d}' for x in arguments)}"
    if (function := builder.module.globals.get(name)) is None:
        result = ir.LiteralStructType([VECTOR if VECTOR in kinds else DOUBLE] * 2)
        function = ir.Function(builder.module, ir.FunctionType(result, kinds), name)
        function.linkage, function.calling_convention = "internal", "fastcc"
        function.attributes.add("alwaysinline" if inline else "noinline")
        inner, pair = ir.IRBuilder(function.append_basic_block()), result(ir.Undefined)
        for k, part in enumerate(body(*(Real(inner, value) for value in function.args))):
            pair = inner.insert_value(pair, (part.spread() if VECTOR in kinds else part).value, k)
        inner.ret(pair)
    pair = builder.call(function, [argument.value for argument in arguments])
    return [Real(builder, builder.extract_value(pair, k)) for k in range(2)]
