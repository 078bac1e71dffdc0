"""From any view to any depth, through a chain of minibrots."""

import cmath
import math
import random
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from deepzoom.find.frames import Frame, QuadraticFrame
from deepzoom.find.misiurewicz import misiurewicz_in
from deepzoom.find.newton import correction, refine
from deepzoom.find.search import CrowdedError, Search
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.model.numbers import power_text
from deepzoom.numeric.points import parts_text, places_for, point_of, working_at
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers

_TRIES = 60
_CHOICES = 4
_PATCH = 1 / 6
_USUAL_PERIOD, _LONGEST_PERIOD = 100_000, 10_000_000
_STEEP = 0.25
"""Bits of depth for each step of the period."""
_GLIDE_SHARE, _LEAST_GLIDE = 0.2, 100
"""A deep dive glides for this share of its depth, if that gains so many bits."""


def _next_minibrot(view: Location, last: int, rng: random.Random, workers: Workers) -> Nucleus:
    """The main minibrot of a random patch off the centre; of a few, the lowest in period."""
    frame, most = Frame(view), min(20 * last + _USUAL_PERIOD, _LONGEST_PERIOD)
    work, patches = 5e6 + 300 * last + 3000 * view.depth, list[tuple[int, Location]]()
    for tries in range(_TRIES):
        offset = cmath.rect(rng.uniform(0.3, 0.9 + tries / 30), rng.uniform(0, math.tau))
        patch = frame.inner(offset, _PATCH)
        with suppress(CrowdedError):
            if (
                period := Search(QuadraticFrame(patch, workers), 1.0, most, work).lowest_period()
                or 0
            ) > last:
                patches.append((period, patch))
        if len(patches) >= _CHOICES or tries == _TRIES - 1:
            for _, patch in sorted(patches, key=lambda choice: choice[0]):
                with suppress(CrowdedError):
                    for nucleus in islice(
                        Search(QuadraticFrame(patch, workers), 1.0, most, work), _CHOICES
                    ):
                        if nucleus.certified and nucleus.shape == "cardioid":
                            return nucleus
            patches = []
    raise DeepzoomError(f"found no minibrot at zoom {view.zoom}; start nearer the set's edge")


def _glide(view: Location, depth: float, rng: random.Random, workers: Workers) -> Location:
    """Down a steep Misiurewicz point near the view, which gains depth for the least period."""
    frame = Frame(view)
    for _ in range(_TRIES):
        patch = frame.inner(cmath.rect(rng.uniform(0.3, 0.9), rng.uniform(0, math.tau)), _PATCH)
        point = misiurewicz_in(patch, None, _USUAL_PERIOD, workers)
        if point is None:
            continue
        if math.log2(math.hypot(*map(float, point.multiplier))) > _STEEP * point.period:
            with working_at(depth):
                c = point_of(point.real, point.imag)
            step_at = partial(correction, point.preperiod, point.period, workers)
            if (c := refine(c, patch.depth, step_at, lambda _: depth + 64, workers)) is not None:
                real, imag = parts_text(c, places_for(depth + 32))
                return replace(view, real=real, imag=imag, zoom=power_text(depth))
    return view


def dive_from(
    start: Location, depth: float, fold: int | None, seed: int, workers: Workers
) -> Location:
    """A view 2^depth deep or more. Each minibrot is sought in the last one's twofold Julia set."""
    rng, view, period = random.Random(seed), start, 2
    with workers.quietly() as quiet:
        while True:
            workers.monitor.report("diving", max(int(view.depth), 0), max(int(depth), 1))
            nucleus = _next_minibrot(view, period, rng, quiet)
            if (end := nucleus.framed(view, fold)).depth >= depth:
                workers.monitor.report("diving", 1, 1)
                return end
            view, period = nucleus.framed(view, 2), nucleus.period
            if view.depth + _LEAST_GLIDE < depth * _GLIDE_SHARE:
                view = _glide(view, depth * _GLIDE_SHARE, rng, quiet)
