"""Cycles, nuclei, single parameters and exact polynomials."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from threading import Event

import gmpy2
import numpy as np

from deepzoom.api.find import searching
from deepzoom.compiler.jit import Complexes
from deepzoom.dynamics import roots
from deepzoom.dynamics.cycles import Cycle, all_cycles, cycle_through, polished
from deepzoom.dynamics.inspection import Inspection, inspected
from deepzoom.dynamics.newton import Equation
from deepzoom.dynamics.polynomials import HIGHEST, IntegerPolynomial, integer_polynomial
from deepzoom.find.components import toward_edge, with_multiplier
from deepzoom.formats.locations.files import Source, load_location
from deepzoom.model.engines import Ability
from deepzoom.model.formulas import checked_pair
from deepzoom.model.found import Nucleus
from deepzoom.model.location import written_bits
from deepzoom.model.numbers import bounded_text, decimal_text, whole_number
from deepzoom.numeric.points import (
    Parts,
    depth_of,
    parts_text,
    places_for,
    point_of,
    working_at,
)
from deepzoom.support.errors import DeepzoomError, InputError, instance_of, one_of, quoted
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers
from deepzoom.trace.angles import parse_angle

MOST_DIGITS = 10_000
_LONGEST = {"lemniscate": 24, "refinement": 22, "aberth": 16}
_CROWDED = 1e-11
"""Nuclei nearer than this to another nucleus are refined in gmpy2."""


@contextmanager
def _solving(period: int, threads: int | None, monitor: Monitor) -> Iterator[Workers]:
    require_memory(500 << period, f"period {period}")
    with Workers(threads, monitor) as workers:
        yield workers


def find_cycles(
    c: str | Sequence[str],
    period: int,
    *,
    near: str | Sequence[str] | None = None,
    digits: int = 14,
    method: str = "lemniscate",
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> list[Cycle]:
    """Every cycle of z² + c whose period divides `period`, or the one `near` a point.

    Points are "RE,IM", and `digits` is the decimal places wanted. `method` is the way to find all
    roots: lemniscate, refinement or aberth.
    """
    constant, method = checked_pair(c, "c"), one_of(method, "method", roots.METHODS)
    period = whole_number(period, "period", 1, _LONGEST[method] if near is None else 100_000)
    digits = whole_number(digits, "digits", 6, MOST_DIGITS)
    # A root of multiplicity m needs m times the digits, and m is at most the period plus one.
    with working_at((min(period, 24) + 2) * (digits + 12 + min(period, 24)) * 3.33 + 4 * period):
        if near is None:
            with _solving(period, threads, Monitor(progress, cancel)) as workers:
                return all_cycles(point_of(*constant), period, digits, method, workers)
        with Workers(1, Monitor(progress, cancel)) as workers:
            guess = point_of(*checked_pair(near, "near"))
            z = polished(Equation(period, False, 0j), point_of(*constant), guess, digits, workers)
        return [cycle_through(z, point_of(*constant), period, digits)]


def all_nuclei(
    period: int,
    *,
    method: str = "lemniscate",
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Complexes:
    """Every nucleus of exactly this period, sorted by real part; `method` as in `find_cycles`."""
    method = one_of(method, "method", roots.METHODS)
    period = whole_number(period, "period", 1, _LONGEST[method])
    with _solving(period, threads, Monitor(progress, cancel)) as workers:
        found = {}
        for n in (n for n in range(1, period + 1) if period % n == 0):
            found[n] = roots.simple_roots(Equation(n, True, 0j), method, workers)
            roots.check_viete(Equation(n, True, 0j), found[n])
        every = found.pop(period)
        lower = roots.nearest(every, np.hstack([every[:0], *found.values()]))
        nuclei = np.delete(every, lower)
        nuclei = np.sort(np.where(np.abs(nuclei.imag) < 1e-15, nuclei.real, nuclei))
        crowded = np.flatnonzero(np.abs(np.diff(nuclei)) < _CROWDED)
        with working_at(200):
            for index in {*crowded, *(crowded + 1)}:
                guess = gmpy2.mpc(complex(nuclei[index]))
                root = polished(Equation(period, True, 0j), None, guess, 20, workers)
                nuclei[index] = complex(root)
    if len(np.unique(nuclei)) != len(nuclei):
        raise DeepzoomError("two nuclei are too close for doubles to tell apart")
    return nuclei


def nucleus_digits(
    nuclei: Complexes, period: int, digits: int, *, cancel: Event | None = None
) -> list[Parts]:
    """The nuclei of `all_nuclei`, to any number of decimal places."""
    digits = whole_number(digits, "digits", 6, MOST_DIGITS)
    if not isinstance(nuclei, np.ndarray):
        raise InputError(f"nuclei must be an array from all_nuclei, not {quoted(nuclei)}")
    f = Equation(whole_number(period, "period", 1, 24), True, 0j)
    with Workers(1, Monitor(None, cancel)) as workers, working_at((digits + 8 + f.n) * 3.33):
        return [
            parts_text(polished(f, None, gmpy2.mpc(c), digits, workers), digits)
            for c in nuclei.tolist()
        ]


def inspect_point(
    location: Source,
    *,
    digits: int = 15,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Inspection:
    """Whether a location's centre is inside the set, outside it or undecided, with its measures.

    The orbit is followed up to the location's iteration limit, or else for a million steps.
    """
    place, digits = load_location(location), whole_number(digits, "digits", 6, MOST_DIGITS)
    place.engine.require(Ability.CYCLES, "inspect")
    most = min(place.iterations or 1_000_000, 100_000_000)
    with (
        searching(progress, cancel) as workers,
        working_at(2 * written_bits(place) + 4 * digits + 100),
    ):
        return inspected(
            point_of(place.real, place.imag), most, place.escape_radius, digits, workers
        )


def internal_point(
    nucleus: Nucleus,
    angle: str | Fraction,
    radius: str = "1",
    *,
    digits: int = 15,
    cancel: Event | None = None,
) -> Parts:
    """The c in a nucleus's component whose multiplier has this angle, in turns, and this radius."""
    digits, size = whole_number(digits, "digits", 6, 200), bounded_text(radius, "radius", "0", "1")
    if instance_of(nucleus, "nucleus", Nucleus).skew is not None:
        raise InputError("internal angles are only for the Mandelbrot set of z² + c")
    depth = depth_of(gmpy2.mpfr(nucleus.size))
    with Workers(1, Monitor(None, cancel)) as workers, working_at(depth + 16 * digits + 100):
        turns = (
            gmpy2.mpq(parse_angle(angle))
            if "/" in str(angle)
            else gmpy2.mpfr(decimal_text(angle, "angle"))
        )
        goal = gmpy2.mpfr(size) * gmpy2.exp(gmpy2.mpc(0, 2 * gmpy2.const_pi() * turns))
        c = with_multiplier(
            point_of(nucleus.real, nucleus.imag),
            nucleus.period,
            [goal * share for share in toward_edge(3.5 * digits + 10)],
            workers,
        )
        return parts_text(c, digits + places_for(depth) - 1)


def polynomial(kind: str, n: int) -> IntegerPolynomial:
    """An exact polynomial of z² + c. It needs the `exact` extra.

    `kind` is "z" for Zₙ(c), "myrberg" for Myrberg's form of it, "lemniscate" for |Zₙ|² in x and y,
    "f" for fⁿ(z) − z, or "g" for the factor of that whose roots have exactly the period n.
    """
    kind = one_of(kind, "kind", HIGHEST)
    return integer_polynomial(kind, whole_number(n, f"n, for the kind {kind},", 1, HIGHEST[kind]))
