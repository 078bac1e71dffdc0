"""Kalles Fraktaler's `Key: value` files. Its imaginary axis points down unless told otherwise."""

import math
import re

from deepzoom.formats.text import unique
from deepzoom.model import matrices
from deepzoom.model.location import Location
from deepzoom.model.numbers import real_number, whole_number
from deepzoom.support.errors import InputError, quoted

_KEY = re.compile(r"([A-Za-z][A-Za-z0-9_]{0,60})\s*:(.*)")
_WRAPPED = re.compile(r"[0-9.,eE+\-\u2212]+\\?")
_NEUTRAL_RATIO = 360.0


def parse_keys(text: str) -> dict[str, str]:
    """The values by lower-case key. A line of nothing but digits continues the value above it."""
    pairs: list[tuple[str, list[str]]] = []
    open_value = False
    for line in map(str.strip, text.split("\n")):
        if match := _KEY.match(line):
            pairs.append((match[1], [match[2].strip()]))
            open_value = True
        elif open_value and _WRAPPED.fullmatch(line):
            pairs[-1][1].append(line)
        elif line:
            open_value = False
    return unique((key, "".join(part.removesuffix("\\") for part in parts)) for key, parts in pairs)


def _number(keys: dict[str, str], key: str, default: float = 0.0) -> float:
    return real_number(keys.get(key.lower()) or default, key)


def _refuse_unless(keys: dict[str, str], key: str, allowed: float) -> None:
    if _number(keys, key, allowed) != allowed:
        raise InputError(f"{key} {quoted(keys[key.lower()])} is not supported")


def _framing(keys: dict[str, str]) -> tuple[float, bool, matrices.Matrix]:
    """Rotation, mirror and skew. Since version 2.15 the keys Rotate and Ratio are ignored."""
    if any(key in keys for key in ("rotateangle", "stretchangle", "stretchamount")):
        rotation = _number(keys, "RotateAngle")
        amount = real_number(keys.get("stretchamount") or 0, "StretchAmount", -29, 29)
        skew = matrices.stretch(_number(keys, "StretchAngle"), 2**amount, 2**-amount)
    else:
        rotation = -math.degrees(_number(keys, "Rotate")) + 0.0
        ratio = real_number(keys.get("ratio") or _NEUTRAL_RATIO, "Ratio", 1e-6, 1e9)
        skew = matrices.stretch(rotation, _NEUTRAL_RATIO / ratio, 1)
    if _number(keys, "ImagPointsUp"):
        return -rotation + 0.0, False, matrices.mirrored(skew)
    return rotation, True, skew


def from_text(text: str) -> Location:
    """The view of a .kfr file."""
    keys = parse_keys(text)
    for key, allowed in (
        ("UseHybridFormula", 0),
        ("FractalType", 0),
        ("Power", 2),
        ("SeedR", 0),
        ("SeedI", 0),
    ):
        _refuse_unless(keys, key, allowed)
    rotation, mirror, skew = _framing(keys)
    limit = keys.get("iterations")
    return Location(
        real=keys.get("re", "0"),
        imag=keys.get("im", "0"),
        zoom=keys.get("zoom", "1"),
        iterations=None if limit is None else whole_number(limit, "Iterations", 1, 10**15),
        rotation=rotation,
        mirror=mirror,
        skew=skew,
    )
