"""XaoS's .xpf positions, whose imaginary axis points down."""

import re
from decimal import Decimal
from typing import Any

from deepzoom.formats.locations.framing import positive, refuse, warn_of_colors, zoom_text
from deepzoom.formats.text import unique
from deepzoom.model.location import Location
from deepzoom.model.numbers import real_number, wide_context
from deepzoom.support.errors import InputError

_PLAIN = {"plane": "0", "formula": "'mandel", "julia": "#f", "perturbation": "0 0", "usrform": ""}


def from_text(text: str) -> Location:
    """The location of a file. Its extents are fitted inside a picture of 16 by 9."""
    commands = re.findall(r"\(\s*+([A-Za-z]{1,20}+)([^()]*+)\)", re.sub(r"(?m);.*$", "", text))
    wanted = (*_PLAIN, "view", "angle", "maxiter")
    keys: dict[str, Any] = unique(
        (key, value.strip()) for key, value in commands if key.lower() in wanted
    )
    for key, plain in _PLAIN.items():
        if keys.get(key, plain).lower().split() != plain.split():
            raise refuse(key, keys[key])
    view = keys.get("view", "").split()
    if len(view) > 4:
        view = re.sub(r"(?<=\S)\n(?=\S)", "", keys["view"]).split()
    if len(view) != 4:
        raise InputError("view must have four numbers")
    width, height = (positive(side, "view") for side in view[2:])
    if any(key.lower() in ("palette", "outcoloring", "incoloring") for key, _ in commands):
        warn_of_colors("palette and modes")
    return Location(
        real=view[0],
        imag=view[1],
        zoom=zoom_text(4, max(height, wide_context().multiply(width, Decimal("0.5625")))),
        iterations=keys.get("maxiter"),
        rotation=-real_number(keys.get("angle", 0), "angle") + 0.0,
        mirror=True,
    )
