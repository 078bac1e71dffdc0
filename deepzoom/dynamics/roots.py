"""All the roots of an iterated polynomial, checked by their count and by Viète's formulas."""

import cmath
import math

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from deepzoom.compiler.jit import Complexes, Integers
from deepzoom.dynamics import newton
from deepzoom.dynamics.newton import LOG_RADIUS, Equation
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers

METHODS = ("lemniscate", "refinement", "aberth")
_SLANT = cmath.rect(1, 0.7)
"""Roots are sorted by their projection on a slanting line, which keeps conjugates apart."""
_CHUNK, _SECTORS = 1 << 15, 16
_MOST_PAIRS = 3e10
"""The most pairs of points in an Ehrlich–Aberth sweep that looks for missing roots."""
_MOST_CLUSTERED = 64
_PROBE = 0.3 + 1.7j


def degree_of(f: Equation) -> int:
    """How many roots there are."""
    return 1 << (f.n - f.in_c)


def _radius(f: Equation) -> float:
    """The radius of a disc about 0 that holds every root."""
    return 2.01 if f.in_c else 0.51 + math.sqrt(0.25 + abs(f.c))


def _preimages(f: Equation, points: Complexes) -> Complexes:
    for _ in range(f.n):
        points = np.outer([1, -1], np.sqrt(points - f.c)).ravel()
    return points


def _doubled(f: Equation, points: Complexes, workers: Workers) -> Complexes:
    out = np.empty(2 * len(points), np.complex128)
    workers.map(
        lambda at: newton.next_lemniscate(f, points[at : at + _CHUNK], at, out[2 * at :]),
        range(0, len(points), _CHUNK),
    )
    return out


def _on_lemniscate(f: Equation, workers: Workers) -> Complexes:
    """Four starts for each root (Mihalache and Vigneron). In z they are exact preimages."""
    if not f.in_c:
        return _preimages(f, _circle(f, 4))
    points = np.asarray(1j ** np.arange(4) * math.exp(LOG_RADIUS), np.complex128)
    for n in range(2, f.n + 1):
        points = _doubled(f._replace(n=n), points, workers)
    return points


