"""Points of the Mandelbrot set of z² + c, through the tuned kernels."""

import math
import threading
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from deepzoom.approximation.series import Series
from deepzoom.approximation.table import node_indices
from deepzoom.compiler.jit import Floats
from deepzoom.model.field import Field, Origin, origins_of
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch
from deepzoom.numeric.viewport import DEEP_PITCH, TIGHT_RADIUS, Viewport
from deepzoom.numeric.wide import EXTENDED, PLAIN
from deepzoom.orbit.quadratic import TabledOrbit
from deepzoom.rendering.outputs import Results, outputs_of
from deepzoom.rendering.points import Points, Scope
from deepzoom.rendering.quadratic.attractors import measure_cycles
from deepzoom.rendering.quadratic.blocks import QuadraticBlock, QuadraticPixel
from deepzoom.rendering.quadratic.replay import QuadraticReplay, replay_tile
from deepzoom.rendering.quadratic.tiles import LEVELS, SLOW, QuadraticTask, TileMemory, render_tile
from deepzoom.rendering.tails import Replay, Tails
from deepzoom.rendering.tiles import NO_SNAPSHOTS, NO_STOPS, TileKernel, TileWork
from deepzoom.support.cached import cached_property
from deepzoom.support.workers import Workers

if TYPE_CHECKING:
    from deepzoom.approximation.jump_table import JumpTable

_TRIGGER, _TIGHT_CAUTION = 3.0, 4.0
"""The greatest `Viewport.trigger`, and the `Viewport.caution` below `TIGHT_RADIUS`."""
_ALLOWANCE, _PILOT = 2000.0, 64
"""The work for each block beyond which a tile is slow, and the blocks that are tried first.

The jumps of a block cost about as much as 800 steps."""
_WORTHWHILE_BITS = 2e6
"""The magnification, summed over a picture's samples, that repays the building of a jump table."""
_MOST_BITS = 100.0
"""The most that one point of the trial counts for."""

_local = threading.local()


