"""Periodic points, grouped into cycles and classified."""

import math
from dataclasses import dataclass
from fractions import Fraction

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from deepzoom.dynamics.newton import Equation
from deepzoom.dynamics.roots import check_viete, clustered_roots, exact_value, nearest, simple_roots
from deepzoom.numeric.points import Parts, parts_text
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers

_DOUBLE_DIGITS = 14
"""Up to this many decimal places, strongly repelling cycles are taken straight from doubles."""


@dataclass(frozen=True)
class Cycle:
    """A periodic orbit of z² + c. A complex number is its two parts, as decimal strings."""

    period: int
    """The least number of steps after which the orbit repeats."""
    points: list[Parts]
    """The points, in the order in which the orbit visits them."""
    multiplier: Parts
    """The derivative once round the cycle: the product of 2z over its points."""
    kind: str
    """superattracting, attracting, parabolic, indifferent or repelling, to the digits asked for."""
    rotation: str | None = None
    """The angle of a parabolic cycle's multiplier in turns, such as "1/3"; otherwise None."""
    multiplicity: int = 1
    """How many roots of fⁿ(z) − z coincide at each point, for the period n that was asked for."""


def polished(f: Equation, c: mpc, x: mpc, digits: int, workers: Workers) -> mpc:
    """A root refined by Newton's method in gmpy2, with enough steps even for a multiple root."""
    for _ in range(200 + 50 * digits):
        workers.monitor.check()
        value, slope = exact_value(f, c, x)
        if not value or not slope or not gmpy2.is_finite(step := value / slope):
            break
        x -= step
        if abs(step) < mpfr(10) ** -(digits + 8 + f.n):
            return x
    if value:
        raise DeepzoomError("Newton's method found no cycle from there")
    return x


def cycle_through(z: mpc, c: mpc, period: int, digits: int, multiplicity: int = 1) -> Cycle:
    """The cycle of a point whose period divides `period`."""
    points, tolerance = [z], mpfr(10) ** -digits
    while len(points) < period:
        following = points[-1] ** 2 + c
        if period % len(points) == 0 and abs(following - z) < tolerance / 1e4:
            break
        points.append(following)
    multiplier = math.prod(2 * point for point in points)
    size, rotation = abs(multiplier), None
    kind = (
        "superattracting" if size < 100 * tolerance else "attracting" if size < 1 else "repelling"
    )
    if abs(size - 1) < tolerance:
        turns = gmpy2.phase(multiplier) / 2 / gmpy2.const_pi()
        guess = Fraction(float(turns)).limit_denominator(1000)
        rational = abs(turns * guess.denominator - guess.numerator) < tolerance * guess.denominator
        kind, rotation = ("parabolic", str(guess % 1)) if rational else ("indifferent", None)
    texts = [parts_text(point, digits) for point in points]
    return Cycle(len(points), texts, parts_text(multiplier, digits), kind, rotation, multiplicity)


def all_cycles(c: mpc, period: int, digits: int, method: str, workers: Workers) -> list[Cycle]:
    """Every cycle whose period divides `period`, shortest first."""
    f = Equation(period, in_c=False, c=complex(c))
    simple = simple_roots(f, method, workers)
    clustered = dict(enumerate(clustered_roots(f, c, simple, digits, workers), len(simple)))
    roots = np.hstack([simple, [complex(z) for z, _ in clustered.values()]])
    check_viete(f, np.repeat(roots, [1] * len(simple) + [count for _, count in clustered.values()]))
    images = nearest(roots, roots * roots + f.c)
    if len(np.unique(images)) != len(roots):
        raise DeepzoomError(
            "the roots are too close for doubles to sort into cycles; lower the period"
        )
    successor, values, seen, cycles = images.tolist(), roots.tolist(), bytearray(len(roots)), []
    for start in (index for index in reversed(range(len(roots))) if not seen[index]):
        workers.monitor.check()
        points, index = [], start
        while not seen[index]:
            points.append(values[index])
            seen[index], index = 1, successor[index]
        multiplier = math.prod(2 * point for point in points)
        if start in clustered:
            z, multiplicity = clustered[start]
            cycles.append(cycle_through(z, c, len(points), digits, multiplicity))
        elif digits > _DOUBLE_DIGITS or abs(multiplier) < 2:
            z = polished(f._replace(n=len(points)), c, mpc(points[0]), digits, workers)
            cycles.append(cycle_through(z, c, len(points), digits))
        else:
            product = (f"{multiplier.real:.{digits}g}", f"{multiplier.imag:.{digits}g}")
            texts = [parts_text(z, digits) for z in points]
            cycles.append(Cycle(len(points), texts, product, "repelling"))
    return sorted(cycles, key=lambda cycle: cycle.period)
