"""How large a polynomial formula's values can get, and how far out its orbits never come back."""

import math
from functools import lru_cache
from typing import NamedTuple

import gmpy2
from gmpy2 import mpfr

from deepzoom.formulas.exact import exact_values
from deepzoom.formulas.expression import Expression, parts
from deepzoom.model.recurrence import Recurrence
from deepzoom.orbit.inputs import derivation_of, start_at

_RUNG = 2**0.25
"""Radii are tried in steps of this factor, and bounds on |c| are rounded outward to them."""
_RADII = [_RUNG**k for k in range(400)]
FARTHEST = 1e100
"""A radius that stands in for the escape radius where there is none, or where an orbit may come
back from it."""
_MARGIN = 1.001
"""A safety factor, which is far more than the rounding of the bounds."""


class _Span(NamedTuple):
    """Where |z| = s·radius with s ≥ 1, a modulus lies between low·s^degree and high·s^degree."""

    low: mpfr
    high: mpfr
    degree: int


class Growth(NamedTuple):
    """An orbit beyond `radius` has escaped; if that is `final`, it provably never comes back.
    Within twice the radius, rounding costs a step and its derivative less than 2^`lost_bits` units
    of the precision."""

    radius: float
    final: bool
    lost_bits: float


def _span(part: Expression, spans: dict[Expression, _Span]) -> _Span:
    """The span of an operation, from those of its operands. `a` is the one of higher degree."""
    a, b = sorted((spans[part.operands[k]] for k in (0, -1)), key=lambda span: -span.degree)
    if part.op == "add":
        low = max(a.low - b.high, b.low - a.high if a.degree == b.degree else 0, 0)
        return _Span(low, a.high + b.high, a.degree)
    if part.op in ("mul", "square"):
        return _Span(a.low * b.low, a.high * b.high, a.degree + b.degree)
    return a._replace(low=0) if part.op in ("re", "im") else a


@lru_cache(maxsize=1024)
def _growth(recurrence: Recurrence, least_c: float, most_c: float) -> Growth:
    formula, forms = recurrence.formula, derivation_of(recurrence).forms
    every, inputs = [*parts(*formula.steps, formula.start)], start_at(recurrence, 1)
    sizes = {
        part: gmpy2.hypot(*exact_values([*forms.exact(part)], inputs))
        for part in every
        if not part.variables
    }

    def spans_at(radius: float) -> dict[Expression, _Span]:
        spans = {part: _Span(size, size, 0) for part, size in sizes.items()}
        z, c = mpfr(radius), _Span(mpfr(least_c), mpfr(most_c), 0)
        for part in (part for part in every if part.variables):
            spans[part] = {"z": _Span(z, z, 1), "c": c}.get(part.op) or _span(part, spans)
        return spans

    def is_final(radius: float) -> bool:
        spans = spans_at(radius)
        least = min(spans[step].low * (spans[step].degree > 0) for step in formula.steps)
        return bool(least > radius * _MARGIN > spans[formula.start].high * _MARGIN)

    final = next(filter(is_final, _RADII), None)
    radius = final or recurrence.escape_radius
    worst = max(span.high * (span.degree + 1) ** 2 for span in spans_at(2 * radius).values())
    return Growth(radius, final is not None, float(gmpy2.log2(worst)) + 16)


def growth_of(recurrence: Recurrence, centre: complex, reach: float) -> Growth:
    """The `Growth` for every c in a disc. With no final radius, it has the escape radius."""
    if not recurrence.formula.is_polynomial:
        return Growth(min(recurrence.radius, FARTHEST), False, 16)
    least, most = abs(centre) / _MARGIN - reach, max(abs(centre) * _MARGIN + reach, 1e-3)
    least = _RUNG ** math.floor(math.log(least, _RUNG)) if least > 1e-3 else 0.0
    with gmpy2.context(precision=64):
        return _growth(recurrence, least, _RUNG ** math.ceil(math.log(most, _RUNG)))
