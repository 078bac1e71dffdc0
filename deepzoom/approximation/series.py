"""The tile series: every orbit in a disc of pixels, as one polynomial of degree 15.

With x the position in the disc (|x| ≤ 1), z = Σ aₖxᵏ. The polynomial is carried as its values at
the 16 roots of unity, which are iterated as any block of points is, and a Fourier transform gives
the aₖ back. What that drops is bounded by Cauchy's estimate: if z stays within M of its central
value for |x| ≤ 4, the error is below 2M·4⁻¹⁶/(1 − ¼). M is carried as a ball. Divided by the least
|dz/dx| on the disc, the error is a distance in pixels, and these are summed against a budget.

Series approximation is K. I. Martin's (2013). For this form and its bound, see "Tile series" in
docs/mathematics.md.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from deepzoom.approximation.bla import Bla
from deepzoom.approximation.crossing import cross, must_rebase
from deepzoom.approximation.polynomials import (
    Terms,
    derivatives_at,
    least_slope,
    roots_of_unity,
    size_of,
    transformed,
    values_at,
    weighted_size,
)
from deepzoom.approximation.table import Table, node_at
from deepzoom.compiler.jit import helper, traced
from deepzoom.compiler.records import Record, lane_of
from deepzoom.compiler.stand_ins import LANES, Bits, Choice, Complex, Real
from deepzoom.formulas.quadratic import radius_step, step
from deepzoom.numeric.lanes import ALL_LANES
from deepzoom.numeric.viewport import (
    Viewport,
    c_size_of,
    misfits,
    pitch_of,
    too_small,
)
from deepzoom.numeric.wide import (
    PLAIN,
    ComplexNumber,
    RealNumber,
    WideReal,
    fused,
    is_extended,
    like,
    log_size,
    modulus,
    plain,
    smaller,
    widen,
)

PIXEL_BUDGET = 2e-4
"""How far all the series above a pixel may move it, in pixels."""
_FAR = 4.0
_ALIASING = 2 * _FAR**-LANES / (1 - 1 / _FAR)
_ROUNDING = 2.0**-49
_BEND = 16.0
"""A run ends when `Disc.far` is this many times `Disc.near`. For a linear map the ratio is 4."""
_CLEARANCE = 3.0
"""A run ends when the disc comes within this many radii of u = 0. Nearer than that, dz/dx could
vanish in the disc."""


class Series(Record):
    """z = 2^exponent·Σ aₖxᵏ after `count` steps, where x = (offset − centre)/radius."""

    terms: Terms
    exponent: Real
    centre: Complex
    radius: Real
    node: Bits
    count: Real
    horizon: Real
    """The count that it must not pass."""
    budget: Real
    """What is left of `PIXEL_BUDGET`. With none, the series goes no further."""


@dataclass(frozen=True)
class Disc:
    """A disc of pixels as it is iterated: z at its 16 rim samples and at its centre.

    `near` and `far` bound the distance of z from the central value, for |x| ≤ 1 and for |x| ≤ 4.
    """

    z: ComplexNumber
    centre: ComplexNumber
    near: RealNumber
    far: RealNumber
    c: ComplexNumber
    c_centre: ComplexNumber
    c_radius: RealNumber

    def stepped(self, Z: ComplexNumber) -> Disc:
        """Take a step. A radius r becomes (2|Z + centre| + r)·r, plus the radius of c."""
        height = modulus(Z + self.centre)
        return replace(
            self,
            z=step(Z, self.z, self.c),
            centre=step(Z, self.centre, self.c_centre),
            near=radius_step(height, self.near, self.c_radius),
            far=radius_step(height, self.far, self.c_radius * _FAR),
        )

    def skipped(self, Z: ComplexNumber, bla: Bla) -> Disc:
        """Take a step, and then a BLA."""
        disc, shift = self.stepped(Z), modulus(bla.G) * self.c_radius
        near, far = disc.near + shift, disc.far + shift * _FAR
        centre = fused(bla.G, self.c_centre, disc.centre)
        t = modulus(centre)
        return replace(
            self,
            z=bla.value(fused(bla.G, self.c, disc.z)),
            centre=bla.value(centre),
            near=like(near, bla.gain(t + near) * near),
            far=like(far, bla.gain(t + far) * far),
        )


def _position(series: Series, offsets: Complex) -> Complex:
    return (offsets - series.centre) * (1.0 / series.radius)


@traced
def value_at(series: Series, offsets: Complex) -> Complex:
    """z at `offsets`, without the series' exponent."""
    return values_at(series.terms, _position(series, offsets))


@traced
def slope_at(series: Series, offsets: Complex) -> Complex:
    """dz/dpixel at `offsets`, without the series' exponent."""
    return derivatives_at(series.terms, _position(series, offsets)) * (1.0 / series.radius)


