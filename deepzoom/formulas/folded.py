"""A power of z between folds: the Multibrots, the Tricorn and the Burning Ship family."""

import math
from typing import Any, NamedTuple

import gmpy2

from deepzoom.formulas.plane import Pair, folded, sign
from deepzoom.numeric.lanes import minimum
from deepzoom.numeric.wide import Number, log_size

_LINEAR = -40.0
_INNER, _CONJUGATE, _OUTER_X, _OUTER_Y = range(4)


class Multibrot(NamedTuple):
    """zᵈ + c. W is the power before any outer fold."""

    binomials: tuple[float, ...]
    """d over 1 up to d over d − 1. Their number fixes d when the kernel is compiled."""

    def has(self, fold: int) -> bool:
        """Whether this formula has a fold."""
        return False

    def exact(self, X: Any, Y: Any, real: Any, imag: Any) -> tuple[Any, Any, Any, Any]:
        X, Y = (abs(X), abs(Y)) if self.has(_INNER) else (X, -Y if self.has(_CONJUGATE) else Y)
        P, Q = X, Y
        for _ in self.binomials:
            P, Q = gmpy2.fmms(P, X, Q, Y), gmpy2.fmma(P, Y, Q, X)
        return (
            (abs(P) if self.has(_OUTER_X) else P) + real,
            (abs(Q) if self.has(_OUTER_Y) else Q) + imag,
            P,
            Q,
        )

    def _turned(self, at: Pair, v: Pair) -> Pair:
        """v under the inner fold's derivative."""
        if self.has(_INNER):
            return Pair(v.x * sign(at.x), v.y * sign(at.y))
        return Pair(v.x, v.y * -1.0) if self.has(_CONJUGATE) else v

    def _power(self, Z: Pair, z: Pair) -> Pair:
        z = Pair(folded(Z.x, z.x), folded(Z.y, z.y)) if self.has(_INNER) else self._turned(Z, z)
        Z = power = self._turned(Z, Z)
        total = z
        for binomial in self.binomials:
            total, power = (total + power.scaled(binomial)) * z, power * Z
        return total

    def step(self, Z: Pair, W: Pair, z: Pair, c: Pair) -> Pair:
        w = self._power(Z, z)
        x = folded(W.x, w.x) if self.has(_OUTER_X) else w.x
        return Pair(x, folded(W.y, w.y) if self.has(_OUTER_Y) else w.y) + c

    def tangent(self, Z: Pair, W: Pair, z: Pair, c: Pair, dz: Pair, dc: Pair) -> Pair:
        u, whole = Z + z, W + self._power(Z, z)
        v = self._turned(u, dz).scaled(self.binomials[0])
        for _ in self.binomials:
            v = v * self._turned(u, u)
        x = v.x * sign(whole.x) if self.has(_OUTER_X) else v.x
        return Pair(x, v.y * sign(whole.y) if self.has(_OUTER_Y) else v.y) + dc

    def reach(self, Z: Pair, W: Pair) -> Number:
        size, power = Z.log_size(), len(self.binomials) + 1
        gain = size * (power - 1.0) + math.log2(power)
        gaps = {
            _INNER: minimum(log_size(Z.x), log_size(Z.y)),
            _OUTER_X: log_size(W.x) - gain,
            _OUTER_Y: log_size(W.y) - gain,
        }
        reach = size + _LINEAR
        for fold, gap in gaps.items():
            reach = minimum(reach, gap - 1.0) if self.has(fold) else reach
        return reach


class Tricorn(Multibrot):
    """conj(z)ᵈ + c."""

    def has(self, fold: int) -> bool:
        return fold == _CONJUGATE


class BurningShip(Multibrot):
    """(|x| + i|y|)ᵈ + c."""

    def has(self, fold: int) -> bool:
        return fold == _INNER


class Celtic(Multibrot):
    """|Re zᵈ| + i·Im zᵈ + c."""

    def has(self, fold: int) -> bool:
        return fold == _OUTER_X


class Buffalo(Multibrot):
    """|Re zᵈ| + i|Im zᵈ| + c."""

    def has(self, fold: int) -> bool:
        return fold in (_OUTER_X, _OUTER_Y)
