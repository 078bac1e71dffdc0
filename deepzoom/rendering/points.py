"""What every pixel kernel is given."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import LANES, Complex, Real

TILE_POINTS = 1 << 14
SCOPE_POINTS = 64


def morton_order(rows: Integers, columns: Integers) -> Integers:
    """The indices that sort places into Z-order, which keeps each quadrant's places together."""
    spaced = np.array([rows, columns])
    # Put a zero before each bit, so that those of the row and the column can interleave.
    for shift in (16, 8, 4, 2, 1):
        spaced = (spaced | spaced << shift) & (2**64 - 1) // (2**shift + 1)
    return np.argsort(spaced[0] * 2 + spaced[1], kind="stable")


@lru_cache(maxsize=64)
def z_order(height: int, width: int) -> tuple[Integers, Integers]:
    """The rows and columns of a tile in `morton_order`."""
    rows, columns = np.divmod(np.arange(height * width), width)
    order = morton_order(rows, columns)
    return rows[order], columns[order]


@dataclass(frozen=True)
class Scope:
    """All the points of a picture, by which a kernel judges what is worth preparing for them."""

    samples: int
    reach: float
    """How many there are, and the greatest distance of any from the reference, in pixels."""
    trial: Complexes
    """The offsets of `SCOPE_POINTS` points that are spread over the picture."""


class Point(Record):
    """A point to be iterated."""

    target: Real
    """Where its values go, in the flattened field."""
    offset: Complex
    """Its position, in pixels from the reference."""


class PointBlock(Point, lanes=True):
    """`LANES` points, one in each lane."""


@dataclass(frozen=True)
class Points:
    """Up to `TILE_POINTS` points, as a row for each `PointBlock`."""

    blocks: Floats

    @classmethod
    def of(cls, offsets: Complexes, targets: Integers) -> "Points":
        """Lay out the points; the last is repeated to fill its block."""
        if spare := -len(offsets) % LANES:
            offsets = np.pad(offsets, (0, spare), "edge")
            targets = np.pad(targets, (0, spare), "edge")
        blocks, offsets = (
            np.empty((len(offsets) // LANES, PointBlock.size)),
            offsets.reshape(-1, LANES),
        )
        columns = PointBlock.columns(blocks)
        columns["target"] = targets.reshape(-1, LANES)
        columns["offset"]["real"], columns["offset"]["imag"] = offsets.real, offsets.imag
        return cls(blocks)

    def __len__(self) -> int:
        return LANES * len(self.blocks)

    def targets(self) -> Integers:
        """Where each point's values go."""
        return PointBlock.columns(self.blocks)["target"].astype(np.int64).ravel()

    def offsets(self) -> Complexes:
        """Each point's offset."""
        offsets = PointBlock.columns(self.blocks)["offset"]
        return np.ravel(offsets["real"] + 1j * offsets["imag"])
