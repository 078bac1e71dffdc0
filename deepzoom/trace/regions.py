"""The inside of a traced level as rings, for an even-odd fill."""

import numpy as np

from deepzoom.model.curves import Curve, Path2
from deepzoom.model.view import View

_ON_EDGE = 0.01


def _around(point: complex, width: int, height: int) -> float | None:
    """How far clockwise from the top left corner a point of the edge is; None for any other."""
    x, y = point.real, point.imag
    sides = (
        (y, x),
        (width - x, width + y),
        (height - y, 2 * width + height - x),
        (x, 2 * (width + height) - y),
    )
    gap, place = min(sides)
    return place if gap < _ON_EDGE else None


def rings_of(curves: list[Curve], view: View, holds_corner: bool) -> list[Path2]:
    """Close open pieces along the view's edge, and across the detail that was cut off.

    Under the even-odd rule any pairing of ends gives the same fill, so long as the joins run
    where the boundary does. Each end on the edge is joined to the top left corner along it.
    """
    width, height = view.width, view.height
    corners = np.array([0, width, width + 1j * height, 1j * height])
    marks = np.array([0, width, width + height, 2 * width + height])
    rings = [curve.points for curve in curves if curve.closed] + [corners] * holds_corner
    pieces = [curve.points for curve in curves if not curve.closed]
    starts = np.array([piece[0] for piece in pieces])
    on_edge = np.array([_around(start, width, height) is not None for start in starts], bool)
    free = np.ones(len(pieces), bool)
    for first in np.argsort(~on_edge, kind="stable"):
        chain, index = [], first
        while free[index]:
            free[index] = False
            chain.append(pieces[index])
            if _around(chain[-1][-1], width, height) is None:
                gaps = np.where(free & ~on_edge, np.abs(starts - chain[-1][-1]), np.inf)
                if gaps.min() < abs(starts[first] - chain[-1][-1]):
                    index = np.argmin(gaps)
        if chain:
            begin, end = (_around(point, width, height) for point in (chain[0][0], chain[-1][-1]))
            if begin is not None and end is not None:
                chain = [corners[marks <= begin], *chain, corners[marks <= end][::-1]]
            rings.append(np.hstack(chain))
    return rings
