"""The pieces of a level's curve that a view shows."""

from dataclasses import dataclass

from deepzoom.model.curves import Curve
from deepzoom.model.view import View
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers
from deepzoom.trace.lattice import PIXEL, Lattice
from deepzoom.trace.levels import Levels
from deepzoom.trace.outline import curves_of
from deepzoom.trace.whole import whole_loops

LEAST_TOLERANCE, USUAL_TOLERANCE, MOST_TOLERANCE = 0.01, 0.25, 100.0
_USUAL_CELLS = 250_000
"""Unless a tolerance is asked for, halving stops once there are more cells than this."""
_BYTES_A_CELL = 2000
"""What a cell takes once it is halved."""


@dataclass(frozen=True)
class Traced:
    """One level's pieces, whether the top left corner is inside, and the tolerance achieved."""

    curves: list[Curve]
    holds_corner: bool
    tolerance: float


class Tracer:
    """Traces levels up to `highest` in a view. Without a `radius` they are smooth counts."""

    def __init__(self, view: View, radius: float | None, highest: float, workers: Workers) -> None:
        self._view, self._radius, self._workers = view, radius, workers
        self._levels = Levels(view, radius, highest, workers)

    def trace(self, value: float, tolerance: float | None) -> Traced:
        """One level. Detail finer than `tolerance` pixels may be stepped across."""
        view, radius, workers = self._view, self._radius, self._workers
        if (
            tolerance is None
            and radius
            and (loops := whole_loops(view, int(value), radius, workers))
        ):
            return Traced([Curve(loop, True, value) for loop in loops], False, USUAL_TOLERANCE)
        level, inside = self._levels.scanned(value)
        lattice, wanted = Lattice(level, inside), tolerance or USUAL_TOLERANCE
        while lattice.side > wanted * PIXEL and (tolerance or len(lattice.cells) <= _USUAL_CELLS):
            require_memory(_BYTES_A_CELL * len(lattice.cells), "so long a curve at this tolerance")
            lattice.halve()
        cell = lattice.side / PIXEL
        curves = curves_of(level, lattice.crossings(), cell, max(wanted, cell))
        return Traced(curves, lattice.holds_corner, max(wanted, cell))
