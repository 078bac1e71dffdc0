"""One transfer of the counts for a whole film, so that a point has one color in every frame.

Over the counts of the view that the film ends on, it is that view's own. Below them the counts of
all strips are equalized together, so that the palette moves on at an even rate as the film dives.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from deepzoom.color.transfer import Transfer, finite, fit_of, fitted_curve, quantiles, scaled
from deepzoom.compiler.jit import Floats
from deepzoom.model.layers import Layer

Samples = dict[int, Floats]
"""Smooth counts from a scene's strips, by the strips' numbers."""

_CYCLES_AN_OCTAVE = 0.16
"""Palette cycles that a film passes through for each doubling of the zoom."""
_MOST_SCENE_CYCLES = 3
"""The most palette cycles that one scene's last view may add to a tour's transfer. With more, a
scene with low counts would make the colors race in a scene with higher ones."""
_MOST_TURNS = 100_000
"""The most times that a palette which does not repeat turns back."""
_KNEE_CYCLES = 0.3
"""The most cycles for which a palette runs straight on, outside the fit of another value."""
_OWN_SHARE = 0.99
"""The share of a tour's last view that keeps its own colors. Its highest counts are too few to be
seen there, and may be all that another scene has."""


def _view_counts(samples: Samples, depth: float) -> Floats:
    """Those of the two strips that fill most of a view at a depth below the scene's."""
    last = max((number for number in samples if number <= depth), default=min(samples))
    return np.concatenate([samples[number] for number in (last, last + 1) if number in samples])


def _equalized(samples: Samples) -> Transfer:
    """The octaves of a dive against its counts. Strips that lie between two sampled ones are taken
    to have evenly spread counts."""
    known = {n: part[np.isfinite(part)] for n, part in sorted(samples.items())}
    known = {number: part for number, part in known.items() if len(part)} or {0: np.zeros(1)}
    parts = [(part, 1) for part in known.values()]
    for (number, part), (later, following) in pairwise(known.items()):
        if later > number + 1:
            ends = quantiles(part, np.array([0.5]))[0], quantiles(following, np.array([0.5]))[0]
            parts.append((np.linspace(*ends, 256), later - number - 1))
    counts = np.concatenate([part for part, _ in parts])
    weights = np.concatenate([np.full(len(part), weight / len(part)) for part, weight in parts])
    order = np.argsort(counts, kind="stable")
    counts, ranks = counts[order], np.cumsum(weights[order])
    # There is a knot at each half octave that has a sample.
    chosen = np.diff(np.floor(2 * ranks), prepend=-1) > 0
    chosen[-1] = True
    return Transfer(counts[chosen], ranks[chosen])


def _equalized_as_released(samples: Samples) -> Transfer:
    """Likewise, where the last strip before a gap stands for all those in it."""
    numbers = sorted(samples)
    gaps = np.diff(numbers, append=numbers[-1] + 1)
    parts = [finite(samples[number]) for number in numbers]
    weights = np.concatenate(
        [np.full(len(p), gap / len(p)) for p, gap in zip(parts, gaps, strict=True)]
    )
    counts = np.concatenate(parts)
    order = np.argsort(counts, kind="stable")
    ranks = np.cumsum(weights[order])
    octaves = np.linspace(0, ranks[-1], 2 * len(numbers) + 1)
    return Transfer(np.interp(octaves, ranks, counts[order]), octaves)


def _dive(samples: Samples, equalized: Transfer, layer: Layer, most: float) -> Transfer:
    """One scene's equalized counts; plus half of its last view's curve, up to `most` cycles."""
    outer, octaves = equalized
    inner, cycles = fitted_curve(layer, fit_of(layer, _view_counts(samples, 0)))
    knots = np.concatenate([[outer[0] - 1], outer, inner])
    total = _CYCLES_AN_OCTAVE * np.interp(knots, outer, octaves)
    total += 0.5 * np.interp(knots, inner, cycles.clip(None, most))
    total[0] -= _CYCLES_AN_OCTAVE
    knots, first = np.unique(knots, return_index=True)
    return Transfer(knots, total[first])


def _steepest(curves: list[Transfer]) -> Transfer:
    """The curve whose slope at each count is the greatest among `curves`.

    They are merged by halves, since evaluating each at the knots of all would take quadratic time.
    """
    if len(curves) == 1:
        return curves[0]
    halves = _steepest(curves[::2]), _steepest(curves[1::2])
    knots = np.unique(np.concatenate([counts for counts, _ in halves]))
    rises = np.maximum(*(np.diff(np.interp(knots, *half)) for half in halves))
    return Transfer(knots, np.cumsum(np.append(-_CYCLES_AN_OCTAVE, rises)))


