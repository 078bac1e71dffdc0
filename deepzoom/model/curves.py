"""Curves in a view."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from deepzoom.model.location import Location

Path2 = NDArray[np.complex128]
"""Points x + iy in pixels from the top left corner, y down."""


@dataclass(frozen=True)
class Curve:
    """A line through points, each x + iy in pixels from the top left corner, with y down."""

    points: Path2
    """A NumPy array of complex numbers."""
    closed: bool
    """Whether the last point joins the first."""
    level: float | None = None
    """The count, whole or smooth, that it follows; None for a ray."""
    bridged: bool = False
    """Whether it was seen to step across detail that is finer than the drawing's tolerance."""


@dataclass(frozen=True)
class Drawing:
    """Curves, with the view that turns their pixels back into points of the plane."""

    location: Location
    width: int
    """In pixels."""
    height: int
    """In pixels."""
    curves: list[Curve]
    """A level may have many pieces, each of which is one curve."""
    regions: dict[float, list[Path2]] = field(default_factory=dict)
    """For each level, closed polygons whose even-odd fill is the inside of its curve."""
    tolerance: float | None = None
    """For levels, the size in pixels of the detail that may have been stepped across."""


@dataclass(frozen=True)
class Ray:
    """An external ray. Each step multiplies its angle by the formula's power."""

    angle: str
    """The external angle, in turns."""
    preperiod: int
    """The steps before the angle repeats."""
    period: int
    """The steps in which it then repeats."""
    real: str
    """The real part of the landing point."""
    imag: str
    """The imaginary part of the landing point."""
    drawing: Drawing
    """The part of the ray that is in the view."""
