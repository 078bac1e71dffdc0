"""Points under any formula, drawn again from better references until none has glitched."""

import math
import threading
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Floats, Integers
from deepzoom.compiler.native import native
from deepzoom.model.field import ALWAYS, Field
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch
from deepzoom.numeric.wide import ZERO_EXPONENT, Wide
from deepzoom.orbit.degrees import is_unicritical, mean_power, monic_powers
from deepzoom.orbit.family import Directory, OrbitFamily
from deepzoom.orbit.inputs import derivation_of
from deepzoom.orbit.landing import common_landing
from deepzoom.rendering.derived import blocks, tiles
from deepzoom.rendering.derived.attractors import attracted
from deepzoom.rendering.derived.bailout import Smoothing
from deepzoom.rendering.derived.blocks import DerivedBlock, LoopRequest, Trouble
from deepzoom.rendering.derived.glitches import Batch, Care, Remedies
from deepzoom.rendering.derived.loop import iterate
from deepzoom.rendering.points import Points
from deepzoom.rendering.tails import Replay, Tails
from deepzoom.rendering.tiles import FINISHED, NO_SNAPSHOTS, NO_STOPS, Pixel, TileKernel, stops_of
from deepzoom.support.workers import Workers

_STEP_ERROR_BITS = 12
"""One exact step is taken to be wrong by up to 2^12 units of the reference's precision."""
_NUDGE = (0.6 + 0.8j) * 2.0**-12
"""How far a Julia view's very centre is moved, in pixels: on a critical point J would stay 0."""
_ANY_DRIFT = 1e30
"""The tolerance of a replay, whose points have been found not to glitch."""
_OPERATIONS_A_UNIT = 12
"""A step of this many operations costs what one of z² + c does."""

_local = threading.local()


