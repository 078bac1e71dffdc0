"""The inner loop: a block of points iterated in lockstep, so that every Z is one broadcast load."""

from __future__ import annotations

from dataclasses import dataclass, replace

from deepzoom.engine.blocks import COUNT, OFFSET, SLOPE, Z, count_on, held, hold
from deepzoom.engine.hops import Hop
from deepzoom.engine.scene import DEEP_PITCH, REBASE_LOSS, Scene, c_size_of, misfits, pitch_of
from deepzoom.engine.table import Table, cross, node_value
from deepzoom.formulas.mandelbrot import slope_step, step
from deepzoom.numeric.jit import Floats, at, helper, inlined
from deepzoom.numeric.lanes import lane_count, largest, load, norm
from deepzoom.numeric.tracing import traced
from deepzoom.numeric.wide import Number, largest_log_size, like, plain, smaller, widen

_REPACK_WORK = 600
"""Steps wasted on finished lanes before it pays to park the others and pack them anew."""


@dataclass(frozen=True)
class Points:
    """Orbits in lanes. `slope` is None where no derivative is wanted."""

    z: Number
    slope: Number
    c: Number
    pitch: Number

    def stepped(self, Z: Number) -> Points:
        """Take a step."""
        slope = self.slope and slope_step(Z, self.z, self.slope, self.pitch)
        return replace(self, z=step(Z, self.z, self.c), slope=slope)

    def hopped(self, hop: Hop) -> Points:
        """Take a hop."""
        slope = self.slope and hop.slope(self.z, self.c, self.slope, self.pitch)
        return replace(self, z=hop.value(self.z, self.c), slope=slope)


@traced
def points_of(z: Number, slope: Number, offsets: Number, pitch: Number) -> Points:
    """Orbits at `offsets`, in the kind of number that z is."""
    return Points(z, slope, like(z, pitch * offsets), like(z, pitch))


@traced
def moved(points: Points, z: Number) -> Points:
    """The same orbits, measured from another place."""
    return replace(points, z=z)


@traced
def with_slope(points: Points) -> Points:
    """The same orbits, with `slope` as the derivative by their start and not by c."""
    return replace(points, pitch=widen(points.pitch * 0.0))


@inlined
def _leave(block: Floats, lanes: int, z: Number, slope: Number, steps: int) -> None:
    hold(block, Z, lanes, z)
    hold(block, SLOPE, lanes, slope)
    count_on(block, COUNT, lanes, float(steps))


@helper
def sweep(
    model: Number,
    slope_model: Number,
    table: Table,
    scene: Scene,
    block: Floats,
    place: tuple[int, int, int],
    budget: int,
) -> tuple[int, int, int, int, int]:
    """Iterate until the work exceeds `budget`, no lane is left, or z outgrows its kind of number.

    `place` is the node, the live lanes, and the lanes that packing anew could fill. When one lane
    has |Z + z| < |z|, all rebase: z ← Z + z at node 0. If that would cost another lane its digits,
    or the block is too empty, lanes are parked instead: they leave, rebased, for another block.
    An escaping lane leaves with Z + z from the node before, for `finish` to take up.

    Returns the node, the lanes still live, those escaping, those parked, and the work done.
    """
    node, live, fillable = place
    offsets, counts = load(block, OFFSET, 0j), load(block, COUNT, 0.0)
    z, slope = held(block, Z, model), held(block, SLOPE, slope_model)
    points = points_of(z, slope, offsets, pitch_of(scene))
    c_size = c_size_of(scene, offsets, live)
    room = int(scene.limit - largest(counts, live))
    deep, end = scene.pitch_exponent < DEEP_PITCH, len(table.nodes) - 1
    steps = work = waste = escaping = parked = 0
    u = like(z, node_value(table, node)) + z
    while True:
        last_u, last_slope, last_steps, last_index = u, points.slope, steps, at(table.nodes, node)
        z_size = largest_log_size(points.z, live) + scene.caution
        points, node, cost = cross(table, node, points, z_size, c_size)
        steps += at(table.nodes, node) - last_index
        work += cost
        waste += cost * lane_count(fillable & ~live)
        u = like(z, node_value(table, node)) + points.z

        leaving = live & ~(norm(plain(u)) <= scene.trigger**2)
        if leaving:
            _leave(block, leaving, last_u, last_slope, last_steps)
            escaping |= leaving
            live ^= leaving
        if steps >= room:
            live &= counts < scene.limit - steps
            room = int(scene.limit - max(largest(counts, live), 0.0))

        leaving = live if node == end else smaller(u, points.z) & live
        if leaving:
            together = node == end or not live & ~smaller(u, points.z, REBASE_LOSS)
            if together and waste < _REPACK_WORK:
                points, node = moved(points, u), 0
            else:
                leaving = live if together else leaving
                _leave(block, leaving, u, points.slope, steps)
                parked |= leaving
                live ^= leaving
        if not live or work >= budget or (deep and misfits(points.z, live)):
            _leave(block, live, points.z, points.slope, steps)
            return node, live, escaping, parked, work
