"""From any view to any depth, through a chain of minibrots.

A *hop* goes to a smaller minibrot in the last one's embedded Julia set. A *glide* zooms down the
set's edge without stopping at minibrots, which gains depth for little period.
"""

import random
from collections.abc import Iterator
from dataclasses import replace

from deepzoom.find.glances import Glance
from deepzoom.find.hops import FIRST_PERIOD, FormulaHops, QuadraticHops
from deepzoom.model.engines import Ability
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.model.numbers import power_text
from deepzoom.orbit.degrees import monic_powers
from deepzoom.support.errors import DeepzoomError, InputError, warn
from deepzoom.support.workers import Workers

MOST_FOLD = 64
_SLOW = 400_000
"""The steps of z² + c a pixel from which a view is slow. A thumbnail then takes about a second."""
_MOST_DETOURS, _MOST_GLIDES, _MOST_SETBACKS = 4, 4, 12
_SMALL_RADIUS = 8.0
"""The escape radius for a second try, if a dive finds nothing and the formula's orbits may wander.
Where infinity repels, an orbit takes about R² steps to pass a radius R by chance."""


class _Dive:
    def __init__(self, start: Location, seed: int, workers: Workers) -> None:
        self._steered = FormulaHops(start, random.Random(seed), workers)
        searches = start.engine.has(Ability.SHARED_SEARCH)
        self.hops = QuadraticHops(random.Random(seed), workers) if searches else self._steered

    def minibrots(self, view: Location, last: int) -> Iterator[tuple[Location, Nucleus]]:
        """Minibrots of a period above `last`, each with its view: `view`, and then closer ones."""
        if self.hops is not self._steered:
            yield from ((view, nucleus) for nucleus in self.hops.minibrots(view, last))
            self.hops = self._steered
        for _ in range(_MOST_DETOURS):
            yield from ((view, nucleus) for nucleus in self._steered.minibrots(view, last))
            if not (closer := self._steered.closer(view, last)):
                break
            view = closer[0]

    def onward(self, view: Location, nucleus: Nucleus, depth: float) -> Location:
        """The next view: a minibrot's embedded Julia set, or a view far down its edge.

        Each hop multiplies the period by about d + 1, where d is the critical point's order, and
        gains less depth for a higher d. So a long dive starts with a glide, which is longer for a
        higher d.
        """
        order = self.hops.order
        view, goal = nucleus.framed(view, order), depth * (order - 1) / (order + 3)
        far = view.depth + self.hops.least_glide < goal
        return self.hops.glide(view, nucleus.period, goal) if far else view


def folds_for(order: float) -> list[int]:
    """The symmetries at which a dive can stop, for a critical point of about this order."""
    base = max(round(order), 2)
    return [base**k for k in range(1, 7) if base**k <= MOST_FOLD]


def _ends(
    start: Location, depth: float, fold: int | None, seed: int, workers: Workers
) -> tuple[dict[Location, float], float]:
    """The ends that a dive reaches, each with its cost, and log₂ of the deepest zoom on its way.

    From a view that has no minibrot, or from an end that is slow to draw, the dive goes back.
    """
    with workers.quietly() as quiet:
        dive = _Dive(start, seed, quiet)
        folds = folds_for(dive.hops.order)
        if fold not in (None, *folds):
            raise InputError(f"fold must be one of {', '.join(map(str, folds))}; not {fold}")
        trail, costs = [dive.minibrots(start, FIRST_PERIOD)], dict[Location, float]()
        deepest, setbacks = start.depth, 0
        while trail and setbacks < _MOST_SETBACKS:
            workers.monitor.report("diving", max(int(deepest), 0), max(int(depth), 1))
            if (found := next(trail[-1], None)) is None:
                setbacks += 1
                trail.pop()
                continue
            view, nucleus = found
            if (end := nucleus.framed(view, fold)).depth < depth:
                # Where steps shear, a glide may end among threads that hold no minibrot.
                view = dive.onward(view, nucleus, depth if setbacks < _MOST_GLIDES else 0)
                trail.append(dive.minibrots(view, nucleus.period))
                deepest = max(deepest, end.depth)
            elif costs.setdefault(end, Glance(end, quiet).cost()) < _SLOW:
                break
            else:
                # A slow view's neighbors are slow too, and more so the more hops they share.
                setbacks += 1
                del trail[max(len(trail) - setbacks, 1) :]
    return costs, deepest


def dive_from(
    start: Location, depth: float, fold: int | None, seed: int, workers: Workers
) -> Location:
    """A view 2^depth deep or more. Each minibrot is sought in the last one's embedded Julia set."""
    costs, deepest = _ends(start, depth, fold, seed, workers)
    may_wander = start.recurrence.escapes and not monic_powers(start.recurrence)
    if not costs and deepest == start.depth and may_wander and start.escape_radius > _SMALL_RADIUS:
        costs, _ = _ends(replace(start, escape_radius=_SMALL_RADIUS), depth, fold, seed, workers)
        if costs:
            warn(
                "the orbits about this formula's minibrots wander and seldom go far, so the "
                f"dive lowered the escape radius to {_SMALL_RADIUS:g}, under which they show"
            )
    if not costs:
        raise DeepzoomError(
            f"found no minibrot beyond a zoom of {power_text(deepest, 2)}; "
            "try another seed, or start nearer the set's edge"
        )
    if min(costs.values()) >= _SLOW:
        warn("every view that this dive found is slow to draw; another seed may do better")
    workers.monitor.report("diving", 1, 1)
    return min(costs, key=costs.__getitem__)
