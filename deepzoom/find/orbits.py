"""The rounded orbit of one point, and what a pass along it can measure and prove."""

import math
from dataclasses import dataclass

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from deepzoom.compiler.jit import Complexes, Floats, inlined, kernel
from deepzoom.numeric.balls import Ball, TaylorBall
from deepzoom.numeric.points import widened
from deepzoom.numeric.steps import Steps, has_escaped, new_steps, stored_at, values_of
from deepzoom.numeric.wide import WideComplex, modulus, smaller, widen
from deepzoom.orbit.exact import STEP_ERROR_BITS, exact_orbit, steps_at_once
from deepzoom.support.cached import cached_property
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers

ROUNDING = 2.0**-49
"""Bounds the relative error of a few operations on doubles. Radii grow by it at every step."""


@inlined
def value_of(steps: Steps, index: int) -> WideComplex:
    """Z at an index."""
    return widen(stored_at(steps, index))


@kernel
def _derivatives(steps: Steps) -> tuple[tuple[complex, float], ...]:
    """At the orbit's end: the derivatives by c and by z₁, by c twice, and by both.

    dc ← 2Z·dc + 1    dz ← 2Z·dz    dcdc ← 2(Z·dcdc + dc²)    dcdz ← 2(Z·dcdz + dc·dz)
    """
    one = widen(1 + 0j)
    dc, dz, dcdc, dcdz = one, one, widen(0j), widen(0j)
    for index in range(1, len(steps) - 1):
        Z = value_of(steps, index)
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
    steps: Steps, log_radius: float, log_error: float
) -> tuple[int, tuple[tuple[complex, float], ...]]:
    """Balls along an orbit, for every c within 2^log_radius of its own.

    `wide` bounds |z(c) − Z| on the disc, `drift` bounds it at the centre, and `doubt` bounds
    |z′(c) − slope| on the disc. With e for the error of an exact step, and rounded outward:

        wide ← (2|Z| + wide)·wide + radius + e        drift ← (2|Z| + drift)·drift + e
        doubt ← 2·(wide·|slope| + (|Z| + wide)·doubt)

    Returns the first index at which z(c) may be zero; and the last slope, doubt and drift, for the
    proof under "Nuclei" in docs/mathematics.md.
    """
    one, radius, unit = widen(1.0), widen(1.0, log_radius), widen(1.0, log_error)
    wide = drift = doubt = widen(0.0)
    slope, first_zero, up = widen(0j), 0, 1.0 + ROUNDING
    for index in range(len(steps) - 1):
        Z = value_of(steps, index)
        height = modulus(Z) * up
        if index and not first_zero and not smaller(wide, height, 0.5):
            first_zero = index
        growth = (wide + height * ROUNDING) * modulus(slope) + (height + wide) * doubt
        doubt = (growth * 2.0 + one * ROUNDING) * up
        error = unit * (height * modulus(slope) * 2.0 + one)
        slope = Z * slope * 2.0 + widen(1 + 0j)
        wide = ((height * 2.0 + wide) * wide + radius + error) * up
        drift = ((height * 2.0 + drift) * drift + error) * up
    return first_zero, (
        (slope.mantissa, slope.exponent),
        (complex(doubt.mantissa), doubt.exponent),
        (complex(drift.mantissa), drift.exponent),
    )


class GrowingOrbit:
    """Every step of an orbit, as far as it has been asked for."""

    def __init__(self, c: mpc, precision: int) -> None:
        self._exact, self._chunk = exact_orbit(c, precision), steps_at_once(precision)
        self.steps = new_steps(1)

    def extend(self, length: int, workers: Workers) -> None:
        """Go on to an index, or to an escape."""
        require_memory(60 * length, f"an orbit of {length:,} steps")
        room, end = new_steps(length + 1), len(self.steps)
        room[:end] = self.steps
        while end <= length and not has_escaped(room[end - 1]):
            workers.monitor.check()
            end += self._exact.fill(room[end : end + self._chunk])
        self.steps = room[:end]


@dataclass(frozen=True)
class RoundedOrbit:
    """Z₀ = 0 up to some index, computed at `precision` and then rounded."""

    steps: Steps
    precision: int

    @classmethod
    def of(cls, c: mpc, length: int, workers: Workers) -> "RoundedOrbit":
        """The orbit at the context's precision, which is cut short where it escapes."""
        precision = gmpy2.get_context().precision
        orbit = GrowingOrbit(c, precision)
        orbit.extend(length, workers)
        return cls(orbit.steps, precision)

    @cached_property
    def values(self) -> Complexes:
        """Each Z in plain doubles; zero where it is too small for them."""
        return values_of(self.steps)

    @property
    def escaped(self) -> bool:
        """Whether the orbit escaped, and so was cut short."""
        return has_escaped(self.steps[-1])

    def logs(self) -> Floats:
        """log₂|2Z| at each index; a very low finite number where Z is zero."""
        with np.errstate(divide="ignore"):
            logs: Floats = np.log2(2 * np.hypot(*self.steps.T[:2])) + self.steps[:, 2]
        return np.maximum(logs, -2.0 * self.precision - 1000)

    def derivatives(self) -> list[mpc]:
        """The last Z's derivatives: by c, by z₁, by c twice, and by c and z₁."""
        return [widened(*part) for part in _derivatives(self.steps)]

    def enclosure(self, radius: mpfr) -> tuple[TaylorBall, int]:
        """The last z on a disc about c, and the first earlier index that may be zero, or else 0."""
        sizes = math.ceil(gmpy2.log2(radius) + 1e-6), STEP_ERROR_BITS - self.precision
        first_zero, parts = _enclose(self.steps, *map(float, sizes))
        slope, doubt, drift = (widened(*part) for part in parts)
        end = widened(complex(*self.steps[-1, :2]), self.steps[-1, 2])
        value = Ball(end, (abs(end) * ROUNDING + drift.real) * (1 + ROUNDING))
        scale = Ball(mpc(radius), radius * ROUNDING)
        return TaylorBall(value, Ball(slope, doubt.real) * scale), first_zero
