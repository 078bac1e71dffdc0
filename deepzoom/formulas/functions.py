"""The analytic functions g, with their rules of perturbation.

The reference has the argument A, and a pixel has A + δ. Of δ, the part ρ is of second order in
the pixel's offsets. Each rule gives, with nothing cancelling while δ is small:

    difference = g(A + δ) − g(A)        remainder = difference − g′(A)·(δ − ρ)
"""

import math
from dataclasses import dataclass
from typing import Protocol

from deepzoom.formulas.graph import ONE, ZERO, Vertex, apply, stored
from deepzoom.formulas.pairs import NOTHING, Pair

_SERIES_TERMS, _SERIES_RADIUS = 8, 0.5
_LOG_TERMS, _LOG_RADIUS = 10, 0.25


@dataclass(frozen=True)
class Bound:
    """|g′(a)| ≤ slope; and for |δ| up to `reach`, |g(a + δ) − g(a) − g′(a)·δ| ≤ bend·|δ|²."""

    slope: Vertex
    bend: Vertex
    reach: Vertex


class Function(Protocol):
    """An analytic function. A is exact; δ, ρ and a are in doubles."""

    def exact(self, A: Pair) -> Pair:
        """g(A)."""

    def perturbed(self, A: Pair, delta: Pair, rho: Pair) -> tuple[Pair, Pair]:
        """The difference and the remainder, as the module's docstring defines them."""

    def bound(self, a: Pair, value: Pair) -> Bound:
        """Bounds near a, where g has this value."""


@dataclass(frozen=True)
class _Tails:
    """cosh x and sinh x, or cos x and sin x; and the same less 1 and less x."""

    even: Vertex
    odd: Vertex
    even_tail: Vertex
    odd_tail: Vertex
    small: Vertex
    """Negative where the series are used."""


def _tails(x: Vertex, circular: bool) -> _Tails:
    near = apply("narrow", x)
    sign, small = (-1 if circular else 1), abs(near) - _SERIES_RADIUS
    if circular:
        even, odd = apply("cos", near), apply("sin", near)
    else:
        up, down = apply("exp", near), apply("exp", -near)
        even, odd = (up + down) * 0.5, (up - down) * 0.5

    def series(first: int) -> Vertex:
        value = ZERO
        for k in reversed(range(_SERIES_TERMS)):
            value = value * (near * near) + sign ** (k + 1) / math.factorial(first + 2 * k)
        return x * x * value

    even_tail = apply("select", small, series(2), even - 1)
    odd_tail = apply("select", small, x * series(3), odd - x)
    return _Tails(even, apply("select", small, x + x * series(3), odd), even_tail, odd_tail, small)


def _complex_tails(w: Pair) -> tuple[Pair, Pair, Pair, Pair]:
    """sinh w and cosh w; and the same less w and less 1."""
    h, t = _tails(w.x, False), _tails(w.y, True)
    sinh, cosh = Pair(h.odd * t.even, h.even * t.odd), Pair(h.even * t.even, h.odd * t.odd)
    odd_tail = Pair(h.odd_tail * t.even + w.x * t.even_tail, h.even_tail * t.odd + t.odd_tail)
    return sinh, cosh, odd_tail, Pair(h.even_tail * t.even + t.even_tail, cosh.y)


def _turn(angle: Vertex) -> Pair:
    return Pair(apply("cos", angle), apply("sin", angle))


def _or_zero(w: Pair) -> Pair:
    """1/w, or 0 for 0: a root's derivative is not needed where nothing has moved."""
    return w.reciprocal().where(-(abs(w.x) + abs(w.y)), NOTHING)


def phase_of(w: Pair) -> Vertex:
    """The argument, which is +π on the negative real axis."""
    return apply("flip", apply("atan2", abs(w.y), w.x), w.y)


def _clear_of_cut(a: Pair) -> Vertex:
    half = a.modulus() * 0.5
    return half if a.y is ZERO else apply("select", a.x, abs(a.y) * 0.5, half)


class Reciprocal:
    """1/(A + δ) − 1/A = −δ/(A·(A + δ))."""

    def exact(self, A: Pair) -> Pair:
        value = A.reciprocal()
        return value.of(A, -(value * value))

    def perturbed(self, A: Pair, delta: Pair, rho: Pair) -> tuple[Pair, Pair]:
        V, v = self.exact(A).stored(), self.moved(A, delta)
        w = delta * V
        return (-(w * v)).of(delta, -(v * v)), w * w * v - V * V * rho

    def moved(self, A: Pair, delta: Pair) -> Pair:
        """g(A + δ)."""
        v = (A.stored() + delta).reciprocal()
        return v.of(delta, -(v * v))

    def bound(self, a: Pair, value: Pair) -> Bound:
        v = apply("reciprocal", a.modulus())
        return Bound(v * v, v * v * v * 2, a.modulus() * 0.5)


