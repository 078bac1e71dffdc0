"""What formulas are written with. Each coordinate has its own exponent, for views near an axis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

from deepzoom.numeric.lanes import select
from deepzoom.numeric.wide import Number, Wide, like, log_size, plain


@dataclass(frozen=True)
class Pair:
    """x + iy."""

    x: Number
    y: Number

    def __add__(self, other: Pair) -> Pair:
        return Pair(self.x + other.x, self.y + other.y)

    def __mul__(self, other: Pair) -> Pair:
        return Pair(self.x * other.x - self.y * other.y, self.x * other.y + self.y * other.x)

    def scaled(self, factor: Number) -> Pair:
        """Both parts times a real number."""
        return Pair(like(self.x, self.x * factor), like(self.y, self.y * factor))

    def like(self, model: Number) -> Pair:
        """This pair in the kind of number that `model` is."""
        return Pair(like(model, self.x), like(model, self.y))

    def log_size(self) -> Number:
        """About log₂ of the modulus."""
        return log_size(self.x * self.x + self.y * self.y) * 0.5


class Formula(Protocol):
    """A named tuple of floats with these methods. Z is the reference, and u = Z + z a pixel."""

    def exact(self, X: Any, Y: Any, real: Any, imag: Any) -> tuple[Any, Any, Any, Any]:
        """The next X and Y in gmpy2, and the two parts of any value W that the others need."""

    def step(self, Z: Pair, W: Pair, z: Pair, c: Pair) -> Pair:
        """The next z, with nothing cancelling."""

    def tangent(self, Z: Pair, W: Pair, z: Pair, c: Pair, dz: Pair, dc: Pair) -> Pair:
        """The derivative of `step` in the direction (dz, dc)."""

    def reach(self, Z: Pair, W: Pair) -> Number:
        """log₂ of the |z| and |c| below which `step` is as good as linear."""


def constant(model: Number, value: float) -> Number:
    """A number of the kind that `model` is."""
    return like(model, plain(model).constant(value))


def sign(x: Number) -> Number:
    """−1 or 1, as a plain number."""
    value = x.mantissa if isinstance(x, Wide) else x
    one = value.constant(1.0)
    return (value < 0.0).select(-1.0, one.spread() if value.in_lanes else one)


def folded(X: Number, x: Number) -> Number:
    """|X + x| − |X|, exactly, on either side of the fold."""
    before, after = sign(X), sign(X + x)
    return select(before * after > 0.0, x * after, (X * 2.0 + x) * after)
