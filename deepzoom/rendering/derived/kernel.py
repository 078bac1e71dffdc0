"""Points under any formula, drawn again from better references until none has glitched."""

import math
import threading
from collections.abc import Iterator
from functools import partial

import numpy as np

from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.compiler.native import native
from deepzoom.compiler.stand_ins import LANES
from deepzoom.model.field import Field
from deepzoom.model.view import Pitch
from deepzoom.numeric.wide import ZERO_EXPONENT
from deepzoom.orbit.degrees import is_unicritical, mean_power, monic_powers
from deepzoom.orbit.family import OrbitFamily
from deepzoom.orbit.inputs import derivation_of
from deepzoom.orbit.landing import common_landing
from deepzoom.rendering.derived import blocks, tiles
from deepzoom.rendering.derived.attractors import attracted
from deepzoom.rendering.derived.bailout import Smoothing
from deepzoom.rendering.derived.glitches import Batch, Care, Remedies
from deepzoom.rendering.derived.loop import iterate
from deepzoom.rendering.outputs import NO_STOPS, Outputs, Survey
from deepzoom.rendering.points import Points
from deepzoom.support.workers import Workers

_STEP_ERROR_BITS = 12
"""One exact step is taken to be wrong by up to 2^12 units of the reference's precision."""
_NUDGE = (0.6 + 0.8j) * 2.0**-12
"""Pixels by which a Julia set's very centre is moved: on a critical point J would stay zero."""
_NODES_A_UNIT = 12
"""A step of this many operations costs what one of z² + c does."""

_local = threading.local()


