"""All the orbits of z² + c from a disc at once, as a polynomial with a bound on its error.

For c = centre + reach·t with |t| ≤ 1, and with u for the centre's own orbit,

    z = u + scale·A(t) + e(t),  where |e(t)| ≤ E·|1 + W(t)|

A and W are polynomials with no constant term. A step multiplies e by about 2z, and 1 + W follows
that product. So what cancels between one step and the next, as nearly all does in a neck of the
set, cancels in the bound too. See "Nuclei" in docs/mathematics.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import TypeVar

from deepzoom.compiler.jit import traced
from deepzoom.compiler.stand_ins import Complex, Real
from deepzoom.find.orbits import ROUNDING
from deepzoom.numeric.lanes import minimum
from deepzoom.numeric.wide import (
    Wide,
    WideComplex,
    WideReal,
    modulus,
    plain,
    reciprocal,
    rough_sum,
    widen,
)

M = TypeVar("M", Real, Complex)

_DEGREE = 5
_MOST_SWAY = 0.5
"""The greatest |W| that is kept. A W that could be larger is dropped, and its bound joins E."""
_NEGLIGIBLE = 2.0**-60
"""A factor below this is within the allowance for rounding, and is zeroed to avoid denormals."""
_STEP_ROUNDING = 8 * ROUNDING


@dataclass(frozen=True)
class Polynomial:
    """The coefficients of t, t² and so on, and their moduli."""

    terms: tuple[Complex, ...]
    sizes: tuple[Real, ...]

    @classmethod
    def of(cls, terms: Sequence[Complex]) -> "Polynomial":
        """From its coefficients."""
        return cls(tuple(terms), tuple(map(modulus, terms)))

    def most(self, first: int = 1) -> Real:
        """A bound, for |t| ≤ 1, on its terms from the power `first` on."""
        return reduce(add, reversed(self.sizes[first - 1 :]))

    def times(self, other: "Polynomial") -> tuple[list[Complex], Real]:
        """The product's coefficients, and a bound on those of a higher degree than is kept."""
        kept = [
            reduce(add, (self.terms[i] * other.terms[k - 1 - i] for i in range(k)))
            for k in range(1, _DEGREE)
        ]
        dropped = (size * other.most(first=_DEGREE - i) for i, size in enumerate(self.sizes))
        return [self.terms[0].constant(0j), *kept], reduce(add, dropped)


@dataclass(frozen=True)
class TaylorModel:
    """Encloses z − u over a disc as scale·A(t), with an error of at most E·|1 + W(t)|."""

    scale: WideReal
    A: Polynomial
    E: WideReal
    W: Polynomial

    @property
    def error(self) -> WideReal:
        """A bound on |e|."""
        return self.E * (self.W.most() + 1.0)


@traced
def first_model(zero: Complex) -> TaylorModel:
    """The model of z₀ = 0."""
    nothing, flat = widen(zero.real), Polynomial.of([zero] * _DEGREE)
    return TaylorModel(nothing, flat, nothing, flat)


def _unless_negligible(factor: M) -> M:
    return factor * (modulus(factor) < _NEGLIGIBLE).select(0.0, 1.0)


@traced
def next_model(model: TaylorModel, u: WideComplex, reach: WideReal, lost: WideReal) -> TaylorModel:
    """The model after a step from u, which is itself wrong by up to `lost`. With s for the scale,

        s·A ← 2u·s·A + s²·A² + reach·t        1 + W ← (1 + W)·(1 + s·A/u)

    and the terms that these drop go into E.
    """
    scale, A, W, error = model.scale, model.A, model.W, model.error
    height, spread = modulus(u), scale * (A.most() + ROUNDING)
    new_scale = rough_sum(height * 2.0, spread) * spread + reach
    unit, (square, beyond_A) = reciprocal(new_scale), A.times(A)
    linear = plain(u * scale * unit) * 2.0
    quadratic = _unless_negligible(plain(scale * scale * unit))
    terms = [a * linear + b * quadratic for a, b in zip(A.terms, square, strict=True)]
    terms[0] += plain(reach * unit)
    fresh = rough_sum(new_scale * (quadratic * beyond_A + _STEP_ROUNDING), error * error) + lost

    # Next to a zero of u the ratio is cut short, since W is then given up in any case.
    ratio = scale * reciprocal(u)
    is_calm = plain(modulus(ratio)) * A.most() < _MOST_SWAY
    factor = _unless_negligible(ratio.mantissa * plain(Wide(is_calm.real(), ratio.exponent)))
    product, beyond_W = A.times(W)
    rises = (a + b for a, b in zip(A.terms, product, strict=True))
    W = Polynomial.of([rise.fused(factor, w) for rise, w in zip(rises, W.terms, strict=True)])
    follows = is_calm & (W.most() < _MOST_SWAY)

    # With W, the error's growth beyond 2u is only what W drops. Without, it is all of s·A.
    margin = follows.select(1.0 / (1.0 - minimum(W.most(), _MOST_SWAY)), 1.0)
    sway = model.W.most() + 1.0
    gain = rough_sum(
        height * (follows.select(1.0, sway) + _STEP_ROUNDING),
        scale * follows.select(beyond_W * margin, A.most() * sway),
    )
    E = (gain * model.E * 2.0 + fresh * margin) * (1.0 + _STEP_ROUNDING)
    whether = follows.real()
    W = Polynomial(tuple(w * whether for w in W.terms), tuple(s * whether for s in W.sizes))
    return TaylorModel(new_scale, Polynomial.of(terms), E, W)


@traced
def spread_of(model: TaylorModel) -> WideReal:
    """A bound on |z − u|."""
    return rough_sum(model.scale * model.A.most(), model.error) * (1.0 + ROUNDING)


@traced
def linear_root(model: TaylorModel, u: WideComplex) -> tuple[Complex, Real]:
    """The t at which the linear part vanishes, and a bound on all the rest over its slope."""
    run = reciprocal(widen(model.scale * model.A.terms[0]))
    rest = model.scale * model.A.most(first=2) + model.error
    return plain(u * run) * -1.0, plain(rest * modulus(run))
