"""The raw values of a render, before any color."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Field:
    """Arrays of one shape, a value for each sample. Those that were not asked for are None."""

    smooth: NDArray[np.float64]
    """n + 1 − log₂ ln|zₙ|; NaN if not escaped."""
    iterations: NDArray[np.int64]
    """The first n with |zₙ| above the escape radius; −1 if not escaped."""
    distance: NDArray[np.float64] | None = None
    """|zₙ|·ln|zₙ| / |dzₙ/dc| in pixels; NaN if not escaped."""
    normal: NDArray[np.complex64] | None = None
    """The direction away from the set, as a unit number with x to the right and y up."""
    angle: NDArray[np.float32] | None = None
    """The argument of zₙ, in turns from 0 to 1."""

    @classmethod
    def empty(
        cls, shape: tuple[int, ...], distance: bool = False, normal: bool = False, angle: bool = False
    ) -> "Field":
        """A field to be filled."""
        return cls(
            np.empty(shape),
            np.empty(shape, np.int64),
            np.empty(shape) if distance or normal else None,
            np.empty(shape, np.complex64) if normal else None,
            np.empty(shape, np.float32) if angle else None,
        )

    def arrays(self) -> dict[str, NDArray[np.generic]]:
        """The arrays that are present, by name."""
        return {name: array for name, array in vars(self).items() if array is not None}
