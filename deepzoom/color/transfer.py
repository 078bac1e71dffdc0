"""From smooth counts to positions in the palette, fitted to a sample of the picture's counts."""

from typing import NamedTuple

import numpy as np

from deepzoom.compiler.jit import Floats
from deepzoom.model.coloring import Coloring

_CYCLES = 0.62
"""Palette cycles from a picture's lowest count to its 95th percentile."""
_CYCLES_AN_OCTAVE = 0.16
"""Palette cycles that a film passes through for each doubling of the zoom."""
_MOST_SCENE_CYCLES = 3
"""The most palette cycles that one scene's last view may add to a film's transfer. With more, a
scene with low counts would make the colors race in a scene with higher ones."""
_SAMPLE = 1 << 16
_LADDER = np.concatenate([[0], 2 ** np.arange(-12, 72, 1 / 16)])
"""Where a curve is sampled to make it piecewise linear: at 0, then 16 times a doubling."""


class Transfer(NamedTuple):
    """A piecewise linear map from rising `counts` to palette `cycles`, extended past its ends."""

    counts: Floats
    cycles: Floats


def _line(counts: Floats, cycles: Floats, coloring: Coloring) -> Transfer:
    counts, first = np.unique(counts, return_index=True)
    return Transfer(counts, cycles[first] * coloring.density + coloring.offset)


def _escaped(smooth: Floats) -> Floats:
    counts = smooth[np.isfinite(smooth)]
    return counts if len(counts) else np.zeros(1)


def _quantiles(counts: Floats, shares: Floats) -> Floats:
    """Like `np.quantile`, which is avoided because it imports all of `numpy.ma`."""
    return np.interp(shares * (len(counts) - 1), np.arange(len(counts)), np.sort(counts))


def _fitted(smooth: Floats, transfer: str) -> tuple[Floats, Floats]:
    counts = _escaped(smooth)
    low, middle, high = _quantiles(counts, np.array([0, 0.5, 0.95]))
    span = max(high - low, 1e-3 + 1e-12 * abs(low))
    if transfer == "linear":
        return low + span * _LADDER, _CYCLES * _LADDER
    if transfer == "root":
        return low + span * _LADDER, _CYCLES * (np.sqrt(_LADDER + 0.01) - 0.1) / 0.905
    knee = max((middle - low) / span / 2, 1e-3)
    knots = low + span * _LADDER
    cycles = _CYCLES * np.log1p(_LADDER / knee) / np.log1p(1 / knee)
    if transfer == "histogram":
        shares = np.linspace(0, 1, 65)
        ranks = np.interp(knots, _quantiles(counts, shares), shares)
        cycles = 0.15 * cycles + 0.85 * _CYCLES * ranks
    return knots, cycles


def _fixed(span: float, coloring: Coloring) -> Transfer:
    curves = {"root": np.sqrt(_LADDER), "log": np.log(np.maximum(_LADDER, 1))}
    return _line(_LADDER, curves.get(coloring.transfer, _LADDER) / span, coloring)


def picture_transfer(smooth: Floats, coloring: Coloring) -> Transfer:
    """The transfer for a picture of which `smooth` is a sample."""
    if coloring.span:
        return _fixed(coloring.span, coloring)
    return _line(*_fitted(smooth, coloring.transfer), coloring)


def field_transfer(smooth: Floats, coloring: Coloring) -> Transfer:
    """The transfer for a picture of which `smooth` has every count."""
    return picture_transfer(smooth.ravel()[:: smooth.size // _SAMPLE | 1], coloring)


def _dive_line(samples: dict[int, Floats], transfer: str, most: float) -> tuple[Floats, Floats]:
    """The transfer of one scene of a film, as counts and cycles.

    The counts of all strips are equalized together, so that the palette moves on at an even rate as
    the film dives. The last view's own transfer, capped at `most` cycles, is added at half weight.
    """
    numbers = sorted(samples)
    gaps = np.diff(numbers, append=numbers[-1] + 1)
    parts = [_escaped(samples[number]) for number in numbers]
    weights = np.concatenate(
        [np.full(len(p), gap / len(p)) for p, gap in zip(parts, gaps, strict=True)]
    )
    counts = np.concatenate(parts)
    order = np.argsort(counts, kind="stable")
    ranks = np.cumsum(weights[order])
    octaves = np.linspace(0, ranks[-1], 2 * len(numbers) + 1)
    outer = np.interp(octaves, ranks, counts[order])
    last = max((number for number in numbers if number <= 0), default=numbers[0])
    ending = np.concatenate([samples[n] for n in numbers if last <= n <= last + 1])
    inner, cycles = _fitted(ending, transfer)
    knots = np.concatenate([[outer[0] - 1], outer, inner])
    total = _CYCLES_AN_OCTAVE * np.interp(knots, outer, octaves)
    total += 0.5 * np.interp(knots, inner, cycles.clip(None, most))
    total[0] -= _CYCLES_AN_OCTAVE
    knots, first = np.unique(knots, return_index=True)
    return knots, total[first]


def _steepest(lines: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """The piecewise linear curve whose slope at each count is the greatest among `lines`.

    They are merged by halves, since evaluating each at the knots of all would take quadratic time.
    """
    if len(lines) == 1:
        return lines[0]
    halves = _steepest(lines[::2]), _steepest(lines[1::2])
    knots = np.unique(np.concatenate([counts for counts, _ in halves]))
    rises = np.maximum(*(np.diff(np.interp(knots, *half)) for half in halves))
    return knots, np.cumsum(np.append(-_CYCLES_AN_OCTAVE, rises))


def film_transfer(scenes: list[dict[int, Floats]], coloring: Coloring) -> Transfer:
    """One transfer for a whole film, from a sample of each scene's strips by their numbers.

    At each count, its slope is the steepest that any scene needs there.
    """
    if coloring.span:
        return _fixed(coloring.span, coloring)
    if len(scenes) == 1:
        return _line(*_dive_line(scenes[0], coloring.transfer, np.inf), coloring)
    lines = [_dive_line(samples, coloring.transfer, _MOST_SCENE_CYCLES) for samples in scenes]
    return _line(*_steepest(lines), coloring)
