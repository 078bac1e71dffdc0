"""Orbit colorings with the skipping on: the last steps of each orbit, its *tail*, are taken again.

A pixel is first iterated as usual, and now and then leaves a *snapshot* of its state. Once its
count is known, it is *replayed* from the last snapshot before its window: it skips up to the
window, and then takes single steps into a tally. A pixel with no such snapshot is replayed from its
start.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from deepzoom.compiler.jit import Floats, Integers
from deepzoom.compiler.native import Native
from deepzoom.model.coloring import orbit_coloring_of
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.orbit_colorings import OrbitColoring
from deepzoom.rendering.points import Points
from deepzoom.rendering.tallies import LEAD, Tallying, adder, new_tallies, values_of_tallies
from deepzoom.rendering.tiles import NO_SNAPSHOTS, NO_STOPS, Pixel, Snapshots
from deepzoom.support.cached import cached_property

Replay = Callable[[Points, Floats, Callable[[], Floats]], Floats]
"""Iterates points, or snapshots if there are any, into new tallies, and returns those."""


@dataclass(frozen=True)
class Tails:
    """Fills the channel `orbit` for one kernel."""

    coloring: OrbitColoring
    radius: float
    power: float
    """The escape radius, and the base of the logarithm in the smooth count."""
    powers: tuple[float, ...]
    """The power of each of a hybrid's steps."""

    @classmethod
    def of(cls, location: Location) -> "Tails | None":
        """Those of a location's orbit coloring, if it has one."""
        if (coloring := orbit_coloring_of(location.coloring)) is None:
            return None
        if power := location.multibrot_power:
            return cls(coloring, location.escape_radius, power, (power,))
        from deepzoom.orbit.degrees import mean_power, monic_powers

        powers = monic_powers(location.recurrence) or ()
        return cls(coloring, location.escape_radius, mean_power(location.recurrence), powers)

    def snapshots(self, count: int, width: int) -> Snapshots:
        """Room for those of so many points, each of so many doubles."""
        if math.isinf(self.coloring.window):
            return NO_SNAPSHOTS
        rows = np.empty((2 * count, width))
        Pixel.columns(rows)["count"] = -math.inf
        return Snapshots(rows, self.coloring.window + LEAD)

    def tallying(self) -> Tallying:
        """One thread's memory for a replay."""
        tallying = Tallying.new()
        tallying.function = self._adder.address
        return tallying

    @cached_property
    def _adder(self) -> Native:
        return adder(self.coloring)

    def fill(
        self,
        field: Field,
        points: Points,
        origin: complex,
        snapshots: Snapshots,
        plane: tuple[complex, float],
        replay: Replay,
    ) -> None:
        """Give a value to each of some points that has just bailed out.

        `plane` is the reference's c, and how far c moves for a pixel.
        """
        targets, offsets = points.targets(), points.offsets() + origin
        counts = field.flat("iterations")[targets]
        latest = self._latest(snapshots, counts)
        resumed = np.flatnonzero((counts >= 0) & (latest >= 0))
        if len(resumed):
            pixels, rows = Pixel.columns(snapshots.rows), latest[resumed]
            places = pixels["index"][rows] + pixels["orbit"][rows] * 2.0**48
            resumed = resumed[np.argsort(places, kind="stable")]
        begun = np.flatnonzero((counts >= 0) & (latest < 0))
        for chosen in (each for each in (resumed, begun) if len(each)):
            numbers, starts = np.arange(len(chosen)), NO_STOPS
            if chosen is resumed:
                starts = snapshots.rows.take(latest[chosen], axis=0)
                Pixel.columns(starts)["target"] = Pixel.columns(starts)["serial"] = numbers
            c = plane[0] + offsets[chosen] * plane[1]
            blank = partial(new_tallies, self.coloring, counts[chosen], c)
            tallies = replay(Points.of(offsets[chosen], numbers), starts, blank)
            fractions = self._fractions(field.flat("smooth")[targets[chosen]], counts[chosen])
            values = values_of_tallies(self.coloring, tallies, fractions)
            field.flat("orbit")[targets[chosen]] = values

    def _latest(self, snapshots: Snapshots, counts: Integers) -> Integers:
        """The row of each point's last snapshot before its window; or else −1."""
        if not len(snapshots.rows):
            return np.full(len(counts), -1)
        taken = Pixel.columns(snapshots.rows)["count"].reshape(-1, 2)[: len(counts)]
        first, second = (
            np.where(each <= counts - snapshots.spacing, each, -math.inf) for each in taken.T
        )
        rows = 2 * np.arange(len(counts)) + (second > first)
        return np.where(np.maximum(first, second) > -math.inf, rows, -1)

    def _fractions(self, smooth: Floats, counts: Integers) -> Floats:
        """1 + log_d(ln R / ln|zₙ|), where d is the power of the last step."""
        fractions = smooth - counts + math.log(math.log(self.radius), self.power)
        if len(set(self.powers)) > 1:
            rates = math.log(self.power) / np.log(np.maximum(self.powers, 1.5))
            fractions = 1 + (fractions - 1) * rates[(counts - 1) % len(rates)]
        return fractions
