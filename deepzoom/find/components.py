"""Points of a hyperbolic component, by the multiplier of its cycle."""

from collections.abc import Iterable
from typing import Any

import gmpy2

from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers


def cycle_derivatives(z: Any, c: Any, period: int) -> tuple[Any, Any, Any, Any, Any]:
    """fᵖ(z), and its derivatives by z, by c, by z twice, and by both."""
    w, dz, dc, dzdz, dcdz = z, 1, 0, 0, 0
    for _ in range(period):
        dzdz, dcdz = 2 * (w * dzdz + dz * dz), 2 * (w * dcdz + dc * dz)
        w, dz, dc = w * w + c, 2 * w * dz, 2 * w * dc + 1
    return w, dz, dc, dzdz, dcdz


def _newton_step(z: Any, c: Any, period: int, multiplier: Any) -> tuple[Any, Any]:
    """For the two equations fᵖ(z) = z and (fᵖ)′(z) = multiplier."""
    w, dz, dc, dzdz, dcdz = cycle_derivatives(z, c, period)
    determinant, gap, excess = (dz - 1) * dcdz - dc * dzdz, w - z, dz - multiplier
    return (dcdz * gap - dc * excess) / determinant, ((dz - 1) * excess - dzdz * gap) / determinant


def with_multiplier(c: Any, period: int, path: Iterable[Any], workers: Workers, z: Any = 0) -> Any:
    """Follow c, and the point z of its cycle, as the multiplier steps along `path`."""
    for multiplier in path:
        first = None
        for _ in range(40):
            workers.monitor.check()
            dz, dc = _newton_step(z, c, period, multiplier)
            z, c, first = z - dz, c - dc, first or abs(dc)
            if abs(dc) <= max(first * 1e-12, gmpy2.exp2(16 - gmpy2.get_context().precision)):
                break
        else:
            raise DeepzoomError(f"lost the cycle of period {period}")
    return c
