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
    closed: bool
    level: float | None = None
    bridged: bool = False
    """Whether it was seen to step across detail that is finer than the drawing's tolerance."""


@dataclass(frozen=True)
class Drawing:
    """Curves, with the view that turns their pixels back into points of the plane."""

    location: Location
    width: int
    height: int
    curves: list[Curve]
    regions: dict[float, list[Path2]] = field(default_factory=dict)
    """For each level, rings whose even-odd fill is the inside of its curve."""
    tolerance: float | None = None
    """For levels, the size in pixels of the detail that may have been stepped across."""


@dataclass(frozen=True)
class Ray:
    """An external ray. Its period and preperiod are those of its angle, times the power."""

    angle: str
    preperiod: int
    period: int
    real: str
    """The landing point."""
    imag: str
    drawing: Drawing
