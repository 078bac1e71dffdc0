"""A proof that an orbit never escapes, which uses no absolute tolerance and so holds at any depth.

From a checkpoint u₀ on the orbit, p steps move a disc of radius r about u₀ into one of radius
D·r/(1 − αr) about uₚ, where D = Π|2uₖ| and α = Σ Dₖ/|2uₖ|. If 4α·|uₚ − u₀| < (1 − D)² and D < 1,
some such disc is mapped into itself, and the orbit is trapped in it. The checkpoint moves to each
new lowest |u|, so p comes to be the period of the attracting cycle. See "Interior" in
docs/mathematics.md.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from deepzoom.approximation.bla import Bla
from deepzoom.approximation.crossing import cross, extent_of
from deepzoom.approximation.deltas import due_lanes
from deepzoom.approximation.table import Table, node_at, reference_at
from deepzoom.compiler.jit import helper, traced
from deepzoom.compiler.stand_ins import Bits, Complex, Real
from deepzoom.formulas.quadratic import step
from deepzoom.numeric.lanes import is_raised, norm, select, spread
from deepzoom.numeric.viewport import Viewport, c_size_of, pitch_of
from deepzoom.numeric.wide import (
    ComplexNumber,
    RealNumber,
    WideComplex,
    WideReal,
    fused,
    like,
    modulus,
    plain,
    smaller,
)

_ROUNDING = 2.0**-48
"""The share of |u| that is added to |uₚ − u₀|, in case rounding hid a difference."""
_FLOOR = 2.0**-20
"""A length in pixels that is added to each |2u|, so that D is not zero at an exact nucleus."""


@dataclass(frozen=True)
class Watch:
    """Orbits in lanes, with D and q = α·D since their checkpoints."""

    z: ComplexNumber
    c: ComplexNumber
    floor: RealNumber
    checkpoint: ComplexNumber
    D: RealNumber
    q: RealNumber
    trapped: Bits

    def stepped(self, Z: ComplexNumber) -> Watch:
        """Test u = Z + z against the checkpoint, and step: D ← |2u|·D, q ← |2u|·q + D²."""
        u = Z + self.z
        height = modulus(u)
        slack: Real = 1.0 - plain(self.D)
        gap = modulus(u - self.checkpoint) + height * _ROUNDING
        trapped = (slack > 0.0) & smaller(self.q * gap, self.D, slack * slack * 0.25)
        lower = smaller(u, self.checkpoint)
        one = like(self.z, slack.constant(1.0))
        D, q = select(lower, one, self.D), select(lower, like(self.z, slack.constant(0.0)), self.q)
        gain = height * 2.0 + self.floor
        return replace(
            self,
            z=step(Z, self.z, self.c),
            checkpoint=select(lower, u, self.checkpoint),
            D=like(D, gain * D),
            q=fused(gain, q, D * D),
            trapped=self.trapped | trapped,
        )

    def skipped(self, Z: ComplexNumber, bla: Bla) -> Watch:
        """Take a step, and then a BLA, with its own bounds on gain and curvature."""
        watch = self.stepped(Z)
        t = fused(bla.G, self.c, watch.z)
        gain, q = bla.gain(modulus(t)), fused(bla.alpha * 1.01, watch.D * watch.D, watch.q)
        return replace(watch, z=bla.value(t), D=like(q, gain * watch.D), q=like(q, gain * q))


@traced
def _begun(z: ComplexNumber, c: ComplexNumber, pitch: WideReal, nothing: Bits) -> Watch:
    """A new `Watch`. Its checkpoint is beyond any bounded orbit, and its D = 1 proves nothing."""
    one = plain(pitch).constant(1.0)
    checkpoint, unit = spread(like(z, plain(z).constant(4.0))), spread(like(z, one))
    return Watch(z, c, like(z, pitch * _FLOOR), checkpoint, unit, unit, nothing)


@traced
def _moved(watch: Watch, z: ComplexNumber) -> Watch:
    return replace(watch, z=z)


@helper
def trapped_lanes(
    table: Table,
    viewport: Viewport,
    start: WideComplex,
    offsets: Complex,
    node: int,
    lanes: int,
    budget: int,
) -> int:
    """Those of `lanes` that about `budget` steps from z = `start` prove never to escape."""
    pitch, z = pitch_of(viewport), like(viewport.widest, start)
    watch = _begun(z, like(z, pitch * offsets), pitch, 0)
    c_size = c_size_of(viewport, offsets, lanes)
    trapped = 0
    while lanes and budget > 0 and not is_raised(viewport.stop):
        watch, node, work = cross(table, node, watch, extent_of(watch.z, lanes, 0.0), c_size)
        budget -= work
        here = node_at(table.nodes, node)
        u = reference_at(here, z) + watch.z
        trapped |= watch.trapped & lanes
        lanes &= (norm(plain(u)) <= 4.0) & ~trapped
        due, able = due_lanes(here, u, watch.z, 0.0, c_size)
        if due & lanes:
            lanes &= able
            watch, node = _moved(watch, u), 0
    return trapped
