"""Ultra Fractal's .upr entries. The first layer gives the view."""

import re
from decimal import Decimal
from typing import Any

from deepzoom.formats.entries import numbers_at, settings_of
from deepzoom.formats.locations.framing import positive, refuse, warn_of_colors, zoom_text
from deepzoom.formats.text import unique
from deepzoom.model.location import Location
from deepzoom.model.numbers import real_number
from deepzoom.support.errors import InputError

_PLAIN = {"p_power": [2, 0], "p_start": [0, 0], "stretch": [1], "skew": [0], "transforms": [0]}


def _section(body: str, name: str) -> dict[str, str]:
    parts = re.split(r"(?m)^[ \t]*+([A-Za-z]{1,20}):", body)
    found = (
        text for title, text in zip(parts[1::2], parts[2::2], strict=True) if title.lower() == name
    )
    return unique(settings_of(next(found, "")))


def from_entry(name: str, body: str) -> Location:
    """The location of an entry, whose view is 3/magn high."""
    if body.lstrip().startswith("::"):
        raise InputError("the entry is compressed; save it from Ultra Fractal without compression")
    keys: dict[str, Any] = _section(body, "mapping") | _section(body, "formula")
    if keys.get("entry", "mandelbrot").lower() not in ("mandelbrot", "fastmandel"):
        raise refuse("entry", keys["entry"])
    for key, plain in _PLAIN.items():
        values = (
            [real_number(part, key) for part in keys[key].split("/", 2)] if key in keys else plain
        )
        if values != plain[: len(values)]:
            raise refuse(key, keys[key])
    if re.search(r"(?im)^[ \t]*+transform:", body):
        raise refuse("the section", "transform")
    real, imag = numbers_at(keys, "center", (2,))
    if "gradient:" in body.lower():
        warn_of_colors("layers and gradients")
    return Location(
        real=real,
        imag=imag,
        zoom=zoom_text(positive(keys.get("magn", 1), "magn"), Decimal("0.75")),
        iterations=keys.get("maxiter"),
        rotation=-real_number(keys.get("angle", 0), "angle") + 0.0,
        name=name[:200],
    )
