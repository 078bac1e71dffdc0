"""Orbits of z² + c as offsets from the reference, and when they must rebase."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from deepzoom.approximation.bla import Bla
from deepzoom.approximation.table import Node
from deepzoom.compiler.jit import inlined, traced
from deepzoom.compiler.stand_ins import Complex
from deepzoom.formulas.quadratic import slope_step, step
from deepzoom.numeric.lanes import ALL_LANES
from deepzoom.numeric.viewport import REBASE_LOSS
from deepzoom.numeric.wide import (
    ComplexNumber,
    Number,
    like,
    log_size,
    plain,
    rough_sum,
    smaller,
    widen,
)

_SPARE_BITS = 2.0
"""By how many bits a lane's z may be under a gap's `z_room` and still rebase with the others."""


@dataclass(frozen=True)
class Deltas:
    """Orbits in lanes. `slope` is None where no derivative is wanted."""

    z: ComplexNumber
    slope: ComplexNumber | None
    c: ComplexNumber
    pitch: Number

    def stepped(self, Z: ComplexNumber) -> Deltas:
        """Take a step."""
        slope = self.slope and slope_step(Z, self.z, self.slope, self.pitch)
        return replace(self, z=step(Z, self.z, self.c), slope=slope)

    def skipped(self, Z: ComplexNumber, bla: Bla) -> Deltas:
        """Take a step, and then a BLA, whose G·c joins the step's c: t = (2Z + z)·z + (1 + G)·c."""
        weight = rough_sum(bla.G, like(Z, plain(Z).constant(1)))
        t = step(Z, self.z, self.c * weight)
        slope = self.slope and bla.slope(t, slope_step(Z, self.z, self.slope, weight * self.pitch))
        return replace(self, z=bla.value(t), slope=slope)


@traced
def deltas_of(
    z: ComplexNumber, slope: ComplexNumber | None, offsets: Complex, pitch: Number
) -> Deltas:
    """Orbits at `offsets`, in the kind of number that z is."""
    return Deltas(z, slope, like(z, pitch * offsets), like(z, pitch))


@traced
def moved(deltas: Deltas, z: ComplexNumber) -> Deltas:
    """The same orbits with a new offset z, as after a rebase."""
    return replace(deltas, z=z)


@traced
def with_slope_by_start(deltas: Deltas) -> Deltas:
    """The same orbits, with `slope` as the derivative by their start and not by c."""
    return replace(deltas, pitch=widen(deltas.pitch * 0.0))


@traced
def plain_slope(deltas: Deltas) -> Complex:
    """The slope in doubles, of orbits that have one."""
    assert deltas.slope is not None
    return plain(deltas.slope)


@inlined
def due_lanes(
    node: Node, u: ComplexNumber, z: ComplexNumber, caution: float, c_size: float
) -> tuple[int, int]:
    """The lanes that must rebase at a node; and, if there are any, those that may.

    They must if |u| < |z|, or if z or c is too large for the BLA over a gap that starts here
    ("Long orbits" in docs/mathematics.md).
    """
    due = smaller(u, z)
    if node.z_room >= math.inf:
        return due, smaller(u, z, REBASE_LOSS) if due else 0
    if c_size > node.c_room:
        return ALL_LANES, ALL_LANES
    excess = log_size(z) + (caution - node.z_room)
    return due | (excess > 0.0), smaller(u, z, REBASE_LOSS) | (excess > -_SPARE_BITS)