class DerivedKernel(TileKernel):
    """Iterates points at a fixed pitch, near the centre of a family of orbits."""

    def __init__(
        self, family: OrbitFamily, location: Location, pitch: Pitch, limit: int, workers: Workers
    ) -> None:
        self._thinnest, self._tails = min(location.thinnest, 1.0), Tails.of(location)
        self._family, self._pitch, self._workers = family, pitch, workers
        self._recurrence, self._derivation = family.recurrence, derivation_of(family.recurrence)
        numbers = blocks.PLAIN_LOOP, blocks.EXTENDED_LOOP, blocks.NEWTON
        self._functions = {
            replays: [native(f"{number} {replays} {self._derivation.key}") for number in numbers]
            for replays in (False, True)
        }
        self._unicritical = is_unicritical(self._recurrence) and not self._derivation.tests_last
        powers, power = monic_powers(self._recurrence), mean_power(self._recurrence)
        self._smoothing = Smoothing(self._recurrence.escape_radius, power, float(bool(powers)))
        ahead = np.log(powers or (power,)) / math.log(power) - 1
        self._leads = np.cumsum(ahead) - ahead
        """The correction to a hybrid's smooth count at each phase: by how many steps of the mean
        power the product of its powers so far is ahead."""
        self.pixel_doubles = blocks.pixel_doubles(len(self._derivation.tangents))
        self._remedies = Remedies(family, pitch, workers)
        landing = None if self._derivation.tests_last else common_landing(self._recurrence)
        self._all_land = landing is not None and landing < limit
        """Whether every orbit repeats itself within the limit, so that none goes any further."""
        self._limit = landing + 1 if landing and self._all_land else limit

    @property
    def second_references(self) -> int:
        """How many further orbits it has made. The work that `fill` returns leaves them out."""
        return self._remedies.references

    def _can_resume(self, indices: Floats) -> NDArray[np.bool_]:
        return np.isfinite(indices)

    def _iterate(self, field: Field, points: Points, origin: complex, resumed: Floats) -> int:
        if self._recurrence.julia and (centre := points.offsets() + origin == 0).any():
            points = Points.of(points.offsets() + centre * _NUDGE, points.targets())
        work, troubles = self._pass(self._family, field, points, origin, resumed, Care())
        if troubles["fate"].any():
            batch = Batch(self._family, points.offsets() + origin, points.targets(), Care())
            work += self._mend(field, batch, troubles)
        counts = field.flat("iterations")
        if self._all_land and len(trapped := field.flat("trapped")):
            trapped[points.targets()] = counts[points.targets()] < 0
        if np.ptp(self._leads) > 1e-9:
            every = points.targets()
            field.flat("smooth")[every] += self._leads[counts[every] % len(self._leads)]
        return work

    def _mend(self, field: Field, first: Batch, troubles: NDArray[np.void]) -> int:
        """Draw points again until none is in trouble. Returns the work."""
        pending, work = [self._remedied(field, first, troubles)], 0
        while pending:
            if (batch := next(pending[-1], None)) is None:
                pending.pop()
                continue
            points = Points.of(batch.offsets, batch.targets)
            spent, troubles = self._pass(batch.family, field, points, 0j, NO_STOPS, batch.care)
            if len(stops := stops_of(field)):  # Further references are not kept.
                Pixel.columns(stops)["index"][batch.targets] = math.nan
            work += spent
            if troubles["fate"].any():
                pending.append(self._remedied(field, batch, troubles))
        return work

    def _remedied(self, field: Field, batch: Batch, troubles: NDArray[np.void]) -> Iterator[Batch]:
        """The batches for the troubled points of one pass."""
        _, distinct = np.unique(batch.targets, return_index=True)  # The last block has repeats.
        batch, troubles = batch.part(distinct := np.sort(distinct)), troubles[distinct]
        fates, counts = troubles["fate"], troubles["count"]
        served, lost = int(np.sum(fates == blocks.UNDECIDED)), np.flatnonzero(fates)
        landed = lost[self._remedies.landed(batch.part(lost), counts[lost])]
        fates[landed] = blocks.TRAPPED
        _mark_trapped(field, batch.targets[landed])
        if (imprecise := fates == blocks.IMPRECISE).any():
            worst = troubles["log_reference_drift"][imprecise].max()
            yield self._remedies.finer(batch.part(imprecise), worst)
        if not batch.care.J_rounding:  # Then a point fails only where the formula has no value.
            fates[fates == blocks.GLITCHED] = blocks.SINGULAR
        if (singular := fates == blocks.SINGULAR).any():
            self._write_singular(field, batch.targets[singular], counts[singular])
        if (glitched := fates == blocks.GLITCHED).any():
            log_drifts = troubles["log_drift"][glitched]
            yield from self._remedies.redrawn(batch.part(glitched), served, log_drifts)

    def _write_singular(self, field: Field, targets: Integers, counts: Floats) -> None:
        """Write the points whose step has no value.

        Where escapes count they have escaped, with 0 for every value but their counts. Otherwise
        they are inside.
        """
        if not self._recurrence.escapes:
            _mark_trapped(field, targets)  # They never converge.
            return
        for name, array in field.arrays().items():
            array.reshape(-1)[targets] = np.maximum(counts, 1) * (name in ALWAYS)

    def _load(self, number: int, replays: bool) -> None:
        body = partial(iterate, self._derivation, number == blocks.EXTENDED_LOOP, replays)
        newton = partial(attracted, self._derivation)
        self._functions[replays][number].trace(newton if number == blocks.NEWTON else body)

    def _ask(self, request: LoopRequest, precision: int, care: Care) -> None:
        """Fill the fields of a request that hold for a whole pass."""
        recurrence = self._recurrence
        request.limit, request.thinnest = self._limit, self._thinnest
        request.escape_radius = recurrence.radius
        request.interior_radius = recurrence.last_radius or recurrence.radius
        request.caution, request.J_rounding, request.tolerance = care
        request.pitch = pitch = Wide(self._pitch.mantissa, self._pitch.exponent)
        request.c_pitch = Wide(0.0, ZERO_EXPONENT) if recurrence.julia else pitch
        request.ulp = Wide(1.0, _STEP_ERROR_BITS - precision)

    def _pass(
        self,
        family: OrbitFamily,
        field: Field,
        points: Points,
        origin: complex,
        resumed: Floats,
        care: Care,
    ) -> tuple[int, NDArray[np.void]]:
        """Iterate from one reference. Returns the work, and each point's `Trouble`."""
        tails = self._tails if field.orbit is not None else None
        snapshots = tails.snapshots(len(points), self.pixel_doubles) if tails else NO_SNAPSHOTS
        tile = self._tile(field, points, origin, resumed, self._workers.stop, snapshots)
        while True:
            task, block, directory = self._task(family, care, len(points), replays=False)
            if self._is_done(tiles.render_tile(task, tile, block), family, directory, False):
                break
        work = tile.totals.work * self._derivation.cost // _OPERATIONS_A_UNIT
        if tails:
            julia = self._recurrence.julia
            centre = complex(*map(float, julia)) if julia else complex(family.centre)
            plane = centre, 0.0 if julia else 2**self._pitch.log2
            replay = partial(self._replay, family, care._replace(tolerance=_ANY_DRIFT))
            tails.fill(field, points, origin, snapshots, plane, replay)
        return work, Trouble.columns(task.troubles)

    def _replay(self, family: OrbitFamily, care: Care, replay: Replay) -> bool:
        task, block, directory = self._task(family, care, 0, replays=True)
        task.request.tallying = replay.tallying.array.ctypes.data
        tile = self._tile(None, replay.points, 0j, replay.starts, self._workers.stop)
        shared = tiles.DerivedReplay(task, replay.tallying, replay.tallies)
        return self._is_done(tiles.replay_tile(shared, tile, block), family, directory, True)

    def _task(
        self, family: OrbitFamily, care: Care, count: int, replays: bool
    ) -> tuple[tiles.DerivedTask, DerivedBlock, Directory]:
        """What one try at a tile needs, with room for the `Trouble` of `count` points."""
        if not hasattr(_local, "memory"):
            _local.memory = DerivedBlock.new(), LoopRequest.new()
        (block, request), directory = _local.memory, family.directory
        self._ask(request, family.precision, care)
        task = tiles.DerivedTask(
            functions=np.array([function.address for function in self._functions[replays]]),
            unicritical=self._unicritical,
            directory=directory.entries,
            own_orbit=family.own,
            first_count=-float(family.opens),
            is_julia=self._recurrence.julia is not None,
            escapes=self._recurrence.escapes,
            smoothing=self._smoothing,
            request=request,
            troubles=Trouble.rows(count),
        )
        return task, block, directory

    def _is_done(self, status: int, family: OrbitFamily, seen: Directory, replays: bool) -> bool:
        """Whether a try at a tile has finished it. If not, what it lacked is provided."""
        self._workers.check()
        if status == blocks.STARVED:
            family.grow(_local.memory[1].orbit, seen, self._limit, self._workers)
        elif status >= tiles.MISSING:
            self._load(status - tiles.MISSING, replays)
        return status == FINISHED


def _mark_trapped(field: Field, targets: Integers) -> None:
    if len(trapped := field.flat("trapped")):
        trapped[targets] = True
