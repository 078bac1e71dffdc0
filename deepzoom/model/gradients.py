"""Colors and palettes as they are written.

A color is "#rrggbb", or "#rrggbbaa" with an opacity. A palette is a name or a list of *stops*. A
stop is a color, which may be followed by its position from 0 to 1, as in "#ff8800@0.25".
"""

import re
from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise

from deepzoom.model.numbers import real_number
from deepzoom.model.palettes import PALETTES
from deepzoom.support.errors import InputError, one_of, quoted

Palette = str | tuple[str, ...]

MOST_COLORS = 4096
CURVES = ("spline", "linear", "cosine")
"""The ways from one stop to the next: a spline in Oklab, or a line or half a wave in sRGB."""
_COLOR = re.compile("#[0-9a-f]{6}(?:[0-9a-f]{2})?")


def checked_color(color: object, name: str) -> str:
    """A color in lower case, with its opacity only if it is not full."""
    text = color.strip().lower() if isinstance(color, str) else ""
    if text == "transparent":
        return "#00000000"
    if not _COLOR.fullmatch(text):
        raise InputError(
            f'{name} must be written as "#rrggbb", "#rrggbbaa" or "transparent", '
            f"not {quoted(color)}"
        )
    return text[:7] if text[7:] == "ff" else text


def is_opaque(stop: str) -> bool:
    """Whether a color or a stop has its full opacity."""
    return len(stop.partition("@")[0]) == len("#rrggbb")


def _checked_stop(stop: object) -> str:
    color, placed, position = stop.partition("@") if isinstance(stop, str) else (stop, "", "")
    color = checked_color(color, "a palette color")
    if not placed:
        return color
    return f"{color}@{round(real_number(position, 'the position of a stop', 0, 1), 6):g}"


def checked_palette(palette: object) -> Palette:
    """A name, or stops whose positions do not fall."""
    if isinstance(palette, str):
        return one_of(palette, "palette", PALETTES)
    if not isinstance(palette, Collection) or not 1 <= len(palette) <= MOST_COLORS:
        raise InputError(f"palette must be a name, or from 1 to {MOST_COLORS} colors")
    stops = tuple(map(_checked_stop, palette))
    for before, after in pairwise(stop for stop in stops if "@" in stop):
        if float(after.partition("@")[2]) < float(before.partition("@")[2]):
            raise InputError(f"a palette's stops must be in order, and {after} follows {before}")
    return stops


def stops_of(palette: Palette) -> tuple[str, ...]:
    """The stops of a palette, even if it is a name."""
    return tuple(PALETTES[palette].split()) if isinstance(palette, str) else palette


@lru_cache(maxsize=32)
def placed_stops(palette: Palette, repeats: bool) -> tuple[tuple[float, str], ...]:
    """Each stop's position and color. Stops with no position are spread evenly between others.

    The first is by default at 0. If the palette `repeats`, it comes again one cycle later, and
    otherwise the last is by default at 1.
    """
    colors, _, texts = zip(*(stop.partition("@") for stop in stops_of(palette)), strict=True)
    known = {0: 0.0} | {index: float(text) for index, text in enumerate(texts) if text}
    if repeats:
        known[len(colors)] = known[0] + 1
    else:
        known.setdefault(len(colors) - 1, 1.0)
    positions = [
        start + (end - start) * step / (last - first)
        for (first, start), (last, end) in pairwise(sorted(known.items()))
        for step in range(last - first)
    ]
    return tuple(zip([*positions, known[max(known)]], colors, strict=False))
