"""The rounded orbit of one point, and what a pass along it can measure and prove."""

import math
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np

from deepzoom.approximation.table import Exponents
from deepzoom.compiler.jit import Complexes, Floats, inlined, kernel
from deepzoom.numeric.balls import Ball, TaylorBall
from deepzoom.numeric.points import widened
from deepzoom.numeric.wide import Number, modulus, pack, smaller, widen
from deepzoom.orbit.exact import REFERENCE_RADIUS, ExactOrbit
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers

ROUNDING = 2.0**-49
"""Bounds the relative error of a few operations on doubles. Radii grow by it at every step."""
_STEP_ERROR_BITS = 9
"""One exact step within the reference radius is wrong by under 2^9 units of the precision."""


@inlined
def value_of(values: Complexes, exponents: Exponents, index: int) -> Number:
    """Z at an index."""
    return widen(pack(values[index], float(exponents[index])))


@kernel
def _derivatives(values: Complexes, exponents: Exponents) -> tuple[tuple[complex, float], ...]:
    """At the orbit's end: the derivatives by c and by z₁, by c twice, and by both."""
    one = widen(1 + 0j)
    dc, dz, dcdc, dcdz = one, one, widen(0j), widen(0j)
    for index in range(1, len(values) - 1):
        Z = value_of(values, exponents, index)
        dcdc, dcdz = widen((Z * dcdc + dc * dc) * 2.0), widen((Z * dcdz + dc * dz) * 2.0)
        dc, dz = Z * dc * 2.0 + one, widen(Z * dz * 2.0)
    return (
        (dc.mantissa, dc.exponent),
        (dz.mantissa, dz.exponent),
        (dcdc.mantissa, dcdc.exponent),
        (dcdz.mantissa, dcdz.exponent),
    )


@kernel
def _enclose(
    values: Complexes, exponents: Exponents, log_radius: float, log_error: float
) -> tuple[int, tuple[tuple[complex, float], ...]]:
    """Balls along an orbit, for every c within 2^log_radius of its own.

    `wide` bounds |z(c) − Z| on the disc, `drift` bounds it at the centre, and `doubt` bounds
    |z′(c) − slope| on the disc. Also returns the first index at which z(c) may be zero.
    """
    one, radius, error = widen(1.0), widen(1.0, log_radius), widen(1.0, log_error)
    wide = drift = doubt = widen(0.0)
    slope, first_zero, up = widen(0j), 0, 1.0 + ROUNDING
    for index in range(len(values) - 1):
        Z = value_of(values, exponents, index)
        height = modulus(Z) * up
        if index and not first_zero and not smaller(wide, height, 0.5):
            first_zero = index
        blur = (wide + height * ROUNDING) * modulus(slope) + (height + wide) * doubt
        doubt = (blur * 2.0 + one * ROUNDING) * up
        slope = Z * slope * 2.0 + widen(1 + 0j)
        wide = ((height * 2.0 + wide) * wide + radius + error) * up
        drift = ((height * 2.0 + drift) * drift + error) * up
    return first_zero, (
        (slope.mantissa, slope.exponent),
        (doubt.mantissa + 0j, doubt.exponent),
        (drift.mantissa + 0j, drift.exponent),
    )


@dataclass(frozen=True)
class RoundedOrbit:
    """Z₀ = 0 up to some index, computed at `precision` and then rounded."""

    values: Complexes
    exponents: Exponents
    precision: int

    @classmethod
    def of(cls, c: Any, steps: int, workers: Workers) -> "RoundedOrbit":
        """The orbit at the context's precision, which is cut short where it escapes."""
        require_memory(60 * steps, f"an orbit of {steps:,} steps")
        precision = gmpy2.get_context().precision
        orbit, end = ExactOrbit(gmpy2.mpc(0), c, precision), 1
        values, exponents = np.zeros(steps + 1, np.complex128), np.zeros(steps + 1, np.int32)
        chunk = max((1 << 33) // int((precision + 500) ** 1.6), 1)
        while end <= steps and abs(values[end - 1]) <= REFERENCE_RADIUS:
            workers.monitor.check()
            end = orbit.fill(values, exponents, end, min(end + chunk, steps + 1))
        return cls(values[:end], exponents[:end], precision)

    @property
    def escaped(self) -> bool:
        """Whether it was cut short."""
        return bool(abs(self.values[-1]) > REFERENCE_RADIUS)

    def logs(self) -> Floats:
        """log₂|2Z| at each index; far below all else for zero."""
        with np.errstate(divide="ignore"):
            logs: Floats = np.log2(2 * np.abs(self.values)) + self.exponents
        return np.maximum(logs, -2.0 * self.precision - 1000)

    def derivatives(self) -> list[Any]:
        """See `_derivatives`."""
        return [widened(*part) for part in _derivatives(self.values, self.exponents)]

    def enclosure(self, radius: Any) -> tuple[TaylorBall, int]:
        """The last z on a disc about c, and the first earlier index that may be zero, or else 0."""
        sizes = math.ceil(gmpy2.log2(radius) + 1e-6), _STEP_ERROR_BITS - self.precision
        first_zero, parts = _enclose(self.values, self.exponents, *map(float, sizes))
        slope, doubt, drift = (widened(*part) for part in parts)
        end = widened(self.values[-1], self.exponents[-1])
        value = Ball(end, (abs(end) * ROUNDING + drift.real) * (1 + ROUNDING))
        scale = Ball(gmpy2.mpc(radius), radius * ROUNDING)
        return TaylorBall(value, Ball(slope, doubt.real) * scale), first_zero
