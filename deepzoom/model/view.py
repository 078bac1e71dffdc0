"""A location at a size in pixels."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, overload

from deepzoom.model.location import Location, OneOrMany
from deepzoom.model.numbers import wide_context
from deepzoom.support.cached import cached_property

if TYPE_CHECKING:
    import numpy as np
    from gmpy2 import mpfr
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Pitch:
    """The distance between pixels in the plane: mantissa·2^exponent."""

    mantissa: float
    exponent: int

    @property
    def log2(self) -> float:
        """log₂ of the distance."""
        return self.exponent + math.log2(self.mantissa)

    def exact(self) -> "mpfr":
        """The distance as a gmpy2 number."""
        import gmpy2

        return gmpy2.exp2(self.exponent) * self.mantissa

    def scaled(self, factor: float, shift: int = 0) -> "Pitch":
        """This distance times factor·2^shift."""
        mantissa, exponent = math.frexp(self.mantissa * factor)
        return Pitch(mantissa * 2, self.exponent + shift + exponent - 1)


@dataclass(frozen=True)
class View:
    """A location at a size in pixels.

    Pixel (row, col) is (col + ½ − W/2) + i·(H/2 − row − ½) pixels from the centre.
    """

    location: Location
    width: int
    height: int

    @cached_property
    def pitch(self) -> Pitch:
        """The distance between pixels in the plane, 4/(zoom·H)."""
        context, shift = wide_context(30), round(self.location.depth)
        scale = context.divide(context.power(2, shift), Decimal(self.location.zoom))
        return Pitch(1.0, -shift).scaled(float(scale) * 4 / self.height)

    @property
    def radius(self) -> float:
        """Pixels from the centre to a corner."""
        return math.hypot(self.width, self.height) / 2

    def position(self, offset: OneOrMany) -> OneOrMany:
        """Offsets from the centre along the plane's axes, as x + iy from the top left corner."""
        along = self.location.along_axes(offset)
        return along.conjugate() + complex(self.width, self.height) / 2

    def pixel_at(self, spot: OneOrMany) -> OneOrMany:
        """A spot of `model/moves.py`, as x + iy from the top left corner."""
        return spot.conjugate() * self.height + complex(self.width, self.height) / 2

    @overload
    def holds(self, spots: complex) -> bool: ...
    @overload
    def holds(self, spots: "NDArray[np.complex128]") -> "NDArray[np.bool]": ...
    def holds(self, spots: "complex | NDArray[np.complex128]") -> "bool | NDArray[np.bool]":
        """Whether each of some positions is in the picture."""
        x, y = spots.real, spots.imag
        return (x >= 0) & (x <= self.width) & (y >= 0) & (y <= self.height)

    def shrunk(self, factor: float) -> "View":
        """The same view with fewer pixels, an even number each way."""
        sides = (2 * max(round(side * factor / 2), 1) for side in (self.width, self.height))
        return View(self.location, *sides)
