"""Complex numbers as pairs of vertices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from deepzoom.formulas.graph import ZERO, Vertex, apply, const, leaf, stored


@dataclass(frozen=True)
class Pair:
    """x + iy. A part that is known to be zero costs nothing."""

    x: Vertex
    y: Vertex = ZERO

    @classmethod
    def input(cls, name: str) -> Pair:
        """A complex input."""
        return cls(leaf("input", (name, 0)), leaf("input", (name, 1)))

    def __iter__(self) -> Iterator[Vertex]:
        return iter((self.x, self.y))

    def __add__(self, other: Pair | float) -> Pair:
        other = other if isinstance(other, Pair) else Pair(const(other))
        return Pair(self.x + other.x, self.y + other.y)

    def __sub__(self, other: Pair) -> Pair:
        return Pair(self.x - other.x, self.y - other.y)

    def __neg__(self) -> Pair:
        return Pair(-self.x, -self.y)

    def __mul__(self, other: Pair | Vertex | float) -> Pair:
        if not isinstance(other, Pair):
            return Pair(self.x * other, self.y * other)
        if other == self:
            return Pair(self.x * self.x - self.y * self.y, self.x * self.y * 2)
        return Pair(self.x * other.x - self.y * other.y, self.x * other.y + self.y * other.x)

    def conjugate(self) -> Pair:
        """x − iy."""
        return Pair(self.x, -self.y)

    def dot(self, other: Pair) -> Vertex:
        """The scalar product of the two as vectors."""
        return self.x * other.x + self.y * other.y

    def modulus(self) -> Vertex:
        """The modulus, for bounds."""
        return apply("hypot", self.x, self.y)

    def reciprocal(self) -> Pair:
        """1/(x + iy)."""
        if self.y is ZERO:
            return Pair(apply("reciprocal", self.x))
        return self.conjugate() * apply("reciprocal", self.dot(self))

    def where(self, sign: Vertex, other: Pair) -> Pair:
        """This if `sign` is negative, or else `other`."""
        return Pair(apply("select", sign, self.x, other.x), apply("select", sign, self.y, other.y))

    def stored(self) -> Pair:
        """This exact value, as kernels read it, rounded, from a row of the reference orbit."""
        return Pair(stored(self.x), stored(self.y))

    def of(self, argument: Pair, slope: Pair) -> Pair:
        """The same value, marked as a holomorphic function of `argument` with this derivative."""
        x, y = argument
        return Pair(
            apply("chain", self.x, x, slope.x, y, -slope.y),
            apply("chain", self.y, x, slope.y, y, slope.x),
        )


NOTHING = Pair(ZERO)
