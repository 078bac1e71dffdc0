"""Tells what a formula does, however it is spelt, from its values at fixed points.

The values have 1,024 bits, so a term that would show only in a deep zoom is noticed. A formula with
a term or a digit too small even for that evaluates to NaN, and so equals no other formula. Further
points, from 1e-9 to 1e9 in size, find folds that lie far from the unit circle.
"""

import cmath
import operator
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from itertools import product
from typing import ParamSpec, TypeVar

import gmpy2

from deepzoom.formulas.expression import VARIABLES, Expression, parts
from deepzoom.formulas.folds import FOLDS, Fold, Operator, folded_power
from deepzoom.formulas.named import NAMED
from deepzoom.formulas.parser import MOST_EXPONENT, parse_formula

P = ParamSpec("P")
R = TypeVar("R")
Point = tuple[complex, complex, complex]
"""z, zprev and c."""
_Map = Callable[[gmpy2.mpc], gmpy2.mpc]

_BITS, _SURE_BITS, _SEEN_BITS, _MOST_DIGITS, _MOST_ANGLE = 1024, 900, 800, 200, 1e6
_GOLDEN_ANGLE = 2.399963229728653
_NEAR = 24
_SIZES = [0.6 + 0.37 * (k % 7) for k in range(_NEAR)]
_SIZES += [
    1.7**k for k in (2, -2, 3, -3, 4, -4, 5, -5, 7, -7, 9, -9, 14, -14, 20, -20, 39, -39)
] * 2
_POINTS: list[Point] = [
    (
        cmath.rect(size, _GOLDEN_ANGLE * k + 0.3),
        cmath.rect(0.8 * size, k),
        cmath.rect(_SIZES[k - 1] / 2, 2 - k),
    )
    for k, size in enumerate(_SIZES)
]
_WITHOUT_C: list[Point] = [(z, before, 0) for z, before, _ in _POINTS]
_Z = Expression("z")


def _sum(a: gmpy2.mpc, b: gmpy2.mpc) -> gmpy2.mpc:
    least, most = sorted((abs(a), abs(b)))
    return gmpy2.nan() if 0 < least < most * gmpy2.exp2(-_SEEN_BITS) else a + b


def _entire(function: _Map) -> _Map:
    return lambda w: function(w) if abs(w) < _MOST_ANGLE else gmpy2.nan()


_OPERATIONS: dict[str, Callable[..., gmpy2.mpc]] = {
    "i": lambda: 1j,
    "pi": gmpy2.const_pi,
    "add": _sum,
    "mul": operator.mul,
    "neg": operator.neg,
    "square": gmpy2.square,
    "reciprocal": lambda w: 1 / w if w else gmpy2.nan(),
    "re": lambda w: w.real,
    "im": lambda w: w.imag,
    "conj": Fold(negy=True).applied,
    "abs": Fold(absx=True, absy=True).applied,
    "log": gmpy2.log,
    "sqrt": gmpy2.sqrt,
    **{name: _entire(getattr(gmpy2, name)) for name in ("exp", "sinh", "cosh", "tanh")},
}


def _precise(method: Callable[P, R]) -> Callable[P, R]:
    @wraps(method)
    def in_context(*arguments: P.args, **keywords: P.kwargs) -> R:
        with gmpy2.context(precision=_BITS):
            return method(*arguments, **keywords)

    return in_context


def _close(a: gmpy2.mpc, b: gmpy2.mpc) -> bool:
    return bool(gmpy2.is_finite(a) and abs(a - b) <= abs(a) * gmpy2.exp2(-_SURE_BITS))


def _agree(pairs: Iterable[tuple[gmpy2.mpc, gmpy2.mpc]]) -> bool:
    """Whether the two values agree at each point. After the first `_NEAR`, either may be NaN."""
    return all(
        _close(a, b) or (k >= _NEAR and not gmpy2.is_finite(gmpy2.mpc(a + b)))
        for k, (a, b) in enumerate(pairs)
    )


def _double(value: gmpy2.mpc) -> tuple[complex, bool]:
    """The nearest complex double, with rounding noise set to zero, and whether it is inexact."""
    noise = abs(value) * gmpy2.exp2(-_SURE_BITS)
    near = complex(*(0.0 if abs(x) < noise else float(x) + 0.0 for x in (value.real, value.imag)))
    return near, not _close(value, near)


