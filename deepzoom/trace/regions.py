"""The inside of a traced level as closed polygons, for an even-odd fill."""

import numpy as np

from deepzoom.model.curves import Curve, Path2
from deepzoom.model.view import View


def _around(point: complex, width: int, height: int) -> float:
    """How far clockwise from the top left corner a point of the edge is."""
    x, y = point.real, point.imag
    sides = (
        (y, x),
        (width - x, width + y),
        (height - y, 2 * width + height - x),
        (x, 2 * (width + height) - y),
    )
    return min(sides)[1]


def rings_of(curves: list[Curve], view: View, holds_corner: bool) -> list[Path2]:
    """Close each open piece along the view's edge, by the way that avoids the top left corner.

    Under the even-odd rule, that corner then settles which side is which.
    """
    width, height = view.width, view.height
    corners = np.array([0, width, width + 1j * height, 1j * height])
    marks = np.array([0, width, width + height, 2 * width + height])
    rings = [corners] if holds_corner else []
    for curve in curves:
        if curve.closed:
            rings.append(curve.points)
            continue
        begin, end = (_around(point, width, height) for point in curve.points[[0, -1]])
        passed = corners[(marks > min(begin, end)) & (marks < max(begin, end))]
        rings.append(np.append(curve.points, passed if end < begin else passed[::-1]))
    return rings
