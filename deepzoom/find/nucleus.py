"""From a guess to a nucleus that is measured and proven."""

import math
from functools import partial

import gmpy2
from gmpy2 import mpc, mpfr

from deepzoom.find.newton import bits_of, correction, refine
from deepzoom.find.orbits import RoundedOrbit
from deepzoom.model.found import Nucleus
from deepzoom.model.numbers import power_text
from deepzoom.numeric.points import depth_of, parts_text, places_for, point_of, working_at
from deepzoom.support.workers import Workers

SPARE_BITS = 72
"""How many bits finer than its minibrot's size a nucleus is computed."""
_PROOF_PLACES = 6
"""The proven disc is a million units of the last decimal place in radius."""


def _size_depth(c: mpc, period: int, workers: Workers) -> float:
    """−log₂ of the size estimate, 1/|dz/dc · dz/dz₁| at the period. It is at least 0."""
    orbit = RoundedOrbit.of(c, period, workers)
    dc, dz, _, _ = orbit.derivatives()
    return max(-depth_of(dc * dz), 0)


def written(c: mpc, depth: float) -> tuple[str, str, str, float]:
    """A nucleus of size 2^-depth as decimals, the radius of the disc to prove, and their bits."""
    places = places_for(depth + SPARE_BITS - 8)
    with bits_of(c):
        return *parts_text(c, places), f"1e{_PROOF_PLACES - places}", places * math.log2(10)


def nucleus_near(guess: mpc, reach: float, period: int, workers: Workers) -> Nucleus | None:
    """The nucleus within 2^-reach of a guess whose period divides `period`, if Newton finds it."""
    depth = 0.0

    def goal(c: mpc) -> float:
        nonlocal depth
        depth = _size_depth(c, period, workers)
        return depth + SPARE_BITS

    c = refine(guess, reach, partial(correction, 0, period, workers), goal, workers)
    if c is None:
        return None
    real, imag, radius, bits = written(c, max(depth, reach))
    with working_at(bits):
        orbit = RoundedOrbit.of(point_of(real, imag), period, workers)
        if orbit.escaped:
            return None
        last, first_zero = orbit.enclosure(mpfr(radius))
        if first_zero and period % first_zero == 0:
            return nucleus_near(c, reach, first_zero, workers)
        proven = last.has_one_root() and not first_zero
        return _measured(orbit, real, imag, radius if proven else None)


def _measured(orbit: RoundedOrbit, real: str, imag: str, radius: str | None) -> Nucleus:
    """A `Nucleus` with estimates of size and shape, as in Claude Heiland-Allen's
    mandelbrot-numerics.

    The estimate of the shape is near 0 for a cardioid and near 1 for a disc.
    """
    period, (dc, dz, dcdc, dcdz) = len(orbit.steps) - 1, orbit.derivatives()
    size = 1 / (dc * dz)
    shape = -(dcdc / (2 * dc) + dcdz / dz) * size
    domain = power_text(orbit.logs()[1:-1].min() - 1 + depth_of(dc)) if period > 1 else None
    return Nucleus(
        period=period,
        real=real,
        imag=imag,
        size=power_text(-depth_of(size)),
        orientation=round(math.degrees(gmpy2.phase(size)), 6) + 0.0,
        shape="cardioid" if abs(shape) < abs(shape - 1) else "disc",
        atom_domain=domain,
        certified=radius is not None,
        radius=radius,
    )
