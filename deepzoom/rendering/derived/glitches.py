"""Remedies for glitches: points that their reference could not draw accurately.

The cheapest remedy comes first: stricter BLAs, a reference with more bits, or one at the worst of
the points. Once such references have cost more than they saved, each point that is left gets an
orbit of its own, which for that point is exact.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import gmpy2
import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.model.view import Pitch
from deepzoom.orbit.family import LoneFamily, OrbitFamily
from deepzoom.orbit.inputs import derivation_of
from deepzoom.orbit.landing import landing_count
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers

LONE_PHASE = "pixels that need orbits of their own"
_SPARE_BITS, _MOST_DOUBLINGS = 32, 8
_CAUTION_BITS = 26.0
"""The `Care.caution` with which a BLA is about as exact as single steps are."""
_REFERENCE_COST, _POINT_COST, _MOST_WASTE = 4.0, 1 / 32, 1 / 4
"""Costs, in units of one point's exact orbit: that of a second reference, that of each point that
is tried on it, and the most that such references may waste for each glitched point."""


class Care(NamedTuple):
    """How strictly a pass keeps the account of its errors."""

    caution: float = 0.0
    """The further bits to which each BLA must be right."""
    J_rounding: float = 2.0**-58
    """The share of J that counts as an error at each step. J is rounded too, and a J that is only
    rounding noise must not make other errors look like small shifts."""
    tolerance: float = 2.0**-11
    """The shift, in pixels, beyond which a point has glitched."""


_WITHOUT_J = Care(J_rounding=0.0, tolerance=0.0)
"""The last resort, for a point on its own orbit whose J is only noise. The error in z itself must
then be harmless."""


@dataclass(frozen=True)
class Batch:
    """Points to be iterated from one reference: their offsets in pixels, and places in a field."""

    family: OrbitFamily
    offsets: Complexes
    targets: Integers
    care: Care
    waste: float = 0.0
    """What second references for these points have cost, beyond the orbits that they saved."""

    @property
    def is_lone(self) -> bool:
        """Whether it is the one point whose own orbit is the reference."""
        return isinstance(self.family, LoneFamily)

    def part(self, chosen: NDArray[np.bool_ | np.integer]) -> "Batch":
        """Some of its points."""
        return replace(self, offsets=self.offsets[chosen], targets=self.targets[chosen])


class Remedies:
    """Makes the batches in which points are drawn again. `family` is the view's own."""

    def __init__(self, family: OrbitFamily, pitch: Pitch, workers: Workers) -> None:
        self._recurrence, self._pitch, self._workers = family.recurrence, pitch, workers
        self._is_conformal = derivation_of(family.recurrence).is_conformal
        self._most_bits = family.precision << _MOST_DOUBLINGS
        self.references = 0
        """How many further orbits it has made."""

    def finer(self, batch: Batch, log_drift: float) -> Batch:
        """The batch on a more precise reference. The last one moved it by 2^log_drift pixels."""
        precision = batch.family.precision
        if precision >= self._most_bits:
            raise DeepzoomError(f"some points are not settled by {precision:,} bits")
        # Where the pixel has no effect on z, the shift says nothing of the bits that are lacking.
        lacking = (log_drift if log_drift < self._most_bits else precision) + _SPARE_BITS
        doublings = math.ceil(math.log2(1 + max(lacking / precision, 1)))
        return replace(batch, family=batch.family.finer(doublings))

    def _point(self, batch: Batch, index: int) -> gmpy2.mpc:
        with gmpy2.context(precision=batch.family.precision):
            return batch.family.centre + gmpy2.mpc(batch.offsets[index]) * self._pitch.exact()

    def landed(self, batch: Batch, counts: Floats) -> NDArray[np.bool_]:
        """Which points had landed on a cycle before the counts at which they glitched. The point
        with the highest count is tried first, and the others only if it has landed."""

        def has_landed(index: int) -> bool:
            self._workers.check()
            point, precision = self._point(batch, index), batch.family.precision
            count = landing_count(self._recurrence, point, precision)
            return bool(count and count < counts[index])

        if batch.is_lone or self._recurrence.last_radius or not has_landed(int(counts.argmax())):
            return np.zeros(len(counts), bool)
        return np.array([*map(has_landed, range(len(counts)))])

    def _alone(self, batch: Batch) -> Iterator[Batch]:
        """A batch for each point, on its own orbit. Each is valid only until the next is taken."""
        family = LoneFamily(self._recurrence, self._point(batch, 0), batch.family.precision, None)
        # Doubles lose the thin direction of a K, though the exact orbit does not.
        care = Care() if self._is_conformal else Care(J_rounding=0.0)
        for index in range(len(batch.targets)):
            family.move_to(self._point(batch, index))
            self.references += 1
            self._workers.relay(LONE_PHASE, self.references, None)
            yield Batch(family, np.zeros(1, complex), batch.targets[index : index + 1], care)

    def redrawn(self, batch: Batch, served: int, log_drifts: Floats) -> Iterator[Batch]:
        """The next batches for glitched points, whose reference drew `served` others well."""
        count = len(batch.targets)
        if batch.is_lone:
            yield replace(batch, care=_WITHOUT_J)
            return
        if not (batch.care.caution or self._is_conformal):
            yield replace(batch, care=Care(caution=_CAUTION_BITS))
            return
        if batch.family.is_exact:
            cost = _REFERENCE_COST + _POINT_COST * (count + served)
            batch = replace(batch, waste=batch.waste + max(cost - served, 0))
        if batch.waste + _REFERENCE_COST > _MOST_WASTE * count:
            yield from self._alone(batch)
            return
        worst = int(np.nan_to_num(log_drifts).argmax())  # It is nearest to the cause.
        family = OrbitFamily(
            self._recurrence, self._point(batch, worst), batch.family.precision, None
        )
        self.references += 1
        yield replace(batch, family=family, offsets=batch.offsets - batch.offsets[worst])
