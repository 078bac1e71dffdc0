"""Polynomials of degree 15 on the unit disc, which are read from their values on its rim."""

import cmath
import math

from deepzoom.compiler.jit import traced
from deepzoom.compiler.records import Record, lane_of
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Memory, Real
from deepzoom.numeric.lanes import norm, sqrt, total


class Terms(Record, lanes=True):
    """Sixteen complex numbers: a polynomial's coefficients, or its values on a circle."""

    values: Complex


def roots_of_unity(model: Real, power: float = 1) -> Complex:
    """ω^(power·k) in lane k, where ω¹⁶ = 1."""
    roots = [cmath.rect(1, power * 2 * math.pi * k / LANES) for k in range(LANES)]
    return Complex(model.constant([w.real for w in roots]), model.constant([w.imag for w in roots]))


def _degrees(model: Real) -> Real:
    return model.constant([float(k) for k in range(LANES)])


def _each(terms: Terms) -> list[Complex]:
    return [lane_of(terms, k).values for k in range(LANES)]


def _horner(terms: list[Complex], x: Complex) -> Complex:
    """Horner's rule on the odd and the even terms apart, which halves the wait."""
    square, halves = x * x, []
    for half in (terms[0::2], terms[1::2]):
        value = half[-1]
        for term in reversed(half[:-1]):
            value = value.fused(square, term)
        halves.append(value)
    return halves[1].fused(x, halves[0])


@traced
def values_at(terms: Terms, x: Complex) -> Complex:
    """Σ aₖxᵏ, for an x in each lane."""
    return _horner(_each(terms), x)


@traced
def derivatives_at(terms: Terms, x: Complex) -> Complex:
    """The derivative of `values_at`."""
    return _horner([term * float(k) for k, term in enumerate(_each(terms)) if k], x)


def _transposed(rows: list[Real]) -> list[Real]:
    """Swap the rows and the lanes of a square, by swapping ever smaller blocks of it."""
    for side in (8, 4, 2, 1):
        upper = [lane + LANES - side if lane & side else lane for lane in range(LANES)]
        lower = [lane + LANES if lane & side else lane + side for lane in range(LANES)]
        rows = [
            rows[k & ~side].shuffled(lower if k & side else upper, rows[k | side])
            for k in range(LANES)
        ]
    return rows


@traced
def own_values(addresses: Memory, x: Complex) -> tuple[Complex, Complex]:
    """Each lane's own polynomial at its x, and the derivative. The `Terms` are at `addresses`."""
    rows = [Terms(Memory.at(addresses.integer(lane))).values for lane in range(LANES)]
    parts = _transposed([row.real for row in rows]), _transposed([row.imag for row in rows])
    *lower, slope = map(Complex, *parts)
    value = slope.fused(x, lower.pop())
    for term in reversed(lower):
        value, slope = value.fused(x, term), slope.fused(x, value)
    return value, slope


@traced
def transformed(samples: Terms) -> Complex:
    """The polynomial with the values zⱼ at the roots of unity ωʲ: aₖ = Σ zⱼ·ω^(−jk)/16."""
    terms = _each(samples)
    return _horner(terms, roots_of_unity(terms[0].real, -1)) * (1 / LANES)


def weighted_size(coefficients: Complex, weights: list[float]) -> Real:
    """Σ wₖ·|aₖ|."""
    sizes = sqrt(norm(coefficients))
    return total(sizes * sizes.constant(weights))


@traced
def size_of(coefficients: Complex, first: Bits) -> Real:
    """Σ|aₖ| over every k from `first` on, which bounds those terms on the disc."""
    sizes = sqrt(norm(coefficients))
    return total((_degrees(sizes) >= first.real()).select(sizes, 0.0))


@traced
def least_slope(coefficients: Complex) -> Real:
    """|a₁| − Σ k·|aₖ| over k ≥ 2, which is at most the least |derivative| on the disc."""
    return weighted_size(coefficients, [0.0, 1.0, *(-1.0 * k for k in range(2, LANES))])
