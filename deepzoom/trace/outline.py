"""From the sides that a curve crosses to its pieces: few points, each of them on the curve."""

import math

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Complexes, Floats, Integers, kernel
from deepzoom.model.curves import Curve, Path2
from deepzoom.trace.lattice import Crossings
from deepzoom.trace.levels import Level

_NEAR, _NEAREST = 2.0**-12, 2.0**-24
"""The widths in pixels at which bisection stops: the first usually, and the second while a bracket
still spans several levels."""
_SAGITTA = 0.4
"""How far a chord may stray from the points that it replaces, as a share of the tolerance."""
_LONGEST_CHORD = 256
"""The most points that one chord may replace, which bounds the work of thinning a spiral."""
_CROWDED_LEAD = 4
"""If one cell's side spans more levels than this, the curve has detail too fine for the cell."""

Flags = NDArray[np.bool_]


def _bisect(level: Level, found: Crossings, chosen: Integers, near: float, nearest: float) -> None:
    """Narrow some brackets in place: to `near`, or to `nearest` while they span several levels."""
    inner, outer, leads = found.inner, found.outer, found.leads
    while True:
        gaps = np.abs(outer[chosen] - inner[chosen])
        chosen = chosen[gaps > np.where(leads[chosen] > 1, nearest, near)]
        if not len(chosen):
            return
        middles = (inner[chosen] + outer[chosen]) / 2
        lead = level.leads(middles)
        beyond = lead > 0
        inner[chosen[~beyond]], outer[chosen[beyond]] = middles[~beyond], middles[beyond]
        leads[chosen[beyond]] = lead[beyond]


def _best_ends(found: Crossings, chosen: Integers, cell: float) -> Path2:
    """The point that stands for each bracket: an end at which |Zₙ| is not huge.

    An end that is a lattice node is replaced by the bracket's middle, since sides share nodes.
    """
    inner, outer = found.inner[chosen], found.outer[chosen]
    ends = np.where(found.leads[chosen] > 1, inner, outer)
    return np.where((ends.real % cell == 0) & (ends.imag % cell == 0), (inner + outer) / 2, ends)


@kernel
def _thin(points: Complexes, sagitta: float, kept: Flags) -> None:
    """Douglas and Peucker's method: between two kept points, keep the farthest from their chord."""
    first = 0
    while first < len(points) - 1:
        last = first + 1
        while not kept[last]:
            last += 1
        chord, farthest, most = points[last] - points[first], 0, sagitta * sagitta
        scale = 1 / (chord.real * chord.real + chord.imag * chord.imag + 1e-300)
        for i in range(first + 1, last):
            way = points[i] - points[first]
            way -= chord * min(max((way * chord.conjugate()).real * scale, 0.0), 1.0)
            gap = way.real * way.real + way.imag * way.imag
            if gap > most:
                farthest, most = i, gap
        if farthest:
            kept[farthest] = True
        else:
            first = last


def _widths(points: Path2, starts: Integers) -> Floats:
    """The longer side of each piece's box."""
    parts = np.c_[points.real, points.imag]
    sides = np.maximum.reduceat(parts, starts) - np.minimum.reduceat(parts, starts)
    return np.asarray(sides.max(axis=1))


def _turns_back(points: Path2, piece: Integers) -> Flags:
    """Whether the line turns by over a right angle at each point, as it does across a hair."""
    chords, sharp = np.diff(points), np.zeros(len(points), bool)
    sharp[1:-1] = ((chords[1:] * chords[:-1].conjugate()).real < 0) & (piece[2:] == piece[:-2])
    return sharp


def curves_of(level: Level, found: Crossings, cell: float, tolerance: float) -> list[Curve]:
    """The pieces, from crossings of cells with this side. Both lengths are in pixels."""
    if not len(found.ends):
        return []
    sizes, crowded = np.diff(found.ends, prepend=0), found.leads > _CROWDED_LEAD
    starts, piece = found.ends - sizes, np.repeat(np.arange(len(sizes)), sizes)
    closed = np.arange(len(sizes)) >= found.open_pieces
    _bisect(level, found, np.arange(len(piece)), cell / 4, cell / 4)

    rough, kept = (found.inner + found.outer) / 2, np.zeros(len(piece), bool)
    kept[::_LONGEST_CHORD] = kept[starts] = kept[found.ends - 1] = True
    kept[(starts + sizes // 4)[closed]] = kept[(starts + sizes // 2)[closed]] = True
    _thin(rough, _SAGITTA * tolerance, kept)
    shown = ~closed | (tolerance < 1) | (_widths(rough, starts) >= 2 * tolerance)
    chosen = np.flatnonzero(kept & shown[piece])
    _bisect(level, found, chosen, _NEAR, _NEAREST)

    points, owners = _best_ends(found, chosen, cell), piece[chosen]
    bridged = np.logical_or.reduceat(crowded, starts) | (closed & (sizes < 4 * math.pi))
    bridged[owners[_turns_back(points, owners)]] = True
    right, up = level.view.location.axes
    sense = 1 if (right.conjugate() * up).imag > 0 else -1
    lines = np.split(points, np.flatnonzero(np.diff(owners)) + 1)
    return [
        Curve(line[::sense], bool(closed[k]), level.value, bool(bridged[k]))
        for k, line in zip(np.flatnonzero(shown).tolist(), lines, strict=False)
    ]
