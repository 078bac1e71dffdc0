"""A sparse sample of a view, from which its iteration limit and its coloring are chosen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.model.field import Field
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.workers import Workers

_FIRST_LIMIT = 1024
_UNDECIDED_POINTS = 4
_MARGIN, _WIDE_MARGIN = 4, 64
"""The wide margin is for a view with no interior in its sample, where it costs next to nothing."""
_MOST_LIMIT = 1 << 43
_MOST_WORK = 1 << 24
"""Steps that one block may take in one round. A view that needs more is too slow to render."""
_BLIND_LIMIT = 1 << 17
"""With no proof of the interior, the search ends when a doubling frees next to no more points;
or here, if none has escaped yet."""
_BATCH = 256


@dataclass(frozen=True)
class Probe:
    """The smooth counts of the sample, and a limit; `enough` is false if the search gave up."""

    smooth: Floats
    limit: int
    enough: bool = True


def even_spread(count: int) -> tuple[Floats, Floats]:
    """Points of the unit square that neither clump nor line up: Roberts' R2 sequence."""
    steps = np.arange(count)
    return (0.31 + steps * 0.7548776662466927) % 1, (0.73 + steps * 0.5698402909980532) % 1


def probe(
    sampler_for: Callable[[int], Sampler],
    offsets: Complexes,
    limit: int | None,
    workers: Workers,
    least: float = 0,
) -> Probe:
    """Sample `offsets`. Without a limit, find one that leaves no false black areas.

    The limit doubles, from above `least`, until all but four points have escaped or are proven to
    be inside, and is then given a margin.
    """
    smooth = np.full(len(offsets), np.nan)
    trial = limit or max(1 << int(least).bit_length(), _FIRST_LIMIT)
    while True:
        sampler, waiting = sampler_for(trial), np.flatnonzero(np.isnan(smooth))

        def sample(batch: Integers, sampler: Sampler = sampler) -> tuple[int, float]:
            field = Field.empty(batch.shape)
            effort = sampler.scattered(field, offsets[batch])
            smooth[batch] = field.smooth
            return effort.undecided, effort.work * 16 / max(effort.undecided, 16)

        batches = [waiting[start : start + _BATCH] for start in range(0, len(waiting), _BATCH)]
        undecided, work = zip(*workers.map(sample, batches), strict=True)
        if limit is not None:
            return Probe(smooth, limit)
        if not sampler.proves_interior:
            left = np.isnan(smooth).sum()
            begun = len(smooth) - left > 0 or trial >= _BLIND_LIMIT or max(work) == 0
            if (
                left == 0
                or (begun and len(waiting) - left <= _UNDECIDED_POINTS)
                or trial >= 16 * _BLIND_LIMIT
            ):
                return Probe(smooth, trial * (_MARGIN if left == 0 else 1))
        elif sum(undecided) <= _UNDECIDED_POINTS:
            interior = np.isnan(smooth).sum() > sum(undecided)
            return Probe(smooth, trial * (_MARGIN if interior else _WIDE_MARGIN))
        if trial >= _MOST_LIMIT or max(work) > _MOST_WORK:
            return Probe(smooth, trial, enough=False)
        trial *= 2
