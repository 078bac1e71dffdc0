"""Lets Numba call `@traced` functions, and hold their stand-ins as values."""

import dataclasses
import operator
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.imputils import lower_cast, lower_constant, lower_setattr_generic
from numba.core.registry import cpu_target
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    Signature,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
)

from deepzoom.compiler.stand_ins import (
    DOUBLE,
    INT,
    VECTOR,
    Bits,
    Choice,
    Complex,
    Memory,
    Real,
    Structure,
    parts_of,
)

Types = tuple[types.Type, ...]


class Chosen(types.Dummy):
    """The type of one `Choice`, which has no value at run time."""

    def __init__(self, choice: Choice) -> None:
        self.choice = choice
        super().__init__(name=f"Chosen({choice.name})")


register_model(Chosen)(models.OpaqueModel)
typeof_impl.register(Choice)(lambda choice, _: Chosen(choice))
lower_constant(Chosen)(lambda context, *_: context.get_dummy_value())


class Opaque(types.Type):
    """A `Real` in lanes, a record, or a dataclass of stand-ins, as a kernel sees it.

    Only a dataclass has parts.
    """

    def __init__(self, kind: type, parts: Types = ()) -> None:
        self.kind, self.parts = kind, parts
        self.names = [field.name for field in dataclasses.fields(kind)] if parts else []
        super().__init__(name=f"{kind.__module__}.{kind.__name__}{list(parts)}")

    @property
    def mangling_args(self) -> tuple[str, list[types.Type]]:
        """A short symbol that is the same in every process."""
        return f"{self.kind.__name__}{zlib.crc32(self.name.encode()):x}", []


@register_model(Opaque)
class OpaqueModel(models.PrimitiveModel):
    """A vector, a record's address, or a structure of its parts."""

    def __init__(self, manager: DataModelManager, kind: Opaque) -> None:
        parts = [manager.lookup(part).get_value_type() for part in kind.parts]
        whole = VECTOR if kind.kind is Real else INT
        super().__init__(manager, kind, ir.LiteralStructType(parts) if parts else whole)


@infer_getattr
class OpaqueFields(AttributeTemplate):
    """Lets a kernel read a dataclass's fields, and use properties, such as a record's fields."""

    key = Opaque

    def generic_resolve(self, kind: Opaque, name: str) -> types.Type | None:
        """The type of the field `name`."""
        if name in kind.names:
            return kind.parts[kind.names.index(name)]
        member = getattr(kind.kind, name, None)
        return _result_type(member.fget, (kind,)) if isinstance(member, property) else None


@lower_getattr_generic(Opaque)
def _field(
    context: BaseContext, builder: ir.IRBuilder, kind: Opaque, value: ir.Value, name: str
) -> ir.Value:
    if name in kind.names:
        return builder.extract_value(value, kind.names.index(name))
    return _value(context, builder, getattr(_stand_in(context, builder, kind, value), name))


@lower_setattr_generic(Opaque)
def _assign(
    context: BaseContext,
    builder: ir.IRBuilder,
    call: Signature,
    values: Sequence[ir.Value],
    name: str,
) -> None:
    record, value = (
        _stand_in(context, builder, *pair) for pair in zip(call.args, values, strict=True)
    )
    setattr(record, name, value)


def _spread_as(kind: types.Type, value: Any) -> Any:
    if not isinstance(kind, Opaque):
        return value
    if kind.kind is Real:
        return (value.real() if isinstance(value, Bits) else value).spread()
    if not isinstance(value, kind.kind):
        raise TypeError(f"a {type(value).__name__} cannot be assigned to a {kind.kind.__name__}")
    return kind.kind(*map(_spread_as, kind.parts, parts_of(value)))