def _by_refinement(f: Equation, workers: Workers) -> Complexes:
    generations = max((8 * degree_of(f) // (2 * _SECTORS)).bit_length() - 1, 1)

    def sector(number: int) -> Complexes:
        points, shapes = np.zeros((2, (2 << generations) + 1), np.complex128)
        links = np.zeros((4, len(points)), np.int64)
        points[:3] = (
            1.4 * _radius(f) * np.exp(1j * math.tau * (number + 0.1 + np.arange(3) / 2) / _SECTORS)
        )
        links[:, :3] = [[1, 2, -1], [-1, 0, 1], [generations] * 3, [0, 1, 2]]
        found: Complexes = points[: newton.refine_orbits(f, points, shapes, links, workers.stop)]
        return found

    return np.hstack(workers.map(sector, range(_SECTORS), "refining"))


def _distinct_roots(f: Equation, points: Complexes, workers: Workers) -> Complexes:
    workers.map(
        lambda at: newton.converge(f, points[at : at + _CHUNK]),
        range(0, len(points), _CHUNK),
        "roots",
    )
    points = points[np.isfinite(points)]
    points = points[np.argsort((points * _SLANT).real)]
    return points[: newton.drop_repeats(f, points, (points * _SLANT).real.copy())]


def _by_aberth(f: Equation, known: Complexes, starts: Complexes, workers: Workers) -> Complexes:
    points, moving = np.hstack([starts, known]), len(starts)
    steps, rows = np.zeros(moving, np.complex128), max(10_000_000 // len(points), 1)

    def correct(at: int) -> None:
        newton.aberth(f, points, at, min(at + rows, moving), steps)

    for sweep in range(300 + moving):
        workers.monitor.report("Ehrlich-Aberth", sweep, None)
        workers.map(correct, range(0, moving, rows))
        points[:moving] -= np.nan_to_num(steps[:moving])
        still = np.abs(steps[:moving]) > newton.SAME
        points[:moving], moving = points[:moving][np.argsort(~still)], int(still.sum())
        if not moving:
            break
    return points[: len(starts)]


def _circle(f: Equation, count: int) -> Complexes:
    return np.array(
        _radius(f) * _SLANT * np.exp(1j * math.tau * np.arange(count) / count), np.complex128
    )


def simple_roots(f: Equation, method: str, workers: Workers) -> Complexes:
    """The roots that doubles can tell to be simple."""
    starts = _by_refinement(f, workers) if method == "refinement" else _on_lemniscate(f, workers)
    if method == "aberth":
        starts = _by_aberth(f, starts[:0], starts[1::4].copy(), workers)
    roots = _distinct_roots(f, starts, workers)
    missing = degree_of(f) - len(roots)
    if 0 < missing * degree_of(f) <= _MOST_PAIRS:
        stragglers = _by_aberth(f, roots, _circle(f, missing), workers)
        roots = _distinct_roots(f, np.hstack([roots, stragglers]), workers)
    return roots


def exact_value(f: Equation, c: mpc, x: mpc) -> tuple[mpc, mpc]:
    """The value and the derivative in gmpy2, with the constant c in full."""
    z, slope = (mpc(0), 0) if f.in_c else (x, 1)
    for _ in range(f.n):
        z, slope = z * z + (x if f.in_c else c), 2 * z * slope + f.in_c
    return (z, slope) if f.in_c else (z - x, slope - 1)


def clustered_roots(
    f: Equation, c: mpc, simple: Complexes, digits: int, workers: Workers
) -> list[tuple[mpc, int]]:
    """The roots that are not among the `simple` ones, with their multiplicities.

    They are found by Ehrlich–Aberth at the context's precision.
    """
    missing, tolerance = degree_of(f) - len(simple), mpfr(10) ** -(digits + 8)
    if not 0 <= missing <= _MOST_CLUSTERED:
        raise DeepzoomError(
            f"doubles separate {len(simple):,} roots of {degree_of(f):,}; lower the period"
        )
    points = [mpc(point) for point in _circle(f, max(missing, 1))[:missing].tolist()]
    for _ in range(20 * (missing + 2) * (digits + 8)):
        largest = 0
        for i, x in enumerate(points):
            workers.monitor.check()
            value, slope = exact_value(f, c, x)
            gaps = complex(x) - simple
            pull = mpc(complex((1 / gaps[gaps != 0]).sum()))
            pull += sum(1 / (x - y) for y in points if y != x)
            step = value / (slope - value * pull) if value else 0
            points[i], largest = x - step, max(largest, abs(step))
        if largest < tolerance:
            break
    else:
        raise DeepzoomError("some nearly equal roots could not be settled")
    groups: list[list[mpc]] = []
    for x in points:
        near = next((group for group in groups if abs(group[0] - x) < tolerance * 1e4), None)
        if near is None:
            groups.append([x])
        else:
            near.append(x)
    return [(sum(group) / len(group), len(group)) for group in groups]


def check_viete(f: Equation, roots: Complexes) -> None:
    """Fail unless the count, the sum, and the product about a probe point are the polynomial's."""
    degree, probe = degree_of(f), _PROBE * _radius(f) / 2
    total = -(degree // 2) if f.in_c else int(f.n == 1)
    with gmpy2.context(precision=100):
        product = float(gmpy2.log(abs(exact_value(f, mpc(f.c), mpc(probe))[0])))
    errors = abs(roots.sum() - total), abs(np.log(np.abs(probe - roots)).sum() - product)
    if len(roots) != degree or not max(errors) < 1e-11 + 2e-14 * degree * _radius(f):
        raise DeepzoomError(
            f"a root is missing or wrong: {len(roots):,} of {degree:,}, "
            f"with errors of {errors[0]:.1e} in the sum and {errors[1]:.1e} in the product"
        )


def nearest(roots: Complexes, points: Complexes) -> Integers:
    """The index of the root that matches each point, to within rounding."""
    order = np.argsort((roots * _SLANT).real)
    places = np.searchsorted((roots[order] * _SLANT).real, (points * _SLANT).real)
    choices = order[(places[:, None] + np.arange(-3, 3)).clip(0, len(roots) - 1)]
    best = np.abs(roots[choices] - points[:, None]).argmin(1)
    return np.array(choices[np.arange(len(points)), best], np.int64)