@traced
def rim_of(series: Series) -> Complex:
    """The offsets of the 16 samples."""
    return roots_of_unity(series.radius) * series.radius + series.centre


@traced
def _far(coefficients: Complex) -> Real:
    """Σ|aₖ|·4ᵏ over k ≥ 1, which bounds how far z is from a₀ for |x| ≤ 4."""
    return weighted_size(coefficients, [0.0, *(_FAR**k for k in range(1, LANES))])


@traced
def _disc(kind: Choice, series: Series, pitch: WideReal) -> Disc:
    """The disc that a series describes, in one kind of number."""
    near, far = size_of(series.terms.values, series.node.constant(1)), _far(series.terms.values)
    rim, exponent = rim_of(series), series.exponent
    return Disc(
        z=like(kind, widen(value_at(series, rim), exponent)),
        centre=like(kind, widen(lane_of(series.terms, 0).values, exponent)),
        near=like(kind, widen(near, exponent)),
        far=like(kind, widen(far, exponent)),
        c=like(kind, pitch * rim),
        c_centre=like(kind, pitch * series.centre),
        c_radius=like(kind, pitch * series.radius),
    )


@traced
def _size(disc: Disc) -> Real:
    """log₂ of a bound on |z| for |x| ≤ 4."""
    return log_size(modulus(disc.centre) + disc.far)


@traced
def _rebased(disc: Disc, Z: ComplexNumber) -> Disc:
    """The disc after a rebase to the orbit's start: z ← Z + z (Zhuoran 2021)."""
    return replace(disc, z=Z + disc.z, centre=Z + disc.centre)


@helper
def _run(
    kind: Choice, table: Table, viewport: Viewport, series: Series, samples: Terms, budget: int
) -> tuple[int, bool]:
    """Iterate the disc, and put the result in `series` if its error is within the budget.

    Returns the work done, and whether another run is likely to get further.
    """
    disc = _disc(kind, series, pitch_of(viewport))
    c_size = c_size_of(viewport, rim_of(series), ALL_LANES)
    node, count, work = series.node, series.count, 0
    deep, blocked = is_extended(viewport.widest), True
    Z = like(kind, node_at(table.nodes, node).Z)
    while not smaller(modulus(Z + disc.centre), disc.near, _CLEARANCE):
        after, reached, cost = cross(table, node, disc, _size(disc) + viewport.caution, c_size)
        there = node_at(table.nodes, reached)
        Z = like(kind, there.Z)
        height = modulus(Z + after.centre)
        if not plain(height + after.near) <= viewport.trigger:
            break
        if not smaller(after.far, after.near, _BEND):
            blocked = False
            break
        steps = float(there.index - node_at(table.nodes, node).index)
        if count + steps > series.horizon:
            break
        count += steps
        disc, node, work = after, reached, work + cost
        passing = smaller(height, modulus(disc.centre) + disc.near, 2.0)
        if passing or must_rebase(there, _size(disc) + viewport.caution, c_size):
            disc, node, Z = _rebased(disc, Z), 0, like(kind, 0j)
        if work >= budget or count >= viewport.limit or (deep and misfits(disc.near, 1)):
            blocked = False
            break
    if work == 0:
        return 0, False

    exponent = widen(modulus(disc.centre) + disc.near).exponent
    samples.values = plain(widen(disc.z), -exponent)
    coefficients = transformed(samples)
    least = least_slope(coefficients)
    error = (plain(widen(disc.far), -exponent) * _ALIASING + _ROUNDING) * series.radius
    if not error < least * series.budget / 8:
        return work, False
    series.terms.values, series.exponent = coefficients, exponent
    series.node, series.count = node, count
    series.budget -= error / least
    return work, not blocked and bool(_far(coefficients) < size_of(coefficients, 1) * _BEND / 2)


@helper
def narrow(parent: Series, series: Series, centre: complex, radius: float, samples: Terms) -> None:
    """Make `series` the parent's polynomial, expanded about another disc. That drops no term."""
    series.exponent, series.budget = parent.exponent, parent.budget
    series.node, series.count = parent.node, parent.count
    series.centre, series.radius = centre, radius
    samples.values = value_at(parent, rim_of(series))
    series.terms.values = transformed(samples)


@helper
def advance(
    table: Table, viewport: Viewport, series: Series, samples: Terms, budget: int
) -> tuple[int, bool]:
    """Take the series further by one `_run`, with extended exponents if it needs them."""
    near = widen(size_of(series.terms.values, 1), series.exponent)
    if is_extended(viewport.widest) and too_small(near):
        return _run(viewport.widest, table, viewport, series, samples, min(budget, 1 << 16))
    return _run(PLAIN, table, viewport, series, samples, min(budget, 1 << 20))
