"""Straight-line Python as Numba instructions.

Numba does not vectorize an escape loop, but LLVM lowers explicit vectors to any processor. A
`@traced` function is run at compile time on stand-ins that emit LLVM instructions, so it may use
classes, `isinstance` and loops of fixed length, but cannot branch on a value. Kernels supply the
control flow, and pass the stand-ins, and frozen dataclasses of them, around as opaque values.

| In a kernel               | In a traced function |
|---------------------------|----------------------|
| float, or lanes of floats | `Real`               |
| complex, or lanes of them | `Complex`            |
| int (a mask or an index)  | `Bits`               |
| array                     | `Memory`             |
"""

import dataclasses
import operator
import zlib
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import lower_builtin, lower_getattr_generic, models, register_model

from deepzoom.compiler.stand_ins import DOUBLE, VECTOR, Bits, Complex, Memory, Real


class Opaque(types.Type):
    """A `Real` in lanes (no parts), or a dataclass of stand-ins, as a kernel sees it."""

    def __init__(self, kind: type, parts: tuple[Any, ...] = ()) -> None:
        self.kind, self.parts = kind, parts
        self.names = [field.name for field in dataclasses.fields(kind)] if parts else []
        super().__init__(name=f"{kind.__name__}{list(parts)}")

    @property
    def mangling_args(self) -> tuple[str, list[Any]]:
        """A short symbol that is the same in every process."""
        return f"{self.kind.__name__}{zlib.crc32(self.name.encode()):x}", []


@register_model(Opaque)
class OpaqueModel(models.PrimitiveModel):
    """A vector, or a structure of its parts."""

    def __init__(self, manager: Any, kind: Opaque) -> None:
        parts = [manager.lookup(part).get_value_type() for part in kind.parts]
        super().__init__(manager, kind, ir.LiteralStructType(parts) if parts else VECTOR)


@infer_getattr
class OpaqueFields(AttributeTemplate):
    """Lets a kernel read a dataclass's fields."""

    key = Opaque

    def generic_resolve(self, kind: Opaque, name: str) -> Any:
        """The type of the field `name`."""
        return kind.parts[kind.names.index(name)] if name in kind.names else None


@lower_getattr_generic(Opaque)
def _field(context: Any, builder: Any, kind: Opaque, value: Any, name: str) -> Any:
    return builder.extract_value(value, kind.names.index(name))


def parts_of(value: Any) -> list[Any]:
    """The members of a tuple or a dataclass."""
    if isinstance(value, tuple):
        return list(value)
    return [getattr(value, field.name) for field in dataclasses.fields(value)]


def rebuilt(model: Any, parts: list[Any]) -> Any:
    """The reverse of `parts_of`."""
    return tuple(parts) if isinstance(model, tuple) else type(model)(*parts)


def _numba_type(value: Any) -> Any:
    if value is None:
        return types.none
    if isinstance(value, Real):
        return Opaque(Real) if value.in_lanes else types.float64
    if isinstance(value, Bits):
        return types.int64
    parts = tuple(_numba_type(part) for part in parts_of(value))
    if isinstance(value, tuple):
        return types.Tuple(parts)
    if isinstance(value, Complex) and parts == (types.float64, types.float64):
        return types.complex128
    return Opaque(type(value), parts)


def _stand_in(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == types.none:
        return None
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        return Memory(builder, array.data)
    if isinstance(kind, types.Integer):
        return Bits(builder, context.cast(builder, value, kind, types.int64))
    if kind in (types.float64, Opaque(Real)):
        return Real(builder, value)
    if isinstance(kind, types.BaseTuple):
        items = [
            _stand_in(context, builder, part, builder.extract_value(value, i))
            for i, part in enumerate(kind)
        ]
        return kind.instance_class(*items) if hasattr(kind, "instance_class") else tuple(items)
    if kind == types.complex128:
        kind = Opaque(Complex, (types.float64, types.float64))
    members = [builder.extract_value(value, i) for i in range(len(kind.parts))]
    pairs = zip(kind.parts, members, strict=True)
    return kind.kind(*(_stand_in(context, builder, *pair) for pair in pairs))


def _value(context: Any, builder: Any, result: Any) -> Any:
    if result is None:
        return context.get_dummy_value()
    if isinstance(result, Real | Bits):
        return result.value
    whole = context.get_value_type(_numba_type(result))(ir.Undefined)
    for i, part in enumerate(parts_of(result)):
        whole = builder.insert_value(whole, _value(context, builder, part), i)
    return whole


def _result_type(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    """Trace `function` into a module that is thrown away, to see what it returns."""
    from numba.core.registry import cpu_target

    context = cpu_target.target_context
    shape = ir.FunctionType(DOUBLE, [context.get_value_type(kind) for kind in kinds])
    trial = ir.Function(ir.Module(), shape, "trial")
    builder = ir.IRBuilder(trial.append_basic_block())
    pairs = zip(kinds, trial.args, strict=True)
    return _numba_type(function(*(_stand_in(context, builder, *pair) for pair in pairs)))


def _register(function: Any, accepts: Callable[[Any], bool], *patterns: tuple[Any, ...]) -> None:
    known: dict[tuple[Any, ...], Any] = {}

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            kinds = tuple(types.unliteral(kind) for kind in arguments)
            if keywords or not accepts(kinds):
                return None
            if kinds not in known:
                known[kinds] = _result_type(function, kinds)
            return signature(known[kinds], *kinds)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        pairs = zip(call.args, values, strict=True)
        result = function(*(_stand_in(context, builder, *pair) for pair in pairs))
        return _value(context, builder, result)

    infer_global(function, types.Function(Template))
    for pattern in patterns:
        lower_builtin(function, *pattern)(emit)


def traced(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make `function` callable from kernels, as well as from other traced functions."""
    _register(function, lambda kinds: True, (types.VarArg(types.Any),))
    return function


for _name in ("add", "sub", "mul", "truediv", "lt", "le", "gt", "ge"):
    _register(
        getattr(operator, _name),
        lambda kinds: any(isinstance(kind, Opaque) for kind in kinds),
        (Opaque, Opaque),
        (Opaque, types.Number),
        (types.Number, Opaque),
    )