class QuadraticKernel(TileKernel):
    """Iterates points at a fixed pitch, near the centre of an orbit."""

    pixel_doubles = QuadraticPixel.size

    def __init__(
        self,
        orbit: TabledOrbit,
        location: Location,
        pitch: Pitch,
        limit: int,
        workers: Workers,
        scope: Scope | None,
    ) -> None:
        self._scope, self._log_pitch = scope, pitch.log2
        self._jumps: JumpTable | None = None
        self.table, self._workers, radius = orbit.table, workers, location.escape_radius
        self._tails, self._pitch = Tails.of(location), 2**pitch.log2
        self.viewport = Viewport(
            centre=orbit.centre,
            pitch_mantissa=pitch.mantissa,
            pitch_exponent=float(pitch.exponent),
            limit=float(limit),
            escape_radius=radius,
            trigger=min(radius, _TRIGGER),
            caution=_TIGHT_CAUTION if radius < TIGHT_RADIUS else 0.0,
            widest=EXTENDED if pitch.exponent < DEEP_PITCH else PLAIN,
            slopes=False,
            stop=workers.stop,
        )

    def measure_cycles(self, field: Field, points: Points, origin: complex) -> None:
        """Add the attracting cycles of the points that have not escaped."""
        counts, results, out = field.flat("iterations"), Results.new(), outputs_of(field)
        measure_cycles(self.table, self.viewport, points.blocks, origin, counts, results, out)
        self._workers.check()

    def _can_resume(self, indices: Floats) -> NDArray[np.bool_]:
        """Which indices are nodes. Extending an orbit keeps its nodes; making it whole does not."""
        nodes = node_indices(self.table)
        nearest = nodes[np.searchsorted(nodes, indices).clip(0, len(nodes) - 1)]
        return np.asarray(nearest == indices, bool)

    def _task(self, slopes: bool, horizons: Floats) -> tuple[QuadraticTask, QuadraticBlock]:
        if not hasattr(_local, "memory"):
            _local.memory = Series.rows(LEVELS + 1), TileMemory.new(), QuadraticBlock.new()
        (series, memory, block), viewport = _local.memory, self.viewport._replace(slopes=slopes)
        return QuadraticTask(self.table, viewport, series, memory, horizons, math.inf), block

    @cached_property
    def _jumps_pay(self) -> bool:
        """Whether the picture's points would take enough jumps to repay a table.

        A point needs about one for every two bits by which its pixel is magnified on its way out.
        """
        assert self._scope
        samples, trial = self._scope.samples, self._scope.trial
        if samples * _MOST_BITS < _WORTHWHILE_BITS:
            return False
        field, points = Field.empty(trial.shape, ("distance",)), np.arange(len(trial))
        task, block = self._task(True, np.empty(0))
        tile = self._tile(field, Points.of(trial, points), 0j, NO_STOPS, self._workers.stop)
        render_tile(task, tile, block)
        self._workers.check()
        # Series do the work until 16 pixels are about as wide as the set.
        distances = np.nan_to_num(field.flat("distance"), nan=math.inf) / 16
        bits = -np.log2(distances.clip(2**-_MOST_BITS, 1))
        return bool(samples * bits.mean() >= _WORTHWHILE_BITS)

    def _fill_slowly(self, task: QuadraticTask, tile: TileWork, block: QuadraticBlock) -> None:
        """Iterate a tile that is slow. Only such a tile has this code loaded, or compiled."""
        from deepzoom.rendering.quadratic.jump_tables import jump_table
        from deepzoom.rendering.quadratic.slow_tiles import render_slow_tile, slow_task

        assert self._scope
        # Jumps need the slope, which a stop has only if it was wanted. A cell's rim starts after
        # the first step, so the reference must go on from there.
        has_slopes = task.viewport.slopes or not len(tile.resumed)
        may_jump = has_slopes and len(self.table.steps) > 2 and self._jumps_pay
        if may_jump and (self._jumps is None or self._jumps.is_full):
            log_c = self._log_pitch + math.log2(self._scope.reach)
            self._jumps = jump_table(self.table, self.viewport.trigger, log_c)
        render_slow_tile(slow_task(task, self._jumps if may_jump else None), tile, block)

    def _iterate(self, field: Field, points: Points, origin: complex, resumed: Floats) -> int:
        origins, tails = origins_of(field), self._tails if field.orbit is not None else None
        snapshots = tails.snapshots(len(points), self.pixel_doubles) if tails else NO_SNAPSHOTS
        task, block = self._task(Origin.DERIVATIVE in origins, np.empty(0))
        tile = self._tile(field, points, origin, resumed, self._workers.stop, snapshots)
        first_try = task, tile
        if self._scope and not self.viewport.caution:
            first_try = task._replace(allowance=_ALLOWANCE), tile._replace(pilot=_PILOT)
        if is_slow := render_tile(*first_try, block) == SLOW:
            self._fill_slowly(task, tile, block)
        work = tile.totals.work
        self._workers.check()  # A kernel that was stopped has left points unwritten.
        if Origin.CYCLE in origins:
            self.measure_cycles(field, points, origin)
        if tails:
            plane = self.viewport.centre, self._pitch
            tails.fill(field, points, origin, snapshots, plane, partial(self._replay, is_slow))
        return work

    def _replay(self, is_slow: bool, replay: Replay) -> bool:
        task, block = self._task(False, replay.horizons)
        tile = self._tile(None, replay.points, 0j, replay.starts, self._workers.stop)
        shared = QuadraticReplay(task, replay.tallying, replay.tallies)
        if is_slow:
            from deepzoom.rendering.quadratic.slow_tiles import replay_slow_tile, slow_task

            replay_slow_tile((shared, slow_task(task, None)), tile, block)
        else:
            replay_tile(shared, tile, block)
        self._workers.check()
        return True
