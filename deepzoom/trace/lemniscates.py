"""The pieces of the curve |Zₙ(c)| = R that a view shows."""

import math
from dataclasses import replace
from typing import Any

import gmpy2
import numpy as np

from deepzoom.compiler.jit import Complexes
from deepzoom.model.curves import Curve
from deepzoom.model.field import Field
from deepzoom.model.view import View
from deepzoom.numeric.steps import split
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.quadratic.kernel import QuadraticKernel
from deepzoom.rendering.raster import Raster, in_plane
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.errors import DeepzoomError, warn
from deepzoom.support.workers import Workers
from deepzoom.trace.follow import CLOSED, FULL, Bounds, Seeds, follow
from deepzoom.trace.levels import Level, bisect, descend, fill_rim, misses

FINEST = 0.02
MOST_POINTS = 2_000_000
WHOLE_LEVELS = 16
_WHOLE_DEPTH = 10
"""Up to this level and this log₂ of the zoom, the whole curve is traced, and nothing is cut off."""
_MOST_SEEDS, _BATCH = 200_000, 2000
_EXTRA_STEPS = 5
"""An equipotential is the lemniscate this far beyond its count, whose radius is over e^64."""

Piece = tuple[Complexes, bool, float]
"""Offsets, whether they close, and the turns of the phase."""


