"""Fractint's .par entries, which are framed for a picture of 4 by 3."""

import cmath
import math
from decimal import Decimal, localcontext
from typing import Any

from deepzoom.formats.entries import numbers_at, settings_of
from deepzoom.formats.locations.framing import (
    from_axes,
    positive,
    refuse,
    warn_of_colors,
    zoom_text,
)
from deepzoom.formats.text import unique
from deepzoom.model.location import Location
from deepzoom.model.numbers import bounded_text, real_number, wide_context
from deepzoom.support.errors import InputError

_READ = ("type", "params", "invert", "center-mag", "corners", "maxiter")


def _centred(keys: dict[str, str]) -> dict[str, Any]:
    x, y, mag, *rest = numbers_at(keys, "center-mag", range(3, 7))
    squeeze, turn, slant = (
        real_number(part, "center-mag") for part in rest + ["1", "0", "0"][len(rest) :]
    )
    spin = cmath.rect(1, -math.radians(turn))
    axes = from_axes(spin / (squeeze or 1), spin * complex(math.tan(math.radians(slant)), 1))
    return {
        "real": x,
        "imag": y,
        "zoom": str(wide_context(len(mag) + 2).multiply(positive(mag, "center-mag"), 2)),
        **axes,
    }


def _cornered(keys: dict[str, str]) -> dict[str, Any]:
    parts = numbers_at(keys, "corners", (4, 6))
    x0, x1, y0, y1, *third = (
        Decimal(bounded_text(part, "corners", "-1e6", "1e6")) for part in parts
    )
    x3, y3 = third or (x0, y0)
    with localcontext(wide_context(len(keys["corners"]) + 40)):
        real, imag, steps = (x0 + x1) / 2, (y0 + y1) / 2, (x1 - x3, y0 - y3, x0 - x3, y1 - y3)
    with localcontext(wide_context()):
        if not (height := (steps[2] ** 2 + steps[3] ** 2).sqrt()):
            raise InputError("corners leave the view no height")
        a, b, c, d = (real_number(step / height, "corners' proportions") for step in steps)
    return {
        "real": str(real),
        "imag": str(imag),
        "zoom": zoom_text(4, height),
        **from_axes(complex(a, b) * 0.75, complex(c, d)),
    }


def from_entry(name: str, body: str) -> Location:
    """The location of an entry."""
    pairs = settings_of(body)
    keys = unique(pair for pair in pairs if pair[0].lower() in _READ)
    if not keys:
        raise InputError("the entry has none of Fractint's keys")
    if keys.get("type", "mandel").lower() not in ("mandel", "mandelfp"):
        raise refuse("type", keys["type"])
    for key in ("params", "invert"):
        if any(
            real_number(part or 0, key)
            for part in keys.get(key, "").split("/", 2)[: 1 + (key == "params")]
        ):
            raise refuse(key, keys[key])
    view = (
        _centred(keys)
        if "center-mag" in keys
        else _cornered({"corners": "-2.5/1.5/-1.5/1.5"} | keys)
    )
    view["iterations"] = keys.get("maxiter", 150)
    if any(key.lower() in ("colors", "map") for key, _ in pairs):
        warn_of_colors("colors")
    return Location(name=name[:200], **view)
