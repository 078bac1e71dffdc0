"""Nuclei of the other formulas, by Newton's method with Jacobians. Nothing here is proven."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import gmpy2

from deepzoom.formulas.choice import formula_of
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.model.numbers import power_text
from deepzoom.numeric.points import depth_of, parts_text, places_for, point_of, working_at
from deepzoom.support.workers import Workers

Columns = tuple[Any, Any]
"""A real 2×2 matrix, as the complex images of 1 and i."""
_MOST_TRIES, _MOST_STEPS = 8, 40


def _solved(matrix: Columns, w: Any) -> Any:
    first, second = matrix
    x, y = (w.conjugate() * second).imag, (first.conjugate() * w).imag
    return gmpy2.mpc(x, y) / _determinant(matrix)


def _determinant(matrix: Columns) -> Any:
    return (matrix[0].conjugate() * matrix[1]).imag


def _orbit(place: Location, c: Any, by_c: bool, workers: Workers) -> Iterator[tuple[Any, Columns]]:
    """z₁, z₂, … and their Jacobians by c or by z₁, from differences.

    On the real axis the difference is taken below the fold, where the Burning Ship lies.
    """
    formula, h = formula_of(place), gmpy2.exp2(-(gmpy2.get_context().precision * 3 // 4))
    nudges = (gmpy2.mpc(0), gmpy2.mpc(h), gmpy2.mpc(0, -h))

    def step(z: Any, c: Any) -> Any:
        return gmpy2.mpc(*formula.exact(z.real, z.imag, c.real, c.imag)[:2])

    points = [
        step(nudges[0], c + nudge) if by_c else step(nudges[0], c) + nudge for nudge in nudges
    ]
    while abs(points[0]) < place.escape_radius:
        workers.monitor.check()
        yield points[0], ((points[1] - points[0]) / h, (points[0] - points[2]) / h)
        points = [step(z, c + nudge * by_c) for z, nudge in zip(points, nudges, strict=True)]


def _refined(place: Location, start: Any, period: int, workers: Workers) -> Nucleus | None:
    c, radius = start, 2 / gmpy2.mpfr(place.zoom)
    for _ in range(_MOST_STEPS):
        end = next(islice(_orbit(place, c, True, workers), period - 1, None), None)
        if (
            end is None
            or not _determinant(end[1])
            or not abs((c := c - (step := _solved(end[1], end[0]))) - start) <= radius
        ):
            return None
        if depth_of(step) > 2.5 * max(place.depth, 0) + 100:
            break
    else:
        return None
    last = next(islice(_orbit(place, c, False, workers), period - 1, None), None)
    if last is None or not _determinant(last[1]):
        return None
    sums = (_solved(last[1], end[1][0]), _solved(last[1], end[1][1]))
    gain, spread = (gmpy2.sqrt(abs(_determinant(matrix))) for matrix in (last[1], sums))
    size = -depth_of(1 / (gain ** (place.power / (place.power - 1)) * spread))
    a, b = (complex(_solved(sums, gmpy2.mpc(unit)) * spread) for unit in (1, 1j))
    real, imag = parts_text(c, places_for(60 - size))
    return Nucleus(
        period=period,
        real=real,
        imag=imag,
        size=power_text(size),
        orientation=None,
        shape=None,
        atom_domain=None,
        certified=False,
        radius=None,
        skew=(a.real, b.real, a.imag, b.imag),
    )


def nucleus_by_jacobians(place: Location, most: int, workers: Workers) -> Nucleus | None:
    """The first period whose linearization has a root within 2/zoom that Newton confirms."""
    with working_at(math.ceil(4 * max(place.depth, 0)) + 200):
        c, radius, tries = point_of(place.real, place.imag), 2 / gmpy2.mpfr(place.zoom), 0
        for period, (z, matrix) in enumerate(islice(_orbit(place, c, True, workers), most), 1):
            workers.monitor.report("searching", period, None)
            if not (_determinant(matrix) and abs(_solved(matrix, z)) <= radius):
                continue
            if (found := _refined(place, c, period, workers)) or (
                tries := tries + 1
            ) >= _MOST_TRIES:
                return found
    return None
