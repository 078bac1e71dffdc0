"""From any view to any depth, through a chain of minibrots."""

import cmath
import math
import random

from deepzoom.find.search import Frame, Search
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers

_TRIES = 60
_CHOICES = 4
_PATCH = 1 / 6
_LONGEST_PERIOD = 10_000_000


def _next_minibrot(view: Location, last: int, rng: random.Random, workers: Workers) -> Nucleus:
    """The main minibrot of a random patch off the centre; of a few, the lowest in period."""
    frame, most = Frame(view, workers), min(20 * last + 100_000, _LONGEST_PERIOD)
    patches: list[tuple[int, Location]] = []
    for tries in range(_TRIES):
        offset = cmath.rect(rng.uniform(0.3, 0.9 + tries / 30), rng.uniform(0, math.tau))
        patch = frame.inner(offset, _PATCH)
        period = Search(patch, 1.0, most, workers).lowest_period()
        if period and period > last and (last < 2 or period % last):
            patches.append((period, patch))
        if len(patches) >= _CHOICES or tries == _TRIES - 1:
            for period, patch in sorted(patches, key=lambda choice: choice[0]):
                nucleus = next(iter(Search(patch, 1.0, period, workers)), None)
                if nucleus and nucleus.certified and nucleus.shape == "cardioid":
                    return nucleus
            patches = []
    raise DeepzoomError(
        f"found no minibrot at zoom {view.zoom}; start nearer the set's edge"
    )


def dive_from(
    start: Location, depth: float, fold: int | None, seed: int, workers: Workers
) -> Location:
    """A view at least 2^depth deep. Each minibrot is sought in the twofold Julia set of the last."""
    rng, view, period = random.Random(seed), start, 2
    with workers.quietly() as quiet:
        while True:
            workers.monitor.report("diving", max(int(view.depth), 0), max(int(depth), 1))
            nucleus = _next_minibrot(view, period, rng, quiet)
            if (end := nucleus.framed(start, fold)).depth >= depth:
                workers.monitor.report("diving", 1, 1)
                return end
            view, period = nucleus.framed(start, 2), nucleus.period
