"""Marching squares on only the cells that a level's curve crosses, halved until they are fine.

The curve is picked up wherever it passes between two pixel centres, and followed from cell to
cell. Each node is iterated once, so neighbors agree about their common side, and a piece can end
only at the view's edge. A hair that passes between two nodes is not entered.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Floats, Integers, kernel
from deepzoom.model.curves import Path2
from deepzoom.rendering.points import morton_order
from deepzoom.trace.levels import Level
from deepzoom.trace.numbering import Numbering

PIXEL = 256
"""One pixel in lattice units. A node's *key* is x + y·`_ROW` in those units, and a side's key is
that of its middle."""
_ROW = 1 << 32
_CORNERS = np.array([0, 1, 1 + _ROW, _ROW])
"""Key offsets of a cell's corners, clockwise from top left. Side k joins corner k to the next."""
_NEIGHBORS = np.array([-_ROW, 1, _ROW, -1])
_DUST_REACH, _MOST_DUSTY = 4, 150_000
"""In pixels: how far from a speck others are looked for, and over how large an area at most."""


@dataclass(frozen=True)
class Crossings:
    """The cell sides that the curve crosses, in order along it, with its inside to the left.

    Each side is a bracket, from an end that is inside the curve to one that is outside.
    """

    inner: Path2
    outer: Path2
    leads: Floats
    """How far outside the curve each outer end is; see `Level.leads_in`."""
    ends: Integers
    """The index at which each piece of the curve ends. The open pieces come first."""
    open_pieces: int


def _points(keys: Integers) -> Path2:
    return np.asarray((keys % _ROW + 1j * (keys // _ROW)) / PIXEL, np.complex128)


@kernel
def _walk(following: Integers, firsts: Integers, order: Integers, ends: Integers) -> int:
    """List the chains from each of `firsts` that is not yet taken. Returns how many there are.

    `following` has each link's successor, or −1 at a chain's end. A link that is taken gets −2.
    """
    taken = chains = 0
    for i in range(len(firsts)):
        at, start = firsts[i], taken
        while at >= 0 and following[at] >= -1:
            after = following[at]
            order[taken], following[at] = at, -2
            taken, at = taken + 1, after
        if taken > start:
            ends[chains] = taken
            chains += 1
    return chains


class Lattice:
    """The square `cells` that the curve crosses, as the keys of their top left corners.

    All of them have the same `side`, in lattice units.
    """

    def __init__(self, level: Level, inside: NDArray[np.bool_]) -> None:
        self._level, self._nodes, self._leads = level, Numbering(), np.empty(0)
        self._width, self._height = level.view.width * PIXEL, level.view.height * PIXEL
        self._inside, self.side = inside, PIXEL // 2
        self.cells = self._followed(np.concatenate([*self._seeds(), self._rim()]))

    def _seeds(self) -> Iterator[Integers]:
        """The two cells along each line from a pixel centre inside the curve to one outside it."""
        for axis, onward in enumerate((_ROW, 1)):
            rows, columns = np.nonzero(np.diff(self._inside, axis=axis))
            centres = (rows * _ROW + columns) * PIXEL + (1 + _ROW) * self.side
            yield from (centres, centres + onward * self.side)

    def _rim(self) -> Integers:
        xs, ys = (np.arange(0, end, self.side) for end in (self._width, self._height))
        return np.concatenate([xs, xs + ys[-1] * _ROW, ys * _ROW, ys * _ROW + xs[-1]])

    def _leads_at(self, keys: Integers) -> Floats:
        known = len(self._nodes)
        numbers, fresh = self._nodes.add(keys.ravel())
        if len(self._nodes) > len(self._leads):
            self._leads = np.pad(self._leads, (0, len(self._nodes)))
        # Nodes that are near in the list can share a series.
        order = morton_order(fresh // _ROW // PIXEL, fresh % _ROW // PIXEL)
        self._leads[known + order] = self._level.leads(_points(fresh[order]))
        return self._leads[numbers].reshape(keys.shape)

    def _followed(self, cells: Integers, known: Integers | None = None) -> Integers:
        """The crossed cells among `cells`, and all further cells that the curve leads to."""
        seen, found = Numbering(), [cells[:0] if known is None else known]
        seen.add(found[0])
        while len(cells := seen.add(cells)[1]):
            inside = self._leads_at(cells[:, None] + _CORNERS * self.side) == 0
            crossed = inside != inside[:, (1, 2, 3, 0)]
            found.append(cells[crossed.any(axis=1)])
            cells = (cells[:, None] + _NEIGHBORS * self.side)[crossed]
            cells = cells[
                (cells >= 0) & (cells < self._height * _ROW) & (cells % _ROW < self._width)
            ]
        return np.concatenate(found)

    def _dusty_cells(self) -> Integers:
        """All the cells near any pixel that is unlike both its neighbors, unless they are too many.

        Such a pixel has hit a speck or a hair by chance, so there are others between the pixels.
        """
        dusty = np.zeros_like(self._inside)
        for inside, marks in ((self._inside, dusty), (self._inside.T, dusty.T)):
            marks[1:-1] |= (inside[1:-1] != inside[:-2]) & (inside[1:-1] != inside[2:])
        for marks in (dusty, dusty.T) * _DUST_REACH:
            marks[1:] |= marks[:-1]
            marks[:-1] |= marks[1:]
        rows, columns = np.nonzero(dusty & (dusty.sum() <= _MOST_DUSTY))
        steps = np.arange(0, PIXEL, self.side)
        within = (steps[:, None] * _ROW + steps).ravel()
        return np.ravel(((rows * _ROW + columns) * PIXEL)[:, None] + within)

    def halve(self) -> None:
        """Go on to cells of half the side."""
        self.side //= 2
        cells = (self.cells[:, None] + _CORNERS * self.side).ravel()
        if self.side == PIXEL // 4:
            cells = np.append(cells, self._dusty_cells())
        self.cells = self._followed(cells)

    @property
    def holds_corner(self) -> bool:
        """Whether the view's top left corner is inside the curve."""
        return bool(self._leads_at(np.zeros(1, np.int64))[0] == 0)

    def crossings(self) -> Crossings:
        """The curve's crossings, including every piece that meets the view's edge.

        Where the curve crosses a cell twice, the two inside corners are taken to be connected.
        """
        corners = self._followed(self._rim(), self.cells)[:, None] + _CORNERS * self.side
        inside = self._leads_at(corners) == 0
        cells, sides = np.nonzero(inside & ~inside[:, (1, 2, 3, 0)])
        two, three = (inside[cells, (sides + k) % 4] for k in (2, 3))
        entries = sides + np.where(two, 1, np.where(three, 2, 3))
        inner, outer = (
            np.concatenate([corners[cells, (entries + 1 - k) % 4], corners[cells, (sides + k) % 4]])
            for k in (0, 1)
        )
        numbers, keys = Numbering().add((inner + outer) // 2)
        following, which = np.full(len(keys), -1), np.empty(len(keys), np.int64)
        entered, left = np.split(numbers, 2)
        following[entered], which[numbers] = left, np.arange(len(numbers))
        starts = np.flatnonzero(np.bincount(left, minlength=len(keys)) == 0)
        order, ends = np.empty_like(following), np.empty_like(following)
        pieces = _walk(following, np.append(starts, entered), order, ends)
        inner, outer = inner[which[order]], outer[which[order]]
        leads = self._leads_at(outer)
        return Crossings(_points(inner), _points(outer), leads, ends[:pieces], len(starts))
