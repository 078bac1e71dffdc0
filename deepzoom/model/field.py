"""The arrays of a render: its raw values, and the pixels that they become.

Each array is a *channel*. The declarations in `Field` are the one table of them, from which come
the kernels' outputs, raw files, kept strips, the explorer's tiles and the keys of their caches.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from deepzoom.support import notebooks

Pixels = NDArray[np.unsignedinteger]
"""sRGB as (height, width, 3 or more channels), in uint8 or uint16."""

_VIEW = ("real", "imag", "zoom", "rotation", "mirror", "skew")
_DYNAMICS = (
    "formula",
    "power",
    "julia",
    "params",
    "start",
    "bailout",
    "escape_radius",
    "iterations",
)


class Origin(Enum):
    """What a kernel must compute for a channel."""

    BAILOUT = "the count and the last z"
    DERIVATIVE = "the derivative of z too"
    CYCLE = "the attracting cycle of a point inside the set"
    TAIL = "the last steps of the orbit, which are taken again"


@dataclass(frozen=True)
class Channel:
    """The description of one channel: everything but how the inner loops compute it."""

    kind: type[np.generic]
    origin: Origin = Origin.BAILOUT
    absent: complex = 0
    """Its value where it is undefined: inside the set, or outside it for a cycle's channels."""
    needs: tuple[str, ...] = ()
    """The channels that must be made with it."""
    kept: type[np.generic] | None = None
    """Its type in kept strips and the explorer's tiles, which then always hold this channel. With
    None, they hold it only if a coloring needs it."""
    exr: tuple[str, ...] = ()
    """Its name in an EXR file, or those of its two parts. Without any, it is either left out or
    converted to other programs' conventions by `formats/raw/exr.py`."""
    is_length: bool = False
    """Whether it is in pixels, and so depends on a picture's size."""
    settings: tuple[str, ...] = (*_VIEW, *_DYNAMICS)
    """The settings of a location on which its values depend."""

    @property
    def is_complex(self) -> bool:
        """Whether it has a real and an imaginary part."""
        return issubclass(self.kind, np.complexfloating)


def _always(channel: Channel) -> Any:
    return field(metadata={"channel": channel})


def _optional(channel: Channel) -> Any:
    return field(default=None, metadata={"channel": channel})