class Comparer:
    """Compares expressions whose parameters are `params`, each as RE or RE,IM."""

    def __init__(self, params: Mapping[str, str] | None = None) -> None:
        self._params = params or {}
        self._values: dict[tuple[Expression, Point], gmpy2.mpc] = {}
        self._operators: dict[tuple[Expression, Expression], Operator | None] = {}

    def _value(self, part: Expression, point: Point) -> gmpy2.mpc:
        if (part, point) not in self._values:
            if part.op in VARIABLES:
                value = point[VARIABLES.index(part.op)]
            elif part.op in ("number", "param"):
                text = part.text if part.op == "number" else self._params.get(part.text, "nan")
                text = text if len(text) < _MOST_DIGITS else "nan"
                value = gmpy2.mpc(*map(gmpy2.mpfr, text.split(",")))
            else:
                value = _OPERATIONS[part.op](*(self._value(each, point) for each in part.operands))
            self._values[part, point] = gmpy2.mpc(value)
        return self._values[part, point]

    @_precise
    def same(self, one: Expression, other: Expression) -> bool:
        """Whether two expressions are one function."""
        return _agree((self._value(one, at), self._value(other, at)) for at in _POINTS)

    @_precise
    def constant(self, part: Expression) -> tuple[complex, bool]:
        """The double nearest to a part with no variables, and whether it is inexact."""
        return _double(self._value(part, _POINTS[0]))

    @_precise
    def takes_zero_to_c(self, step: Expression) -> bool:
        """Whether a step from 0 gives c, so that starting at c only changes the count."""
        return _agree((self._value(step, (0, 0, c)), c) for _, _, c in _POINTS)

    @_precise
    def adds_c(self, step: Expression) -> bool:
        """Whether a step is a function of z, plus c. `operator` and `respelt` take c as 0."""
        return _agree(
            (self._value(step, at), self._value(step, bare) + at[2])
            for at, bare in zip(_POINTS, _WITHOUT_C, strict=True)
        )

    @_precise
    def is_conformal(self, step: Expression) -> bool:
        """Whether a step stretches every direction of z alike, with or without a reflection."""
        h = gmpy2.exp2(-_BITS // 2)
        for z, before, c in _POINTS:
            across, up = (
                self._value(step, (z + h * way, before, c)) - self._value(step, (z, before, c))
                for way in (1, 1j)
            )
            if abs(across * across + up * up) > gmpy2.norm(across) * gmpy2.exp2(-_BITS // 4):
                return False
        return True

    def _power(self, base: Expression, part: Expression) -> int | None:
        """The whole d for which |part| grows as |base|ᵈ between two points, if there is one."""
        growths = [
            gmpy2.log(abs(self._value(each, _WITHOUT_C[4])) / abs(self._value(each, _WITHOUT_C[0])))
            for each in (part, base)
        ]
        power = growths[0] / growths[1]
        is_whole = -0.5 < power < MOST_EXPONENT + 0.5 and abs(power - round(power)) < 1e-50
        return round(float(power)) if is_whole else None

    def _fits(self, base: Expression, part: Expression, image: _Map) -> bool:
        return _agree((self._value(part, at), image(self._value(base, at))) for at in _WITHOUT_C)

    def _operator(self, base: Expression, part: Expression, fold: Fold, d: int) -> Operator | None:
        at = _WITHOUT_C[0]
        factor = self._value(part, at) / fold.applied(self._value(base, at)) ** d
        fits = self._fits(base, part, lambda w: factor * fold.applied(w) ** d)
        return Operator(fold, d, *_double(factor)) if fits else None

    def _simplest(self, base: Expression, part: Expression) -> Operator | None:
        """An operator from `base` to `part`, by the first fold that fits. A factor of 1 wins."""
        power, found = self._power(base, part), None
        if power is None:
            return None
        for fold in FOLDS:
            if each := self._operator(base, part, fold, power):
                if each.factor == 1:
                    return each
                found = found or each
        return found

    @_precise
    def operator(self, base: Expression, part: Expression) -> Operator | None:
        """The simplest operator that takes `base` to `part`, if any does."""
        if (base, part) not in self._operators:
            self._operators[base, part] = self._simplest(base, part)
        return self._operators[base, part]

    @_precise
    def pure_power(self, step: Expression) -> int:
        """d, if a step is f(z) + c with |f(z)| = |z|ᵈ; or else 0."""
        power = self._power(_Z, step) or 0
        sizes = ((abs(self._value(step, at)), abs(self._value(_Z, at))) for at in _WITHOUT_C)
        return power if self.adds_c(step) and _agree((a, b**power) for a, b in sizes) else 0

    @_precise
    def respelt(self, step: Expression) -> Expression:
        """A step without its c, rewritten as a fold, a power and a fold; or else the step as is."""
        if power := self.pure_power(step):
            for after, before in product(FOLDS, FOLDS):
                if self._fits(_Z, step, lambda w: after.applied(before.applied(w) ** power)):  # noqa: B023
                    return parse_formula(folded_power(before, power, after)).steps[0]
        return step


def bases(part: Expression) -> list[Expression]:
    """The candidates for the `base` of `Comparer.operator`: z, and inner parts that contain z."""
    inner = (each for each in parts(*part.operands) if "z" in each.variables and each.operands)
    return [] if part.op == "z" else [_Z, *inner]


def named_alike(text: str, most_power: int) -> tuple[str, int] | None:
    """The name and the power of the folded formula that a text with no parameters equals."""
    comparer, steps = Comparer(), parse_formula(text).steps
    if 2 <= (power := comparer.pure_power(steps[0])) <= most_power:
        for name, named in NAMED.items():
            other = parse_formula(named.at_power(power)).steps[0]
            if all(comparer.same(step, other) for step in steps):
                return name, power
    return None
