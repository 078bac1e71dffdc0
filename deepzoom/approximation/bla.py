"""Bilinear approximation (BLA) for z² + c, to the fourth order: many steps as one polynomial.

    z ← A·t·(1 + b₁s + b₂s² + b₃s³),   t = z + G·c,   s = α·t

The steps that a BLA stands for are majorized by |A|·t/(1 − αt), so every |bₖ| ≤ 1 and the terms
left out are below |s|⁴/(1 − |s|) of the result. Folding c into t is exact to first order, and
wrong by at most γ·|c| of the result. A cheaper form for small offsets gains no speed.

The linear BLA is Zhuoran's (2021). For this fourth-order form, see "BLA" in docs/mathematics.md.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from deepzoom.compiler.jit import traced
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Complex, Real
from deepzoom.numeric.lanes import minimum
from deepzoom.numeric.wide import (
    ComplexNumber,
    Number,
    RealNumber,
    Wide,
    WideComplex,
    fused,
    like,
    log_size,
    modulus,
    plain,
    reciprocal,
    widen,
)

_LOG_S = -9.0
"""log₂ of the largest |s|. A BLA is taken while |s| < 2^-9 and γ|c| < 2^-36, and is then right to
2^-35 of its result."""
LOG_GAMMA_C = -36.0
"""log₂ of the largest γ|c| at which a BLA is taken."""
_LOG_HUGE = 900.0
"""log₂ of the largest coefficient that a table holds as a plain double, with no exponent."""
_LOG_NEAR = -14.0
"""log₂ of the share of Z by which c may move a pixel in a gap that is replayed."""
_LOG_RANGE = 100.0
"""A BLA that shrinks z by more than 2^100 could leave the range of plain doubles unnoticed."""


@dataclass(frozen=True)
class Bla:
    """A BLA's coefficients. Each b is a plain number; the others are all plain or all `Wide`."""

    A: ComplexNumber
    G: ComplexNumber
    alpha: RealNumber
    gamma: RealNumber
    b1: Complex
    b2: Complex
    b3: Complex

    def converted(self, convert: Callable[[Any], Any]) -> Bla:
        """This BLA with A, G, α and γ in another form."""
        A, G, alpha, gamma = map(convert, (self.A, self.G, self.alpha, self.gamma))
        return Bla(A, G, alpha, gamma, self.b1, self.b2, self.b3)

    def like(self, model: Number) -> Bla:
        """This BLA in the kind of number that `model` is."""
        return self.converted(lambda x: like(model, x))

    def value(self, t: ComplexNumber) -> ComplexNumber:
        """z after the BLA. Estrin's scheme shortens the wait between dependent products."""
        s, linear = plain(t * self.alpha), t * self.A
        bend = (s * s).fused(s.fused(self.b3, self.b2), s.fused(self.b1, _one(s)))
        return like(t, linear * bend)

    def slope(self, t: ComplexNumber, t_slope: ComplexNumber) -> ComplexNumber:
        """The derivative of `value`, given that of t."""
        s = plain(t * self.alpha)
        bend = (s * s).fused(s.fused(self.b3 * 4.0, self.b2 * 3.0), s.fused(self.b1 * 2.0, _one(s)))
        return like(t, (t_slope * self.A) * bend)

    def gain(self, t: RealNumber) -> RealNumber:
        """|A|·(1 + 3αt), which bounds the derivative on |t| ≤ `t` while αt < 1/5."""
        return modulus(self.A) * plain(t * self.alpha).fused(3.0, 1.0)


class StoredBla(Record):
    """A row of `Table.blas`."""

    bla: Bla


def _one(model: Complex) -> Real:
    return model.real.constant(1.0)


@traced
def no_bla(model: ComplexNumber) -> Bla:
    """The BLA over no steps."""
    one = _one(plain(model))
    zero = one.constant(0.0)
    nothing = Complex(zero, zero)
    return Bla(Complex(one, zero), nothing, zero, zero, nothing, nothing, nothing).like(model)


