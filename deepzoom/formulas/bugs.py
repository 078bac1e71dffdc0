"""The bugs: z² + c, with one coordinate t replaced by a·sin(t/a) after it or before it."""

from typing import Any, NamedTuple

import gmpy2

from deepzoom.formulas.plane import Pair
from deepzoom.numeric.lanes import minimum
from deepzoom.numeric.wide import Number, like, log_size, plain

_LINEAR = -50.0


class BugI(NamedTuple):
    """W is the sine and the cosine of the reference's t/a."""

    a: float

    def kind(self) -> tuple[bool, bool]:
        """Whether the bug is on the real part, and whether it comes first."""
        return False, False

    def exact(self, X: Any, Y: Any, real: Any, imag: Any) -> tuple[Any, Any, Any, Any]:
        (on_real, first), a = self.kind(), gmpy2.mpfr(repr(self.a))
        if not first:
            X, Y = (X + Y) * (X - Y) + real, 2 * X * Y + imag
        sine, cosine = gmpy2.sin_cos((X if on_real else Y) / a)
        X, Y = (a * sine, Y) if on_real else (X, a * sine)
        if first:
            X, Y = (X + Y) * (X - Y) + real, 2 * X * Y + imag
        return X, Y, sine, cosine

    def _part(self, z: Pair) -> Number:
        return z.x if self.kind()[0] else z.y

    def _with(self, z: Pair, t: Number) -> Pair:
        return Pair(like(z.x, t), z.y) if self.kind()[0] else Pair(z.x, like(z.y, t))

    def _cosine(self, W: Pair, angle: Number) -> Number:
        """cos(T/a + angle)."""
        return plain(W.y) * angle.call("cos") - plain(W.x) * angle.call("sin")

    def _bug(self, W: Pair, z: Pair) -> Pair:
        """a·sin((T + t)/a) − a·sin(T/a) = t·cos(T/a + h)·sin(h)/h, where h = t/2a."""
        h = plain(self._part(z)) / self.a * 0.5
        sinc = (abs(h) > 1e-9).select(h.call("sin") / h, 1.0)
        return self._with(z, self._part(z) * (self._cosine(W, h) * sinc))

    def _bent(self, W: Pair, z: Pair, v: Pair) -> Pair:
        return self._with(v, self._part(v) * self._cosine(W, plain(self._part(z)) / self.a))

    def step(self, Z: Pair, W: Pair, z: Pair, c: Pair) -> Pair:
        if self.kind()[1]:
            Z, z = self._with(Z, W.x * self.a), self._bug(W, z)
            return (Z.scaled(2.0) + z) * z + c
        return self._bug(W, (Z.scaled(2.0) + z) * z + c)

    def tangent(self, Z: Pair, W: Pair, z: Pair, c: Pair, dz: Pair, dc: Pair) -> Pair:
        if self.kind()[1]:
            u = self._with(Z, W.x * self.a) + self._bug(W, z)
            return u.scaled(2.0) * self._bent(W, z, dz) + dc
        return self._bent(W, (Z.scaled(2.0) + z) * z + c, (Z + z).scaled(2.0) * dz + dc)

    def reach(self, Z: Pair, W: Pair) -> Number:
        size = (self._with(Z, W.x * self.a) if self.kind()[1] else Z).log_size()
        return minimum(size, log_size(W.y * self.a) - abs(size) - 1.0) + _LINEAR


class BugR(BugI):
    """On the real part, after the square."""

    def kind(self) -> tuple[bool, bool]:
        return True, False


class BugIFirst(BugI):
    """On the imaginary part, before the square."""

    def kind(self) -> tuple[bool, bool]:
        return False, True


class BugRFirst(BugI):
    """On the real part, before the square."""

    def kind(self) -> tuple[bool, bool]:
        return True, True