class DerivedKernel:
    """Iterates points at a fixed pitch, near the centre of a family of orbits."""

    def __init__(
        self, family: OrbitFamily, pitch: Pitch, thinnest: float, limit: int, workers: Workers
    ) -> None:
        self._thinnest = min(thinnest, 1.0)
        self._family, self._pitch, self._workers = family, pitch, workers
        self._recurrence, self._derivation = family.recurrence, derivation_of(family.recurrence)
        numbers = blocks.PLAIN, blocks.EXTENDED, blocks.NEWTON
        self._functions = [native(f"{number} {self._derivation.key}") for number in numbers]
        self._unicritical = is_unicritical(self._recurrence) and not self._derivation.tests_last
        powers, power = monic_powers(self._recurrence), mean_power(self._recurrence)
        self._smoothing = Smoothing(self._recurrence.escape_radius, power, float(bool(powers)))
        ahead = np.log(powers or (power,)) / math.log(power) - 1
        self._leads = np.cumsum(ahead) - ahead
        """For each count of a hybrid, by how many mean steps its powers so far are ahead."""
        self._rows = (blocks.TANGENTS + len(self._derivation.tangents) * blocks.COLUMN) // LANES
        self.stop_doubles, self._remedies = 1 + self._rows, Remedies(family, pitch, workers)
        landing = None if self._derivation.tests_last else common_landing(self._recurrence)
        self._all_land = landing is not None and landing < limit
        """Whether every orbit repeats itself within the limit, so that none goes any further."""
        self._limit = landing + 1 if landing and self._all_land else limit

    @property
    def second_references(self) -> int:
        """How many it has had to make. The work that `fill` returns leaves them out."""
        return self._remedies.references

    def fill(self, field: Field, points: Points, origin: complex, base: int) -> int:
        """See `Sampler.fill`."""
        if self._recurrence.julia and (centre := points.positions() + origin == 0).any():
            points = Points.of(points.positions() + centre * _NUDGE, points.targets)
        return self._iterate(field, points, origin, base, NO_STOPS)

    def resume(self, field: Field, offsets: Complexes, stops: Floats) -> Integers:
        """See `Sampler.resume`."""
        able = np.flatnonzero(np.isfinite(stops[:, 0]))
        if len(able := able[np.lexsort((stops[able, 0], stops[able, tiles.ORBIT_COLUMN]))]):
            rows, places = stops[able], offsets[able]
            rows[:, tiles.POINT_COLUMN], rows[:, tiles.SERIAL_COLUMN] = able, range(len(able))
            places += _NUDGE * (places == 0) * bool(self._recurrence.julia)
            self._iterate(field, Points.of(places, able), 0j, 0, rows)
        return able

    def _iterate(
        self, field: Field, points: Points, origin: complex, base: int, stops: Floats
    ) -> int:
        out, every = Outputs.of(field), base + points.targets.astype(int)
        work, troubles = self._pass(self._family, points, origin, base, stops, out, Care())
        if troubles[:, 0].any():
            batch = Batch(self._family, points.positions() + origin, base + points.targets, Care())
            work += self._mend(field, out, batch, troubles)
        if self._all_land and len(out.trapped):
            out.trapped[every] = out.iterations[every] < 0
        if np.ptp(self._leads) > 1e-9:
            out.smooth[every] += self._leads[out.iterations[every] % len(self._leads)]
        return work

    def _mend(self, field: Field, out: Outputs, first: Batch, troubles: Floats) -> int:
        """Draw points again until none is in trouble. Returns the work."""
        pending, work = [self._remedied(field, out, first, troubles)], 0
        while pending:
            if (batch := next(pending[-1], None)) is None:
                pending.pop()
                continue
            points = Points.of(batch.offsets, batch.targets)
            spent, troubles = self._pass(batch.family, points, 0j, 0, NO_STOPS, out, batch.care)
            if len(out.stops):  # Further references are not kept.
                out.stops[batch.targets.astype(int), 0] = math.nan
            work += spent
            if troubles[:, 0].any():
                pending.append(self._remedied(field, out, batch, troubles))
        return work

    def _remedied(
        self, field: Field, out: Outputs, batch: Batch, troubles: Floats
    ) -> Iterator[Batch]:
        """The batches for the troubled points of one pass."""
        _, distinct = np.unique(batch.targets, return_index=True)  # The last block has repeats.
        batch, troubles = batch.part(distinct := np.sort(distinct)), troubles[distinct]
        fates, counts, log_drifts, log_blurs = troubles.T
        served, lost = int(np.sum(fates == 0)), np.flatnonzero(fates)
        landed = lost[self._remedies.landed(batch.part(lost), counts[lost])]
        fates[landed] = blocks.TRAPPED
        if len(out.trapped):
            out.trapped[batch.targets[landed].astype(int)] = True
        if (blurred := fates == blocks.BLURRED).any():
            yield self._remedies.finer(batch.part(blurred), log_blurs[blurred].max())
        if not batch.care.J_rounding:  # Then a point fails only where the formula has no value.
            fates[fates == blocks.GLITCHED] = blocks.SINGULAR
        if (singular := fates == blocks.SINGULAR).any():
            self._write_singular(field, batch.targets[singular].astype(int), counts[singular])
        if (glitched := fates == blocks.GLITCHED).any():
            yield from self._remedies.redrawn(batch.part(glitched), served, log_drifts[glitched])

    def _write_singular(self, field: Field, targets: Integers, counts: Floats) -> None:
        """Where escapes count, such points are escaped, with 0 for every value but their counts."""
        if not self._recurrence.escapes:
            if isinstance(field, Survey):  # They never converge.
                field.flat("trapped")[targets] = True
            return
        for name, array in field.arrays().items():
            array.reshape(-1)[targets] = np.maximum(counts, 1) * (name in ("smooth", "iterations"))

    def _load(self, number: int) -> None:
        body = partial(iterate, self._derivation, number == blocks.EXTENDED)
        newton = partial(attracted, self._derivation)
        self._functions[number].trace(newton if number == blocks.NEWTON else body)

    def _pass(
        self,
        family: OrbitFamily,
        points: Points,
        origin: complex,
        base: int,
        stops: Floats,
        out: Outputs,
        care: Care,
    ) -> tuple[int, Floats]:
        """Iterate from one reference. Returns the work, and each point's `Scratch.troubles`."""
        if not hasattr(_local, "scratch"):
            _local.scratch = tiles.new_scratch()
        scratch, recurrence = _local.scratch, self._recurrence
        pitch, is_julia = (self._pitch.mantissa, self._pitch.exponent), recurrence.julia is not None
        radius, pen = recurrence.radius, recurrence.last_radius or recurrence.radius
        c_pitch = (0, ZERO_EXPONENT) if is_julia else pitch
        ulp = 1, _STEP_ERROR_BITS - family.precision
        scratch.request[blocks.LIMIT : blocks.PITCH] = (
            self._limit,
            radius,
            pen,
            self._thinnest,
            *care,
        )
        scratch.request[blocks.PITCH :] = *pitch, *c_pitch, *ulp
        troubles = scratch.troubles[: len(points.targets)]
        while True:
            directory, troubles[:, 0] = family.directory, 0
            task = tiles.Task(
                functions=np.array([function.address for function in self._functions]),
                unicritical=self._unicritical,
                directory=directory.entries,
                rows=self._rows,
                own_orbit=family.own,
                first_count=-float(family.opens),
                is_julia=is_julia,
                escapes=recurrence.escapes,
                smoothing=self._smoothing,
                stop=self._workers.stop,
            )
            status = tiles.render_tile(
                task, points.offsets, origin, points.targets, base, stops, scratch, out
            )
            self._workers.check()
            if status == blocks.STARVED:
                family.grow(
                    int(scratch.request[blocks.AT_ORBIT]), directory, self._limit, self._workers
                )
            elif status >= tiles.MISSING:
                self._load(status - tiles.MISSING)
            else:
                work = int(scratch.counters[tiles.WORK]) * self._derivation.cost // _NODES_A_UNIT
                return work, troubles.copy()