class Exp:
    """exp(A + δ) − exp(A) = exp(A)·expm1(δ)."""

    def exact(self, A: Pair) -> Pair:
        value = _turn(A.y) * apply("exp", A.x)
        return value.of(A, value)

    def perturbed(self, A: Pair, delta: Pair, rho: Pair) -> tuple[Pair, Pair]:
        x, h, t = delta.x, _tails(delta.x, False), _tails(delta.y, True)
        up = apply("exp", apply("narrow", x))
        rise = apply("select", h.small, h.odd + h.even_tail, up - 1)
        bend = apply("select", h.small, h.odd_tail + h.even_tail, up - 1 - x)
        expm1 = Pair(rise * t.even + t.even_tail, up * t.odd)
        tail = Pair(bend * t.even + (x + 1) * t.even_tail, rise * t.odd + t.odd_tail)
        E, whole = self.exact(A).stored(), Pair(t.even, t.odd) * up
        return E * expm1.of(delta, whole), E * (tail.of(delta, expm1) + rho)

    def moved(self, A: Pair, delta: Pair) -> Pair:
        """g(A + δ)."""
        x, y = (apply("narrow", part) for part in delta)
        factor = _turn(y) * apply("exp", x)
        return self.exact(A).stored() * factor.of(delta, factor)

    def bound(self, a: Pair, value: Pair) -> Bound:
        size = apply("exp", apply("narrow", a.x))
        return Bound(size, size, ONE)


@dataclass(frozen=True)
class Hyperbolic:
    """sinh or cosh, whose difference is g(A)·(cosh δ − 1) + g′(A)·sinh δ.

    sin and cos are written in terms of these.
    """

    odd: bool

    def _with_slope(self, A: Pair) -> tuple[Pair, Pair]:
        even, odd, (cos, sin) = apply("cosh", A.x), apply("sinh", A.x), _turn(A.y)
        sinh, cosh = Pair(odd * cos, even * sin), Pair(even * cos, odd * sin)
        return (sinh, cosh) if self.odd else (cosh, sinh)

    def exact(self, A: Pair) -> Pair:
        value, slope = self._with_slope(A)
        return value.of(A, slope)

    def perturbed(self, A: Pair, delta: Pair, rho: Pair) -> tuple[Pair, Pair]:
        sinh, cosh, odd_tail, even_tail = _complex_tails(delta)
        value, slope = (part.stored() for part in self._with_slope(A))
        bend = value * even_tail.of(delta, sinh)
        return (
            bend + slope * sinh.of(delta, cosh),
            bend + slope * (odd_tail.of(delta, even_tail) + rho),
        )

    def bound(self, a: Pair, value: Pair) -> Bound:
        size = apply("exp", abs(apply("narrow", a.x)))
        return Bound(size, size, ONE)


def _tanh(h: Vertex, y: Vertex) -> tuple[Pair, Pair]:
    """tanh(x + iy), given h = tanh x; and cosh x/cosh(x + iy)."""
    cos, sin = _turn(y)
    scale = Pair(cos, h * sin).reciprocal()
    return Pair(h * cos, sin) * scale, scale


class Tanh:
    """tanh, whose difference is (1 − T²)·τ/(1 + T·τ), with T = tanh A and τ = tanh δ.

    For a large δ the two values are simply subtracted. Unlike sinh/cosh, tanh has a value however
    large its argument is. tan is written in terms of it.
    """

    def _with_slope(self, A: Pair) -> tuple[Pair, Pair]:
        value, scale = _tanh(apply("tanh", A.x), A.y)
        sech = scale * apply("reciprocal", apply("cosh", A.x))
        return value, sech * sech

    def exact(self, A: Pair) -> Pair:
        value, slope = self._with_slope(A)
        return value.of(A, slope)

    def _rounded(self, a: Pair) -> Pair:
        """tanh a in doubles."""
        x, y = (apply("narrow", part) for part in a)
        decay = apply("exp", abs(x) * -2)
        share = apply("reciprocal", decay + 1)
        value, scale = _tanh(apply("flip", (ONE - decay) * share, x), y)
        return value.of(a, scale * scale * (decay * share * share * 4))

    def perturbed(self, A: Pair, delta: Pair, rho: Pair) -> tuple[Pair, Pair]:
        T, S = (part.stored() for part in self._with_slope(A))
        sinh, _, odd_tail, even_tail = _complex_tails(delta)
        excess = even_tail + T * sinh
        v = (excess + 1).reciprocal()
        tail = (odd_tail - delta * excess) * v
        far = self._rounded(A.stored() + delta) - T
        small = apply("narrow", abs(delta.x) + abs(delta.y)) - _SERIES_RADIUS
        return (
            (S * sinh * v).of(delta, S * v * v).where(small, far),
            (S * tail.of(delta, -(excess * (excess + 2) * v * v))).where(small, far - S * delta)
            + S * rho,
        )

    def bound(self, a: Pair, value: Pair) -> Bound:
        """The bound on the slope allows for the rounding of 1 − T²."""
        steepness = value.modulus() + 1
        slope = (-(value * value) + 1).modulus() + steepness * 2.0**-50
        return Bound(slope, slope * steepness * 2.5, apply("reciprocal", steepness * 2))