@dataclass(frozen=True)
class Field:
    """The raw values of a render, as channels of one shape. Those not asked for are None."""

    smooth: NDArray[np.float64] = _always(Channel(np.float64, absent=math.nan, kept=np.float64))
    """The smooth count, which for z² + c is n + 1 − log₂ ln|zₙ|; NaN if not escaped."""
    iterations: NDArray[np.int64] = _always(Channel(np.int64, absent=-1))
    """The first n with |zₙ| above the escape radius; −1 if not escaped."""
    distance: NDArray[np.float64] | None = _optional(
        Channel(np.float64, Origin.DERIVATIVE, absent=math.nan, kept=np.float32, is_length=True)
    )
    """The distance estimate |zₙ|·ln|zₙ| / |dzₙ/dc|, in pixels; NaN if not escaped."""
    normal: NDArray[np.complex64] | None = _optional(
        Channel(np.complex64, Origin.DERIVATIVE, needs=("distance",), kept=np.complex64)
    )
    """The direction away from the set, as a unit number with x to the right and y up."""
    angle: NDArray[np.float32] | None = _optional(Channel(np.float32, kept=np.float32, exr=("T",)))
    """The argument of zₙ, in turns from 0 to 1."""
    period: NDArray[np.int64] | None = _optional(Channel(np.int64, Origin.CYCLE, exr=("Period",)))
    """The period of the attracting cycle; 0 where none was found."""
    multiplier: NDArray[np.complex64] | None = _optional(
        Channel(np.complex64, Origin.CYCLE, exr=("MultiplierX", "MultiplierY"))
    )
    """The derivative once around that cycle, which lies in the unit disc."""
    interior_distance: NDArray[np.float32] | None = _optional(
        Channel(np.float32, Origin.CYCLE, exr=("InteriorDistance",), is_length=True)
    )
    """(1 − |multiplier|²)/|d multiplier/dc| in pixels: 1 to 4 times the distance to the edge."""
    last_z: NDArray[np.complex128] | None = _optional(Channel(np.complex128, exr=("ZX", "ZY")))
    """zₙ itself, where the orbit escaped or came to rest; 0 if it did neither."""
    orbit: NDArray[np.float64] | None = _optional(
        Channel(np.float64, Origin.TAIL, absent=math.nan, exr=("Orbit",))
    )
    """The value of the location's orbit coloring, such as a stripe average; NaN if not escaped."""

    @classmethod
    def empty(cls, shape: tuple[int, ...], extras: Collection[str] = ()) -> Self:
        """An unfilled field of a `shape`, with the optional channels named in `extras`."""
        names = (*ALWAYS, *extras)
        arrays: dict[str, Any] = {name: np.empty(shape, ALL_CHANNELS[name].kind) for name in names}
        return cls(**arrays)

    def flat(self, name: str) -> NDArray[Any]:
        """The channel of this `name` as a single row, which is empty if the channel is None."""
        array = getattr(self, name, None)
        return np.empty(0, ALL_CHANNELS[name].kind) if array is None else array.reshape(-1)

    def part(self, index: slice | tuple[slice, ...]) -> "Field":
        """A copy of the samples at a NumPy `index`, such as `np.s_[:100, ::2]`."""
        return type(self)(**{name: array[index].copy() for name, array in self.arrays().items()})

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The channels that are present, by name."""
        present = ((name, array) for name, array in vars(self).items() if array is not None)
        return {name: array for name, array in present if name in ALL_CHANNELS}

    def _repr_png_(self) -> bytes | None:
        return notebooks.picture_of(self)


@dataclass(frozen=True)
class WorkingField(Field):
    """A field with further channels that only the engine itself uses."""

    trapped: NDArray[np.bool_] | None = _optional(Channel(np.bool_))
    """Whether a point is proven never to bail out."""
    drift: NDArray[np.float64] | None = _optional(Channel(np.float64, Origin.DERIVATIVE))
    """How far rounding may have moved a point of z² + c, in pixels."""
    stops: NDArray[np.float64] | None = None
    """Saved state, from which a point can be resumed under a higher iteration limit. Each point has
    a row for the kernel's record of it, which is written only if the point is undecided."""

    def undecided(self) -> NDArray[np.int64]:
        """The flat indices of the points that reached the iteration limit and may yet bail out."""
        return np.flatnonzero((self.flat("iterations") < 0) & ~self.flat("trapped"))


def _table(kind: type[Field]) -> dict[str, Channel]:
    return {each.name: each.metadata["channel"] for each in fields(kind) if each.metadata}


CHANNELS, ALL_CHANNELS = _table(Field), _table(WorkingField)
ALWAYS = ("smooth", "iterations")
KEPT_KINDS = {name: channel.kept for name, channel in CHANNELS.items() if channel.kept}


def channels_from(*origins: Origin) -> tuple[str, ...]:
    """The public channels that have these origins."""
    return tuple(name for name, channel in CHANNELS.items() if channel.origin in origins)


def origins_of(wanted: Field) -> set[Origin]:
    """What must be computed to fill a field."""
    return {ALL_CHANNELS[name].origin for name in wanted.arrays()}


def with_needs(names: Iterable[str]) -> tuple[str, ...]:
    """Some channels, and those that must be made with them."""
    return tuple(dict.fromkeys(each for name in names for each in (name, *CHANNELS[name].needs)))


def bytes_a_sample(extras: Iterable[str]) -> int:
    """The memory that a field takes with these optional channels."""
    return sum(np.dtype(ALL_CHANNELS[name].kind).itemsize for name in {*ALWAYS, *extras})


def settings_behind(names: Iterable[str]) -> list[str]:
    """The settings of a location on which some channels depend: the key for a cache of them."""
    return sorted({setting for name in names for setting in ALL_CHANNELS[name].settings})


def flattened_from(whole: Field, start: int) -> Field:
    """A view of a field with each channel flattened, from the flat index `start` on."""
    arrays = {name: array.reshape(-1)[start:] for name, array in whole.arrays().items()}
    if isinstance(whole, WorkingField) and whole.stops is not None:
        arrays["stops"] = whole.stops[start:]
    return replace(whole, **arrays)