class Tracer:
    """Traces levels up to `highest` in a view. Without a `radius` they are smooth counts."""

    def __init__(self, view: View, radius: float | None, highest: float, workers: Workers) -> None:
        self.view, self._radius, self._workers = view, radius, workers
        limit = math.ceil(highest) + _EXTRA_STEPS + 4
        place = replace(view.location, escape_radius=max(radius or 1e30, 2))
        reference = Reference(view, whole=True)
        self._sampler = Sampler(reference.orbit(limit, workers), place, view.pitch, limit, workers)
        assert isinstance(self._sampler.kernel, QuadraticKernel)
        self._kernel, self._rim = self._sampler.kernel, np.empty(0)
        with gmpy2.context(precision=reference.precision):
            gap = reference.centre + 2
        if radius == 2 and abs(gap) < 0.01 and view.location.depth > _WHOLE_DEPTH:
            self._rim = np.empty(3 * len(self._kernel.table.steps))
            mantissa, exponent = split(gap.real, gap.imag)
            fill_rim(self._kernel.table, mantissa, float(exponent), self._rim)
        right, up = view.location.axes
        area = (right.conjugate() * up).imag
        across, down = (
            2j * up.conjugate() / area / view.width,
            2j * right.conjugate() / area / view.height,
        )
        self._bounds = Bounds(across, down, FINEST)
        self._field = self._scan()

    def _level(self, value: float) -> Level:
        table, viewport = self._kernel.table, self._kernel.viewport
        if self._radius is not None:
            return Level(table, viewport, int(value), math.log(self._radius), self._rim)
        n = math.ceil(value) + _EXTRA_STEPS
        return Level(table, viewport, n, 2.0 ** (n + 1 - value), self._rim)

    def _scan(self) -> Field:
        """The raster scan that seeds every level."""
        raster, field = (
            Raster(self.view, self._sampler, 0j),
            Field.empty((self.view.height, self.view.width)),
        )
        self._workers.map(lambda tile: raster.fill(field, tile), raster.tiles(), "scanning")
        return field

    def _offsets(self, rows: Any, columns: Any) -> Complexes:
        x, y = columns + 0.5 - self.view.width / 2, self.view.height / 2 - rows - 0.5
        return in_plane(self.view.location, (x + 1j * y).astype(np.complex128))

    def holds_corner(self, value: float) -> bool:
        """Whether the top left corner is inside a level's curve."""
        miss, edge = np.empty(1), np.array([-0.5])
        misses(self._level(value), self._offsets(edge, edge), miss)
        return bool(miss[0] < 0)

    def _scanned(self, value: float) -> tuple[Complexes, Complexes]:
        """Pairs of neighbouring samples, the first inside the curve and the second outside."""
        stride = 1
        if self._radius is None:
            outside = self._field.smooth < value
        elif self._radius >= 2 and not len(self._rim):
            outside = (self._field.iterations <= value) & (self._field.iterations > 0)
        else:
            stride, level = 2, self._level(value)
            grid = self._offsets(*np.mgrid[: self.view.height : 2, : self.view.width : 2])
            miss = np.empty(grid.shape)
            for row, out in zip(grid, miss, strict=True):
                self._workers.monitor.check()
                misses(level, row, out)
            outside = miss > 0
        pairs = []
        for down, right in ((1, 0), (0, 1)):
            first = outside[: len(outside) - down, : outside.shape[1] - right]
            rows, columns = np.nonzero(first != outside[down:, right:])
            flip = first[rows, columns] * 1.0
            pairs.append(
                [
                    self._offsets((rows + k * down) * stride, (columns + k * right) * stride)
                    for k in (flip, 1 - flip)
                ]
            )
        inner, outer = np.hstack(pairs)
        every = len(inner) // _MOST_SEEDS + 1
        return inner[::every].copy(), outer[::every].copy()

    def _seeds(self, level: Level, points: Complexes, outer: Complexes | None = None) -> Seeds:
        slopes = np.empty_like(points)
        for start in range(0, len(points), _BATCH):
            self._workers.monitor.check()
            part = slice(start, start + _BATCH)
            if outer is None:
                descend(level, points[part], slopes[part])
            else:
                bisect(level, points[part], outer[part], slopes[part])
        order = np.flatnonzero(slopes)[np.argsort(points[slopes != 0].real, kind="stable")]
        return Seeds(points[order], slopes[order], np.zeros(len(order), bool))

    def _pieces(self, level: Level, seeds: Seeds, bounds: Bounds) -> list[Piece]:
        pieces, room = [], np.empty(MOST_POINTS, np.complex128)
        reach = np.maximum(*(np.abs((seeds.points * side).real) for side in bounds[:2]))
        seeds.used[reach > 1] = True
        for own in np.argsort(np.abs(seeds.slopes), kind="stable").tolist():
            if seeds.used[own]:
                continue
            self._workers.monitor.check()
            count, end, turns = follow(level, seeds, own, 1, bounds, room)
            before = follow(level, seeds, own, -1, bounds, room[count:])[0] if end != CLOSED else 0
            if count + before:
                points = np.hstack(
                    [room[count : count + before][::-1], seeds.points[own], room[:count]]
                )
                pieces.append((points, end == CLOSED, turns))
            room = room[count + before :]
            if end == FULL:
                warn(f"level {level.n} is cut short at {MOST_POINTS:,} points")
                break
        return pieces

    def _whole(self, level: Level) -> list[Piece]:
        """Every loop. Below radius 2 they are reached by descending from the one loop at 2."""
        single, everywhere = (
            level._replace(log_radius=max(level.log_radius, math.log(2))),
            Bounds(0j, 0j, 0.0),
        )
        centre, pitch = level.viewport.centre, 2**self.view.pitch.log2
        ends = (
            np.array([(x - centre) / pitch])
            for x in (0.25, 1 + math.exp(single.log_radius / 2 ** (level.n - 1)))
        )
        loops = self._pieces(single, self._seeds(single, *ends), everywhere)
        if level.log_radius < single.log_radius and loops:
            loops = self._pieces(level, self._seeds(level, loops[0][0][1::2].copy()), everywhere)
        turns = sum(loop[2] for loop in loops) / 2 ** (level.n - 1)
        if abs(turns - 1) > 0.03 or not all(loop[1] for loop in loops):
            raise DeepzoomError(
                f"level {level.n} pinches at this radius; change the radius a little"
            )
        return loops

    def curves(self, value: float) -> list[Curve]:
        """The pieces of one level."""
        level = self._level(value)
        if (
            level.n <= WHOLE_LEVELS
            and -8 < self.view.location.depth <= _WHOLE_DEPTH
            and level.log_radius / 2 ** (level.n - 1) < 8
        ):
            pieces = self._whole(level)
            points, bounds = (
                np.hstack([piece[0] for piece in pieces]),
                self._bounds._replace(finest=0.0),
            )
            if max(np.abs((points * side).real).max() for side in bounds[:2]) > 1:
                seen = np.maximum(*(np.abs((points * side).real) for side in bounds[:2])) <= 1
                inner, outer = self._scanned(value)
                seeds = self._seeds(level, inner, outer)
                pieces = self._pieces(
                    level, self._seeds(level, np.hstack([points[seen], seeds.points])), bounds
                )
        else:
            pieces = self._pieces(level, self._seeds(level, *self._scanned(value)), self._bounds)
        return [Curve(self.view.position(points), closed, value) for points, closed, _ in pieces]