class Log:
    """log, whose difference is log1p(δ/A), ± 2πi where pixel and reference straddle the cut."""

    def exact(self, A: Pair) -> Pair:
        return Pair(apply("log", A.dot(A)) * 0.5, phase_of(A)).of(A, A.reciprocal())

    def perturbed(self, A: Pair, delta: Pair, rho: Pair) -> tuple[Pair, Pair]:
        V, a = A.reciprocal().stored(), A.stored() + delta
        w, ratio, v = delta * V, a * V, a.reciprocal()
        near = Pair(*(apply("narrow", part) for part in w))
        # log1p(w) = 2·artanh(s), where s = w/(2 + w).
        shrink, series = (near + 2).reciprocal(), NOTHING
        s, square = w * shrink, (near * shrink) * (near * shrink)
        for k in reversed(range(_LOG_TERMS)):
            series = series * square + 2 / (2 * k + 3)
        tail, small = s * s * s * series - w * s, near.dot(near) - _LOG_RADIUS**2
        far = Pair(apply("log", ratio.dot(ratio)) * 0.5, phase_of(ratio))
        # arg a − arg A differs from arg(a/A) by a multiple of 2π: the jump across the cut.
        miss = (
            phase_of(a) - stored(phase_of(A)) - apply("select", small, apply("narrow", w.y), far.y)
        )
        jump = Pair(ZERO, apply("select", abs(miss) - 3, 0, apply("flip", math.tau, miss)))
        return (
            ((w + tail).where(small, far) + jump).of(delta, v),
            (tail.where(small, far - w) + jump).of(delta, -(w * v)) + V * rho,
        )

    def bound(self, a: Pair, value: Pair) -> Bound:
        v = apply("reciprocal", a.modulus())
        return Bound(v, v * v, _clear_of_cut(a))


def _root(a: Pair) -> Pair:
    if a.y is ZERO:
        root = apply("sqrt", abs(a.x))
        return Pair(ZERO, root).where(a.x, Pair(root))
    long = apply("sqrt", (apply("sqrt", a.dot(a)) + abs(a.x)) * 0.5)
    short = a.y * _or_zero(Pair(long * 2)).x
    return Pair(abs(short), apply("flip", long, a.y)).where(a.x, Pair(long, short))


class Sqrt:
    """sqrt, whose difference is δ/(√(A + δ) + √A). Roots that point apart are just subtracted."""

    def exact(self, A: Pair) -> Pair:
        return _root(A).of(A, _or_zero(_root(A) * 2))

    def perturbed(self, A: Pair, delta: Pair, rho: Pair) -> tuple[Pair, Pair]:
        S, G, s = _root(A).stored(), _or_zero(_root(A) * 2).stored(), _root(A.stored() + delta)
        alike = -s.dot(S)
        change = (delta * (s + S).reciprocal()).where(alike, s - S).of(delta, _or_zero(s * 2))
        return change, (G * (rho - change * change)).where(alike, change - G * (delta - rho))

    def bound(self, a: Pair, value: Pair) -> Bound:
        v = apply("reciprocal", a.modulus())
        return Bound(apply("sqrt", v) * 0.5, apply("sqrt", v) * v * 0.25, _clear_of_cut(a))


VANISHING: dict[str, Reciprocal | Exp] = {"reciprocal": Reciprocal(), "exp": Exp()}
"""The functions that can be far smaller at a pixel than at the reference. There g(A) + difference
would cancel, so their `moved` gives g(A + δ) directly."""
FUNCTIONS: dict[str, Function] = {
    **VANISHING,
    "sinh": Hyperbolic(True),
    "cosh": Hyperbolic(False),
    "tanh": Tanh(),
    "log": Log(),
    "sqrt": Sqrt(),
}
