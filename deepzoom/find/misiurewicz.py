"""Points whose orbit falls onto a repelling cycle."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
from gmpy2 import mpc

from deepzoom.compiler.jit import Complexes, kernel
from deepzoom.find.newton import bits_of, correction, refine
from deepzoom.find.orbits import RoundedOrbit, value_of
from deepzoom.model.found import Misiurewicz
from deepzoom.model.location import Location
from deepzoom.numeric.balls import Ball, TaylorBall
from deepzoom.numeric.points import depth_of, parts_text, places_for, point_of, working_at
from deepzoom.numeric.steps import Steps
from deepzoom.numeric.wide import plain, widen
from deepzoom.orbit.dual import DualOrbit
from deepzoom.support.workers import Workers

_SPARE_BITS = 100
_LONGEST_PROOF = 50_000
_MOST_TRIES, _MOST_RANKED = 61, 20_000
_DEAD_CENTRE = 0.01
"""Points within this share of the disc's radius count as equally central."""
_VISIBLE, _BLOWN = 1e-13, 1e3
"""The range of sizes in which the view's image along the orbit is searched: large enough for
doubles to resolve, and small enough to be taken as linear."""


@kernel
def _spreads(steps: Steps, depth: float, spreads: Complexes) -> None:
    """At each index, how far Z moves if c moves by r = 2^-depth: s ← 2Z·s + r, to first order."""
    slope, radius = widen(0j), widen(2 ** (-depth % 1) + 0j, np.floor(-depth))
    for index in range(len(steps)):
        spreads[index] = plain(slope)
        slope = value_of(steps, index) * slope * 2.0 + radius


def _candidates(
    c: mpc, depth: float, most: int, workers: Workers
) -> Iterator[tuple[float, int, int]]:
    """Each preperiod and period whose equation has a root in view, to first order.

    Each tuple begins with a score: the root's distance from the centre, over the size of its
    pattern.
    """
    steps = 1024
    while True:
        orbit = RoundedOrbit.of(c, min(steps, most), workers)
        spreads = np.empty_like(orbit.values)
        _spreads(orbit.steps, depth, spreads)
        blown = np.abs(spreads) > _BLOWN
        if blown.any() or orbit.escaped or steps >= most:
            break
        steps *= 4
    values = orbit.values
    end = int(np.argmax(blown)) if blown.any() else len(values)
    is_inside = not (blown.any() or orbit.escaped)  # Then the orbit only repeats itself.
    visible = np.flatnonzero(np.abs(spreads[:end]) > _VISIBLE).tolist()
    for last in visible[:_MOST_RANKED] if is_inside else visible:
        workers.monitor.check()
        gaps, reaches = (np.abs(each[last] - each[2:last]) for each in (values, spreads))
        for k in np.flatnonzero(gaps < reaches)[::-1].tolist():
            yield (gaps[k] / reaches[k] + _DEAD_CENTRE) * abs(spreads[last]), k + 2, last - k - 2


def _exact_preperiod(orbit: RoundedOrbit, period: int) -> int:
    """The least preperiod of an orbit that falls onto a cycle; 0 for a nucleus.

    The last Z before the cycle is the negative of the Z one period later, as both have one square.
    """
    early, late = orbit.values[1:-period], orbit.values[1 + period :]
    opposite = np.flatnonzero(np.abs(late + early) < 1e-3 * np.abs(late - early))
    return int(opposite[-1]) + 2 if len(opposite) else 0


def _is_proven(found: tuple[int, int], real: str, imag: str, radius: str, workers: Workers) -> bool:
    """Whether the disc provably holds one root, and none of a lower preperiod or period."""
    preperiod, period = found
    if preperiod + period > _LONGEST_PROOF:
        return False
    c = TaylorBall(Ball.of(real, imag), Ball.of(radius))
    orbit = [TaylorBall(Ball.of("0"), Ball.of("0"))]
    for _ in range(preperiod + period):
        workers.monitor.check()
        orbit.append(orbit[-1] * orbit[-1] + c)
    lower = [(preperiod, d) for d in range(1, period) if period % d == 0]
    lower.append((preperiod - 1, period))
    apart = all((orbit[q + p] - orbit[q]).enclosure().least() > 0 for q, p in lower)
    return apart and (orbit[-1] - orbit[preperiod]).has_one_root()


def misiurewicz_near(
    guess: mpc, reach: float, preperiod: int, period: int, workers: Workers
) -> Misiurewicz | None:
    """The point within 2^-reach of a guess, with its least preperiod and period."""
    bits = max(reach, 0) + _SPARE_BITS

    def goal(c: mpc) -> float:
        nonlocal bits
        orbit = RoundedOrbit.of(c, preperiod + period, workers)
        size = depth_of(orbit.derivatives()[0]) + orbit.logs()[1:].min()
        bits = max(reach, min(-size, 3 * bits), 0) + _SPARE_BITS
        return bits

    c = refine(guess, reach, partial(correction, preperiod, period, workers), goal, workers)
    if c is None:
        return None
    with bits_of(c):
        orbit = RoundedOrbit.of(c, preperiod + period, workers)
        if orbit.escaped or not (first := _exact_preperiod(orbit, period)):
            return None
        for divisor in (d for d in range(1, period + 1) if period % d == 0):
            step = correction(first, divisor, workers, c, bits - 20)
            if step is not None and depth_of(step) > bits - 20:
                break
        lead = DualOrbit(c)
        lead.advance(first, workers)
        cycle = DualOrbit(c, lead.z)
        cycle.advance(divisor, workers)
        if not abs(cycle.slope) > 1:
            return None
        places = places_for(bits - 8)
        real, imag = parts_text(c, places)
        shown = [
            part if abs(part) > abs(cycle.slope) * 1e-18 else 0.0
            for part in (cycle.slope.real, cycle.slope.imag)
        ]
        radius = f"1e{6 - places}"
        proven = _is_proven((first, divisor), real, imag, radius, workers)
    return Misiurewicz(
        preperiod=first,
        period=divisor,
        real=real,
        imag=imag,
        multiplier=(f"{shown[0]:.15g}", f"{shown[1]:.15g}"),
        certified=proven,
        radius=radius if proven else None,
    )


def misiurewicz_in(
    location: Location,
    orbit: tuple[int, int] | None,
    most: int,
    workers: Workers,
    central: bool = False,
) -> Misiurewicz | None:
    """A point within 2/zoom of the centre: of a given (preperiod, period), or the first to show.

    With `central`, it is the one that is nearest the centre, relative to the size of its pattern.
    """
    depth = location.depth - 1
    with working_at(depth):
        c = point_of(location.real, location.imag)
        candidates = [(0.0, *orbit)] if orbit else _candidates(c, depth, most, workers)
        if central:
            candidates = sorted(islice(candidates, _MOST_RANKED))
        for _, preperiod, period in islice(candidates, _MOST_TRIES):
            if found := misiurewicz_near(c, depth, preperiod, period, workers):
                return found
    return None