@traced
def single_bla(Z: ComplexNumber) -> Bla:
    """The step at Z ≠ 0, 2Z·z·(1 + z/2Z) + c: A = 2Z, G = 1/A, α = |G|, γ = 2α², b₁ = G/α."""
    A = Z * 2.0
    G = reciprocal(A)
    alpha = modulus(G)
    none = no_bla(Z)
    return Bla(A, G, alpha, alpha * alpha * 2.0, plain(G * modulus(A)), none.b2, none.b3)


@traced
def joined(first: Bla, second: Bla) -> Bla:
    """One BLA after another:

        A = A₁A₂    G = G₁ + G₂/A₁    α = α₁ + |A₁|α₂    γ = γ₁ + γ₂ + 2α₁|G₂|/|A₁|

    The bₖ are those of the two series composed, once each is rescaled to the new α.
    """
    shift = second.G * reciprocal(first.A)
    alpha = fused(modulus(first.A), second.alpha, first.alpha)
    shrink = reciprocal(modulus(first.A))
    gamma = fused(first.alpha * 2.0, modulus(second.G) * shrink, first.gamma + second.gamma)
    unit = reciprocal(alpha)
    p, q = plain(first.alpha * unit), plain(first.A * second.alpha * unit)
    y1, y2, y3 = first.b1 * p, first.b2 * (p * p), first.b3 * (p * p * p)
    e1, e2, e3 = second.b1 * q, second.b2 * (q * q), second.b3 * (q * q * q)
    b2 = (e1 * 2.0).fused(y1, y2 + e2)
    b3 = e1.fused(y1.fused(y1, y2 * 2.0), (e2 * 3.0).fused(y1, y3 + e3))
    return Bla(like(alpha, first.A * second.A), first.G + shift, alpha, gamma, y1 + e1, b2, b3)


@traced
def bla_limits(bla: Bla, Z: WideComplex, caution: Real) -> tuple[Real, Real]:
    """log₂ of the largest |z| and |c| for which the exact step at Z, then `bla`, may be taken.

    Each of 2Z·z + z² and (1 + |G|)·c may be half of the largest |t| allowed. Each bit of `caution`
    makes the error four bits smaller.
    """
    room: Real = _LOG_S - 1.0 - caution - log_size(bla.alpha)
    z_limit = minimum(room - 2.0 - log_size(Z), (room - 1.0) * 0.5)
    c_limit = room - log_size(modulus(bla.G) + widen(room.constant(1.0)))
    c_limit = minimum(c_limit, LOG_GAMMA_C - caution * 4.0 - log_size(bla.gamma))
    in_range = (log_size(bla.A) > -_LOG_RANGE) & (log_size(bla.G) < _LOG_RANGE)
    return z_limit, in_range.select(c_limit, -float("inf"))


@traced
def replay_limit(bla: Bla) -> Real:
    """log₂ of the largest |c| that keeps a pixel near the reference all through the BLA's steps.

    That is while (|G|·α + γ)·|c| < 2^`_LOG_NEAR`.
    """
    bend = modulus(bla.G) * bla.alpha + bla.gamma
    return _LOG_NEAR - log_size(bend)


def _packed(x: WideComplex) -> WideComplex:
    exponent = (x.exponent > _LOG_HUGE).select(x.exponent, 0.0)
    return Wide(plain(x, -exponent), exponent)


@traced
def packed(bla: Bla) -> Bla:
    """The form in which a table holds a BLA, so that plain doubles need not convert it."""
    return bla.converted(_packed)


@traced
def unpacked(stored: Bla, model: Number) -> Bla:
    """A BLA from a record, in the kind of number that `model` is.

    For a plain one it must be `packed`. No plain z or c is small enough for a BLA with exponents.
    """
    if isinstance(model, Wide):
        return stored.like(model)
    return stored.converted(lambda x: x.mantissa)
