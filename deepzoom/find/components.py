"""Points of a hyperbolic component, by the multiplier of its cycle."""

import math
from collections.abc import Iterable

import gmpy2
from gmpy2 import mpc, mpfr

from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers


def cycle_derivatives(z: mpc, c: mpc, period: int, power: int = 2) -> tuple[mpc, ...]:
    """For f = zᵈ + c: fᵖ(z), and its derivatives by z, by c, by z twice, and by both."""
    w, dz, dc, dzdz, dcdz = z, 1, 0, 0, 0
    for _ in range(period):
        lowest = w ** (power - 2) if power > 2 else 1
        lower = lowest * w
        slope, bend = power * lower, power * (power - 1) * lowest * dz
        dzdz, dcdz = slope * dzdz + bend * dz, slope * dcdz + bend * dc
        w, dz, dc = lower * w + c, slope * dz, slope * dc + 1
    return w, dz, dc, dzdz, dcdz


def _newton_step(z: mpc, c: mpc, period: int, power: int, multiplier: mpc) -> tuple[mpc, mpc]:
    """Newton's steps in z and c, for the two equations fᵖ(z) = z and (fᵖ)′(z) = multiplier."""
    w, dz, dc, dzdz, dcdz = cycle_derivatives(z, c, period, power)
    determinant, gap, excess = (dz - 1) * dcdz - dc * dzdz, w - z, dz - multiplier
    return (dcdz * gap - dc * excess) / determinant, ((dz - 1) * excess - dzdz * gap) / determinant


def toward_edge(bits: float) -> list[mpfr]:
    """Multipliers' moduli from near 0 to 1 − 2^-bits, in steps short enough even at a root."""
    nearing = (1 - gmpy2.exp2(-k / 2) for k in range(2, math.ceil(2 * bits)))
    return [*(k / 16 for k in range(1, 8)), *nearing]


def with_multiplier(
    c: mpc, period: int, path: Iterable[mpc], workers: Workers, z: mpc = 0, power: int = 2
) -> mpc:
    """Follow c, and the point z of its cycle, as the multiplier steps along `path`."""
    for multiplier in path:
        first = None
        for _ in range(40):
            workers.monitor.check()
            dz, dc = _newton_step(z, c, period, power, multiplier)
            z, c, first = z - dz, c - dc, first or abs(dc)
            if abs(dc) <= max(first * 1e-12, gmpy2.exp2(16 - gmpy2.get_context().precision)):
                break
        else:
            raise DeepzoomError(f"lost the cycle of period {period}")
    return c
