"""Imagina's .imt, whose numbers are hexadecimal, with a power of 16 after `@`."""

import math
import re
from typing import Any

from deepzoom.formats.locations.framing import refuse
from deepzoom.formats.text import unique
from deepzoom.model.location import Location
from deepzoom.model.numbers import power_text
from deepzoom.support.errors import InputError, quoted

_MOST_PLACES = 2_000_000


def _parts(keys: dict[str, str], key: str) -> tuple[str, str, int]:
    """The sign, the digits, and the power of 16."""
    text = "".join(keys.get(key.lower(), "").replace("\u2212", "-").split())
    match = re.fullmatch(r"([+-]?)([0-9a-fA-F]*+)\.?([0-9a-fA-F]*+)(?:@([+-]?[0-9]{1,8}))?", text)
    if match is None or not match[2] + match[3]:
        raise InputError(f"{key} must be a hexadecimal number, not {quoted(text)}")
    return match[1], match[2] + match[3], int(match[4] or 0) - len(match[3])


def _decimal(keys: dict[str, str], key: str) -> str:
    import gmpy2

    sign, digits, power = _parts(keys, key)
    if not -_MOST_PLACES <= power <= 8 or len(digits) > _MOST_PLACES:
        raise InputError(f"{key} is too large, or has over {_MOST_PLACES:,} places")
    places = 4 * max(-power, 0)
    text = str(gmpy2.mpz(digits, 16) * 16 ** max(power, 0) * gmpy2.mpz(5) ** places).zfill(
        places + 1
    )
    whole, fraction = text[: len(text) - places], text[len(text) - places :].rstrip("0")
    return f"{sign}{whole}.{fraction or 0}"


def from_text(text: str) -> Location:
    """The location of a file. Size is half the view's height."""
    pairs = re.findall(r"(?m)^[ \t]*([A-Za-z]{1,20})[ \t]*:(.*(?:\n[^:\n]*+$)*)", text)
    keys = unique((key, value.strip()) for key, value in pairs)
    if keys.get("formula", "mandelbrot").lower() != "mandelbrot":
        raise refuse("Formula", keys["formula"])
    sign, digits, power = _parts(keys, "Size")
    if sign == "-" or not (size := int(digits, 16)):
        raise InputError("Size must be above zero")
    limit: Any = keys.get("iterations")
    return Location(
        real=_decimal(keys, "Re"),
        imag=_decimal(keys, "Im"),
        zoom=power_text(1 - math.log2(size) - 4 * power, 10),
        iterations=limit,
    )
