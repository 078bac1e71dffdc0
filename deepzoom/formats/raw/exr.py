"""Raw fields as OpenEXR, with the channels of Kalles Fraktaler and Fraktaler 3.

Kalles Fraktaler counts z = c as 0, and its DEY points up the picture. Fraktaler 3 counts it as 1,
and its DEY points down. Any other channel has the names that `model/field.py` gives it.
"""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deepzoom.formats.locations import fraktaler, native
from deepzoom.formats.released import exr_points_up
from deepzoom.formats.tables import check_version
from deepzoom.model.engines import QUADRATIC
from deepzoom.model.field import CHANNELS, Field
from deepzoom.model.location import Location
from deepzoom.support.errors import DeepzoomError, InputError
from deepzoom.support.files import atomic_path
from deepzoom.support.machine import require_memory

VERSION = 2
EXTRAS = ("distance", "normal", "angle")
_BIAS, _INSIDE = 1024, 0xFFFFFFFF
_MOST_SINGLE = float(np.finfo(np.float32).max)


def power_of(location: Location) -> float:
    """The base of the logarithm in a smooth count."""
    from deepzoom.orbit.degrees import mean_power

    return location.multibrot_power or mean_power(location.recurrence)


def _radius_shift(location: Location) -> float:
    """The constant by which N + NF, less the bias, exceeds the smooth count."""
    return math.log(math.log(location.escape_radius), power_of(location))


def write_exr(path: Path, field: Field, location: Location, as_kalles: bool = False) -> None:
    """Write a field with at least `EXTRAS`, as Fraktaler 3 would or as Kalles Fraktaler would."""
    import OpenEXR

    assert field.distance is not None
    assert field.normal is not None
    assert location.iterations is not None
    inside, limit, first_count = field.iterations < 0, location.iterations, int(not as_kalles)
    counts = np.where(inside, -1, field.iterations + _BIAS - 1 + first_count)
    fraction = field.smooth - field.iterations + _radius_shift(location)
    if location.engine == QUADRATIC:  # In a hybrid of mixed powers, NF can lie outside 0 to 1.
        fraction = fraction.clip(0, 1)
    outward = field.normal * field.distance.clip(0, 1e30)
    dey = outward.imag if as_kalles else -outward.imag
    singles = {"NF": fraction, "DEX": outward.real, "DEY": dey}
    words = {"N": counts} if limit + _BIAS < _INSIDE else {"N0": counts, "N1": counts >> 32}
    for name, array in field.arrays().items():
        parts = dict(zip(CHANNELS[name].exr, (array.real, array.imag), strict=False))
        (words if array.dtype.kind == "i" else singles).update(parts)
    channels: dict[str, NDArray[np.float32 | np.uint32]] = {
        name: np.nan_to_num(part).clip(-_MOST_SINGLE, _MOST_SINGLE).astype(np.float32)
        for name, part in singles.items()
    }
    channels |= {name: part.astype(np.uint32) for name, part in words.items()}
    header = {
        "compression": OpenEXR.ZIP_COMPRESSION,
        "type": OpenEXR.scanlineimage,
        "Iterations": limit if limit < 2**31 else str(limit),
        "IterationsBias": _BIAS,
        "deepzoom": native.to_text(location),
        "deepzoomFirstCount": first_count,
        "deepzoomVersion": VERSION,
    }
    if not as_kalles and fraktaler.can_hold(location):
        header["Fraktaler3"] = fraktaler.to_text(location)
    with atomic_path(path) as partial:
        try:
            OpenEXR.File(header, channels).write(str(partial))
        except RuntimeError as fault:
            raise DeepzoomError(f"cannot write {path}: {fault}") from fault


def is_current(path: Path) -> bool:
    """Whether the file exists, and records a version of the format, which version 1 does not."""
    import OpenEXR

    with suppress(RuntimeError):
        return (
            path.exists()
            and "deepzoomVersion" in OpenEXR.File(str(path), header_only=True).header()
        )
    return False


def _named_channels(stored: dict[str, NDArray[Any]]) -> dict[str, Any]:
    """The channels of a file that `model/field.py` gives EXR names to."""
    arrays = {}
    for name, channel in CHANNELS.items():
        if channel.exr and stored.keys() >= {*channel.exr}:
            real, *imag = (np.nan_to_num(stored[part]) for part in channel.exr)
            arrays[name] = (real + 1j * imag[0] if imag else real).astype(channel.kind)
    return arrays


def read_exr(path: Path, location: Location) -> Field:
    """The field of a file, whose embedded location gives the escape radius."""
    import OpenEXR

    try:
        low, high = OpenEXR.File(str(path), header_only=True).header()["dataWindow"]
        require_memory(
            100 * math.prod(int(b) - int(a) + 1 for a, b in zip(low, high, strict=True)),
            "its field",
        )
        file = OpenEXR.File(str(path), separate_channels=True)
        header = file.header()
        channels = {name: part.pixels for name, part in file.channels().items()}
        first = int(header.get("deepzoomFirstCount", "KallesFraktaler2+" not in header))
        check_version(version := header.get("deepzoomVersion", 1), VERSION)
        points_up = not first and exr_points_up(version, "deepzoom" in header)
        bias = int(header.get("IterationsBias", _BIAS))
    except InputError:
        raise
    except (RuntimeError, ValueError, KeyError, IndexError, TypeError):
        raise InputError("it is a damaged EXR file") from None
    if "N" not in channels and "N0" not in channels:
        raise InputError("it has no channel N of iteration counts")
    words = [channels[name].astype(np.int64) for name in ("N", "N0", "N1") if name in channels]
    counts = sum(word << 32 * k for k, word in enumerate(words))
    inside = (counts == 0) | np.all([word == _INSIDE for word in words], axis=0)
    counts = np.where(inside, -1, counts - bias + 1 - first)
    smooth = np.where(
        inside,
        np.nan,
        counts + (np.nan_to_num(channels.get("NF", 0.0)) - np.float64(_radius_shift(location))),
    )
    distance = normal = None
    if "DEX" in channels and "DEY" in channels:
        x, y = (np.nan_to_num(channels[name]).astype(float) for name in ("DEX", "DEY"))
        outward = x + 1j * (y if points_up else -y)
        if (length := np.abs(outward)).any():
            normal = (outward / np.where(length, length, 1)).astype(np.complex64)
            distance = np.where(inside, np.nan, length)
    named = _named_channels(channels)
    for name in (name for name in named if math.isnan(abs(CHANNELS[name].absent))):
        named[name][inside] = math.nan
    return Field(smooth, counts, distance, normal, **named)
