"""One transfer of the counts for a whole film, so that a point has one color in every frame.

Over the counts of the view that the film ends on, it is that view's own. Below them the counts of
all strips are equalized together, so that the palette moves on at an even rate as the film dives.
"""

import math
from dataclasses import replace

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
_OWN_SHARE = 0.99
"""The share of a tour's last view that keeps its own colors. Its highest counts are too few to be
seen there, and may be all that another scene has."""


def _view_counts(samples: Samples, depth: float) -> Floats:
    """Those of the two strips that fill most of a view at a depth below the scene's."""
    last = max((number for number in samples if number <= depth), default=min(samples))
    return np.concatenate([samples[number] for number in (last, last + 1) if number in samples])


def _dive(samples: Samples, layer: Layer, most: float) -> Transfer:
    """One scene's equalized counts; plus half of its last view's curve, up to `most` cycles."""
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
    outer = np.interp(octaves, ranks, counts[order])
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


def _of_scenes(scenes: list[Samples], layer: Layer) -> Transfer:
    most = _MOST_SCENE_CYCLES if len(scenes) > 1 else math.inf
    return _steepest([_dive(samples, layer, most) for samples in scenes])


def released_transfer(scenes: list[Samples], layer: Layer) -> Transfer:
    """The transfer of a film that was begun before films ended on their stills' colors."""
    return scaled(_of_scenes(scenes, layer), layer)


def _shifted(curve: Transfer, count: float, cycles: float) -> Floats:
    """The cycles of a curve that is moved to pass through a point."""
    return curve.cycles + (cycles - np.interp(count, *curve))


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
        own = Transfer(
            np.concatenate([own.values[kept], [high], both.values[beyond]]),
            np.concatenate([own.cycles[kept], [top], _shifted(both, high, top)[beyond]]),
        )
    below = dives.values < own.values[0]
    values = np.append(dives.values[below], own.values)
    cycles = np.append(_shifted(dives, own.values[0], own.cycles[0])[below], own.cycles)
    return scaled(Transfer(values, cycles), layer)
