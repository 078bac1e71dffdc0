"""Discs of complex numbers at any precision. Each result encloses every exact result.

Midpoints take the precision of the current gmpy2 context, and radii are rounded upward.
"""

from __future__ import annotations

from dataclasses import dataclass

import gmpy2

_UP = gmpy2.context(precision=53, round=gmpy2.RoundUp)
_DOWN = gmpy2.context(precision=53, round=gmpy2.RoundDown)
_ZERO = gmpy2.mpfr(0)


def _sum_above(*terms: gmpy2.mpfr) -> gmpy2.mpfr:
    total = _ZERO
    for term in terms:
        total = _UP.add(total, term)
    return total


def _rounded(mid: gmpy2.mpc, *radii: gmpy2.mpfr) -> Ball:
    """A ball whose radius is the sum of `radii`, plus an allowance for the rounding of `mid`.

    Rounding to nearest has moved `mid` by at most 2^-precision of its modulus.
    """
    error = _UP.mul_2exp(_UP.hypot(mid.real, mid.imag), 1) / gmpy2.exp2(min(mid.precision))
    return Ball(mid, _sum_above(_UP.mul(error, 2), *radii))


@dataclass(frozen=True)
class Ball:
    """The numbers within `radius` of `mid`."""

    mid: gmpy2.mpc
    radius: gmpy2.mpfr = _ZERO

    @classmethod
    def of(cls, real: str, imag: str = "0") -> Ball:
        """A ball that holds a decimal number."""
        return _rounded(gmpy2.mpc(gmpy2.mpfr(real), gmpy2.mpfr(imag)))

    def most(self) -> gmpy2.mpfr:
        """An upper bound on the modulus."""
        return _UP.add(_UP.hypot(self.mid.real, self.mid.imag), self.radius)

    def least(self) -> gmpy2.mpfr:
        """A lower bound on the modulus, which is positive only if the ball is clear of zero."""
        return _DOWN.sub(_DOWN.hypot(self.mid.real, self.mid.imag), self.radius)

    def __add__(self, other: Ball) -> Ball:
        return _rounded(self.mid + other.mid, self.radius, other.radius)

    def __sub__(self, other: Ball) -> Ball:
        return _rounded(self.mid - other.mid, self.radius, other.radius)

    def __mul__(self, other: Ball) -> Ball:
        spread = _UP.mul(self.most(), other.radius), _UP.mul(Ball(other.mid).most(), self.radius)
        return _rounded(self.mid * other.mid, *spread)

    def __truediv__(self, other: Ball) -> Ball:
        if not other.least() > 0:
            raise ZeroDivisionError("the divisor's ball holds zero")
        quotient = _rounded(self.mid / other.mid)
        spread = _UP.fma(quotient.most(), other.radius, self.radius)
        return Ball(quotient.mid, _UP.add(quotient.radius, _UP.div(spread, other.least())))


@dataclass(frozen=True)
class TaylorBall:
    """A function of t on the unit disc, which at each t lies in value + slope·t.

    Keeping the linear term lets it cancel, where an ordinary ball would only grow.
    """

    value: Ball
    slope: Ball

    def __add__(self, other: TaylorBall) -> TaylorBall:
        return TaylorBall(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other: TaylorBall) -> TaylorBall:
        return TaylorBall(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other: TaylorBall) -> TaylorBall:
        value, square = self.value * other.value, _UP.mul(self.slope.most(), other.slope.most())
        slope = self.value * other.slope + self.slope * other.value
        return TaylorBall(Ball(value.mid, _UP.add(value.radius, square)), slope)

    def enclosure(self) -> Ball:
        """A ball that holds every value."""
        return Ball(self.value.mid, _UP.add(self.value.radius, self.slope.most()))

    def has_one_root(self) -> bool:
        """True only if the function, if analytic, has exactly one root (Rouché's theorem)."""
        return bool(self.value.most() < self.slope.least())
