"""Palettes of other programs: Kalles Fraktaler's .kfp, Fractint's .map and Ultra Fractal's .ugr."""

import re
from itertools import pairwise
from pathlib import Path

from deepzoom.formats.entries import chosen_entry, settings_of
from deepzoom.formats.locations import kalles
from deepzoom.formats.text import decode, read_bytes
from deepzoom.model.coloring import Coloring
from deepzoom.model.numbers import whole_number
from deepzoom.support.errors import InputError, about
from deepzoom.support.files import PathLike

_GRADIENT = 400


def _gradient(body: str) -> list[bytes]:
    """The stops, blended to a color at every index of the cycle."""
    import numpy as np

    pairs, places, colors = settings_of(re.split("(?i)opacity:", body)[0]), [], []
    for (key, index), (after, color) in pairwise(pairs):
        if (key.lower(), after.lower()) == ("index", "color"):
            places.append(whole_number(index, "index", -10_000, 10_000))
            colors.append(whole_number(color, "color", 0, 2**32 - 1).to_bytes(4, "little")[:3])
    channels = [
        np.interp(range(_GRADIENT), places, list(values), period=_GRADIENT)
        for values in zip(*colors, strict=True)
    ]
    return [bytes(map(round, color)) for color in zip(*channels, strict=True)]


def load_palette(path: PathLike, entry: str | None = None) -> tuple[str, ...]:
    """A file's colors, for `Coloring`. `entry` picks one of a .ugr file's gradients."""
    with about(path):
        return parse_palette(read_bytes(Path(path)), entry)


def parse_palette(data: bytes, entry: str | None = None) -> tuple[str, ...]:
    """The colors in a file's contents."""
    text = decode(data)
    if re.search(r"(?im)^[ \t]*+colors[ \t]*+:", text):
        colors = kalles.colors_at(kalles.parse_keys(text), "Colors")
    elif re.search("(?i)index=", text):
        colors = tuple("#" + color.hex() for color in _gradient(chosen_entry(text, entry)[1]))
    else:
        rows = re.findall(r"(?m)^[ \t]*+(-?\d++)[ \t]++(-?\d++)[ \t]++(-?\d++)", text)[:5000]
        colors = tuple(
            "#" + bytes(whole_number(part, "a color", 0, 255) for part in row).hex() for row in rows
        )
    if not colors:
        raise InputError("it holds no palette in the form of a .kfp, .map or .ugr file")
    return Coloring(palette=colors).colors