def _of_scenes(
    scenes: list[Samples], layer: Layer, equalize: Callable[[Samples], Transfer] = _equalized
) -> Transfer:
    most = _MOST_SCENE_CYCLES if len(scenes) > 1 else math.inf
    return _steepest([_dive(samples, equalize(samples), layer, most) for samples in scenes])


def released_transfer(scenes: list[Samples], layer: Layer) -> Transfer:
    """The transfer of a film that was begun before films ended on their stills' colors."""
    return scaled(_of_scenes(scenes, layer, _equalized_as_released), layer)


def _shifted(curve: Transfer, count: float, cycles: float) -> Floats:
    """The cycles of a curve that is moved to pass through a point."""
    return curve.cycles + (cycles - np.interp(count, *curve))


def _bounced(values: Floats, cycles: Floats) -> tuple[Floats, Floats]:
    """Cycles that rise from 0, made to go to and fro between 0 and 1, with a knot at each turn.

    A palette that does not repeat would otherwise hold its end color for most of a film.
    """
    turns = np.arange(1, min(cycles[-1], _MOST_TURNS))
    places = np.searchsorted(cycles, turns)
    values = np.insert(values, places, np.interp(turns, cycles, values))
    return values, 1 - np.abs(np.insert(cycles, places, turns) % 2 - 1)


def film_transfer(scenes: list[Samples], depth: float, layer: Layer) -> Transfer:
    """The transfer of a layer of counts that has a fit, which is that of the film's ending.

    The ending is in the last scene, at `depth` below that scene's own view.
    """
    assert layer.fit
    own, dives = fitted_curve(layer, layer.fit), _of_scenes(scenes, layer)
    ending = _view_counts(scenes[-1], depth)
    ending = np.append(ending[np.isfinite(ending)], layer.fit[0])
    if (low := ending.min()) < own.values[0]:  # A still's transfer runs straight on there.
        values, cycles = scaled(own, replace(layer, density=1, offset=0))
        slope = (cycles[1] - cycles[0]) / (values[1] - values[0])
        cycles = np.append((low - own.values[0]) * slope, own.cycles)
        own = Transfer(np.append(low, own.values), cycles)
    if len(scenes) > 1:
        high = max(quantiles(ending, np.array([_OWN_SHARE]))[0], layer.fit[2])
        both, top = _steepest([own, dives]), float(np.interp(high, *own))
        kept, beyond = own.values < high, both.values > high
        values = np.append(high, both.values[beyond])
        cycles = np.append(top, _shifted(both, high, top)[beyond])
        if not layer.repeat:
            values, back = _bounced(values, cycles - top)
            cycles = top - back * min(top, 1)
        own = Transfer(np.append(own.values[kept], values), np.append(own.cycles[kept], cycles))
    below = dives.values < own.values[0]
    values = np.append(dives.values[below], own.values[0])
    cycles = np.append(_shifted(dives, own.values[0], own.cycles[0])[below], own.cycles[0])
    if not layer.repeat:
        values, back = (each[::-1] for each in _bounced(values[::-1], own.cycles[0] - cycles[::-1]))
        cycles = own.cycles[0] + back
    whole = Transfer(np.append(values[:-1], own.values), np.append(cycles[:-1], own.cycles))
    return scaled(whole, layer)


def eased_transfer(layer: Layer) -> Transfer:
    """The transfer of a layer of other values than counts, whose fit is that of the film's ending.

    Wider views may have values far outside that fit. There the palette slows down as a logarithm
    does, where a still's would race on.
    """
    assert layer.fit
    own = scaled(fitted_curve(layer, layer.fit), replace(layer, density=1, offset=0))
    low, span = own.values[0], layer.fit[2] - layer.fit[0]
    end = max(int(np.searchsorted(own.values, low + 2 * span)), 2)
    values, cycles, ladder = own.values[:end], own.cycles[:end], 2 ** np.arange(0, 60, 0.25)
    sides = []
    for outer, inner, sign in ((0, 1, -1), (-1, -2, 1)):
        slope = (cycles[outer] - cycles[inner]) / (values[outer] - values[inner])
        knee = sign * min(_KNEE_CYCLES / slope, values[-1] - low)
        rises = slope * knee * (1 + np.log(ladder))
        sides.append((values[outer] + knee * ladder, cycles[outer] + rises))
    values, cycles = (np.concatenate(parts) for parts in zip((values, cycles), *sides, strict=True))
    return scaled(Transfer(values, cycles), layer)