@lower_cast(types.Number, Opaque)
@lower_cast(Opaque, Opaque)
def _spread(
    context: BaseContext, builder: ir.IRBuilder, source: types.Type, target: Opaque, value: ir.Value
) -> ir.Value:
    """A single value that is assigned to a field in lanes goes to all of them."""
    return _value(context, builder, _spread_as(target, _stand_in(context, builder, source, value)))


def _numba_type(value: Any) -> types.Type:
    if value is None:
        return types.none
    if isinstance(value, bool):
        return types.boolean
    if isinstance(value, Structure):
        return Opaque(type(value))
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


def _stand_in(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, value: ir.Value
) -> Any:
    if kind == types.none:
        return None
    if isinstance(kind, Chosen):
        return kind.choice
    if isinstance(kind, Opaque) and issubclass(kind.kind, Structure):
        return kind.kind(Memory.at(Bits(builder, value)))
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        return Memory(builder, array.data)
    if isinstance(kind, types.Integer | types.Boolean):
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


def _value(context: BaseContext, builder: ir.IRBuilder, result: Any) -> ir.Value:
    if result is None:
        return context.get_dummy_value()
    if isinstance(result, bool):
        return context.get_constant(types.boolean, result)
    if isinstance(result, Structure):
        assert isinstance(result.memory, Memory)
        return builder.ptrtoint(result.memory.address(), INT)
    if isinstance(result, Real | Bits):
        return result.value
    whole = context.get_value_type(_numba_type(result))(ir.Undefined)
    for i, part in enumerate(parts_of(result)):
        whole = builder.insert_value(whole, _value(context, builder, part), i)
    return whole


@cache
def _result_type(function: Callable[..., Any], kinds: Types) -> types.Type:
    """Trace `function` into a module that is thrown away, to see what it returns."""
    context = cpu_target.target_context
    shape = ir.FunctionType(DOUBLE, [context.get_value_type(kind) for kind in kinds])
    trial = ir.Function(ir.Module(), shape, "trial")
    builder = ir.IRBuilder(trial.append_basic_block())
    pairs = zip(kinds, trial.args, strict=True)
    return _numba_type(function(*(_stand_in(context, builder, *pair) for pair in pairs)))


def register(
    function: Callable[..., Any],
    result_type: Callable[[Types], types.Type | None],
    emit: Callable[..., ir.Value],
    patterns: Iterable[tuple[types.Type | type, ...]] = ((types.VarArg(types.Any),),),
) -> None:
    """Tell Numba the type of a call, or None to refuse it, and how to emit it.

    Literal arguments count as their ordinary types, or else each value would be compiled apart.
    """

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: Types, keywords: Mapping[str, types.Type]) -> Signature | None:
            kinds = tuple(types.unliteral(kind) for kind in arguments)
            result = None if keywords else result_type(kinds)
            return None if result is None else signature(result, *kinds)

    infer_global(function, types.Function(Template))
    for pattern in patterns:
        lower_builtin(function, *pattern)(emit)


def _emit(
    function: Callable[..., Any],
    context: BaseContext,
    builder: ir.IRBuilder,
    call: Signature,
    values: Sequence[ir.Value],
) -> ir.Value:
    pairs = zip(call.args, values, strict=True)
    result = function(*(_stand_in(context, builder, *pair) for pair in pairs))
    return _value(context, builder, result)


def declare(function: Callable[..., Any]) -> None:
    """Make a traced function callable from kernels."""
    register(function, partial(_result_type, function), partial(_emit, function))


def _operator_type(function: Callable[..., Any], kinds: Types) -> types.Type | None:
    ours = any(isinstance(kind, Opaque) for kind in kinds)
    return _result_type(function, kinds) if ours else None


for _name in ("add", "iadd", "sub", "mul", "truediv", "lt", "le", "gt", "ge"):
    _operator = getattr(operator, _name)
    _patterns = (Opaque, Opaque), (Opaque, types.Number), (types.Number, Opaque)
    register(_operator, partial(_operator_type, _operator), partial(_emit, _operator), _patterns)
