"""Typed values, such as a layer's or an orbit coloring's: expressions that give one real number.

They are written as formulas are, but are only evaluated, and never perturbed. So they may also have
comparisons, any exponent, and functions that jump:

value      = sum [("<" | ">") ["="] sum]
power      = atom ["^" {"+" | "-"} atom]
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from deepzoom.formulas.expression import Builder, Expression, parts
from deepzoom.formulas.functions import FUNCTIONS, phase_of
from deepzoom.formulas.graph import ONE, ZERO, Vertex, apply, const, ordered
from deepzoom.formulas.pairs import Pair
from deepzoom.formulas.parser import MOST_EXPONENT, Parser, Token
from deepzoom.support.cached import cached_property
from deepzoom.support.errors import suggestion

_I = Pair(ZERO, ONE)


def _of_real_parts(op: str) -> Callable[..., Pair]:
    return lambda *operands: Pair(apply(op, *(each.x for each in operands)))


def _log(w: Pair) -> Pair:
    return Pair(apply("log", w.modulus()), phase_of(w))


def _floor(w: Pair) -> Pair:
    return Pair(apply("floor", w.x))


def _circular(name: str, factor: Pair) -> Callable[[Pair], Pair]:
    """sin, cos or tan, from the hyperbolic function of this name."""
    return lambda w: FUNCTIONS[name].exact(w * _I) * factor


_UNARY: dict[str, Callable[[Pair], Pair]] = {
    "re": lambda w: Pair(w.x),
    "im": lambda w: Pair(w.y),
    "conj": Pair.conjugate,
    "abs": lambda w: Pair(abs(w.x), abs(w.y)),
    "cabs": lambda w: Pair(w.modulus()),
    "arg": lambda w: Pair(phase_of(w)),
    "sqr": lambda w: w * w,
    "log": _log,
    **{name: FUNCTIONS[name].exact for name in ("sqrt", "exp", "sinh", "cosh", "tanh")},
    "sin": _circular("sinh", -_I),
    "cos": _circular("cosh", Pair(ONE)),
    "tan": _circular("tanh", -_I),
    "atan": lambda w: Pair(phase_of(Pair(ONE, w.x))),
    "floor": _floor,
    "frac": lambda w: Pair(w.x) - _floor(w),
}
_BINARY = {name: _of_real_parts(name) for name in ("min", "max")}
FUNCTION_NAMES = (*_UNARY, *_BINARY)
_OPERATIONS: dict[str, Callable[..., Pair]] = {
    **_UNARY,
    **_BINARY,
    "i": lambda: _I,
    "pi": lambda: Pair(const(math.pi)),
    "add": Pair.__add__,
    "mul": Pair.__mul__,
    "neg": Pair.__neg__,
    "square": _UNARY["sqr"],
    "reciprocal": Pair.reciprocal,
    "power": lambda base, exponent: FUNCTIONS["exp"].exact(_log(base) * exponent),
    "direction": lambda w: (w * apply("reciprocal", w.modulus())).where(-w.modulus(), Pair(ONE)),
    "below": _of_real_parts("below"),
}


@dataclass(frozen=True)
class Value:
    """A real number that depends on some variables. Each input is a variable's name and a part."""

    root: Vertex

    @cached_property
    def inputs(self) -> list[Vertex]:
        """The parts of variables that it reads."""
        return [vertex for vertex in ordered([self.root]) if vertex.op == "input"]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The variables that it reads."""
        return tuple(dict.fromkeys(vertex.value[0] for vertex in self.inputs))

    @cached_property
    def key(self) -> str:
        """The graph, written out."""
        number = {vertex: index for index, vertex in enumerate(ordered([self.root]))}
        return repr([(v.op, v.value, [number.get(each) for each in v.operands]) for v in number])


class _ValueParser(Parser):
    advice: ClassVar[dict[str, str]] = {
        "|": "write cabs(w) for the modulus",
        ",": "write . for the decimal point, and a complex number as 1 + 2i",
        "=": "compare with < or >",
    }

    def __init__(self, text: str, subject: str, variables: Collection[str]) -> None:
        super().__init__(text, subject, Builder())
        self._variables = variables

    def _ended(self, value: Expression) -> Expression:
        if not self._take("end"):
            self._unexpected("an operator")
        return value

    def value(self) -> Expression:
        return self._ended(self._inner())

    def call(self, names: Collection[str], wanted: str) -> tuple[str, Expression]:
        name = self._next
        if name.text not in names or not self._take("name"):
            self._fail(f"expected {wanted}")
        return name.text, self._ended(*self._bracket(f"'(' after {name.text}"))

    def _inner(self) -> Expression:
        left = self._sum()
        if not (sign := self._take("<", ">")):
            return left
        or_equal, right = self._take("="), self._sum()
        make, is_swapped = self._build.make, (sign.kind == ">") != bool(or_equal)
        below = make("below", *((right, left) if is_swapped else (left, right)))
        return make("add", make("number", text="1"), make("neg", below)) if or_equal else below

    def _power(self) -> Expression:
        base = self._atom()
        if not self._take("^"):
            return base
        negative, exponent = self._negative(), self._atom()
        if self._next.kind == "^":
            self._fail("a power of a power needs brackets")
        number = float(exponent.text) if exponent.op == "number" else math.nan
        if number.is_integer() and number <= MOST_EXPONENT:
            return self._build.power(base, -int(number) if negative else int(number))
        make = self._build.make
        return make("power", base, make("neg", exponent) if negative else exponent)

    def _wave(self, name: str, angle: Expression) -> Expression | None:
        """sin(k·arg w) or its cosine as a part of (w/|w|)ᵏ, which is several times faster."""
        factors = {part.op: part for part in angle.operands} if angle.op == "mul" else {}
        if name not in ("sin", "cos") or factors.keys() != {"number", "arg"}:
            return None
        k, (w,) = float(factors["number"].text), factors["arg"].operands
        if not (k.is_integer() and k <= MOST_EXPONENT):
            return None
        turned = self._build.power(self._build.make("direction", w), int(k))
        return self._build.make("im" if name == "sin" else "re", turned)

    def _named(self, name: Token) -> Expression:
        if name.text in FUNCTION_NAMES:
            operands = self._bracket(f"'(' after {name.text}", 1 + (name.text in _BINARY))
            return self._wave(name.text, operands[0]) or self._build.make(name.text, *operands)
        if name.text in ("i", "pi"):
            return self._build.make(name.text)
        if name.text in self._variables:
            return self._build.make("variable", text=name.text)
        if self._text.startswith("(", name.position + len(name.text)):
            self._fail(f"no such function; the functions are {' '.join(FUNCTION_NAMES)}", name)
        near = suggestion(name.text, self._variables).rstrip("?")
        self._fail(f"no such name{near or '; the names are ' + ' '.join(self._variables)}", name)


def _real_part(root: Expression, reals: Collection[str]) -> Value:
    pairs: dict[Expression, Pair] = {}
    for part in parts(root):
        if part.op == "number":
            pairs[part] = Pair(const(min(float(part.text), 1e300)))
        elif part.op == "variable":
            whole = Pair.input(part.text)
            pairs[part] = Pair(whole.x) if part.text in reals else whole
        else:
            pairs[part] = _OPERATIONS[part.op](*(pairs[operand] for operand in part.operands))
    return Value(pairs[root].x)


@lru_cache(maxsize=256)
def parse_value(
    text: str, subject: str, reals: tuple[str, ...], complexes: tuple[str, ...]
) -> Value:
    """The real part of an expression in some variables. `subject` names it in an error."""
    return _real_part(_ValueParser(text, subject, reals + complexes).value(), reals)


@lru_cache(maxsize=64)
def parse_call(
    text: str, subject: str, names: tuple[str, ...], wanted: str, complexes: tuple[str, ...]
) -> tuple[str, Value]:
    """A text of the form NAME(VALUE), with one of `names`. `wanted` describes it in an error."""
    name, root = _ValueParser(text, subject, complexes).call(names, wanted)
    return name, _real_part(root, ())
