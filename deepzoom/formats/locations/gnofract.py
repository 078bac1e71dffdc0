"""Gnofract 4D's .fct files. A view is a plane through the space of c = x + iy and z₀ = z + iw."""

import math
import re

from deepzoom.formats.locations.account import Account, refuse
from deepzoom.formats.locations.framing import positive, zoom_text
from deepzoom.formats.locations.iteration import Iteration
from deepzoom.formats.text import unwrapped
from deepzoom.model.formulas import checked_pair
from deepzoom.model.location import Location
from deepzoom.model.numbers import wide_context
from deepzoom.support.errors import InputError

HEADING = "gnofract4d parameter file"

_SECTION = re.compile(r"(?ms)^[ \t]*+\[(\w++)\][^\n]*+(.*?)(?:^[ \t]*+\[endsection\]|\Z)")
_GRADIENT = re.compile(r"@_gradient=\[[^\]]*+\]?")
_COLORING = ("inner", "outer", "colors", "colorizer")
_USUAL_BAILOUT, _SIX_DIGITS = 4, 5e-6


def _account(text: str) -> Account:
    """The settings outside the sections, and those of [function]."""
    sections = _SECTION.findall(text := text.lower().replace(HEADING, ""))
    for name, _ in sections:
        if name not in ("function", *_COLORING):
            raise refuse("the section", name)
    function = "".join(_GRADIENT.sub("", body) for name, body in sections if name == "function")
    lines = [
        line.partition("=") for line in unwrapped(_SECTION.sub("", text) + function).split("\n")
    ]
    account = Account(
        ((key.strip(), value.strip()) for key, sign, value in lines if sign),
        (line for line, sign, _ in lines if not sign),
    )
    for name in sorted({name for name, _ in sections} - {"function"}):
        account.name_lost(name)
    return account


def _is_julia(account: Account) -> bool:
    """Whether the view is a Julia set. Any plane but those of c and z₀ is refused.

    The plane of c has no rotation, and the plane of z₀ has a quarter turn in both xz and yw.
    """
    turns = {key: account.number(key) for key in ("xz", "yw", "xw", "yz", "zw")}
    is_julia = all(abs(turns[key] - math.pi / 2) < _SIX_DIGITS for key in ("xz", "yw"))
    for key in ("xw", "yz", "zw") if is_julia else turns:
        if abs(turns[key]) > 1e-12:
            raise refuse(f"the angle {key}", turns[key])
    return is_julia


def from_text(text: str) -> Location:
    """The location of a file. `size` is the width of a picture of 4 by 3."""
    account = _account(text)
    if account.has("compressed"):
        raise InputError("it is compressed; save it from Gnofract 4D without compression")
    account.require("function", "Mandelbrot")
    account.require("formulafile", "gf4d.frm")
    c, z = (
        checked_pair([account.take(key, "0") for key in keys], " or ".join(keys))
        for keys in ("xy", "zw")
    )
    if _is_julia(account):
        iteration, centre = Iteration("mandelbrot", "c", c), z
    else:
        iteration, centre = Iteration("mandelbrot", z), c
    size, is_flipped = positive(account.take("size", 4), "size"), account.take("yflip")
    is_old = account.take("version", "2").startswith(("0", "1."))
    bailout = account.number("@bailout", account.number("bailout", 0, 0, 1e308), 0, 1e308)
    location = iteration.location(
        math.sqrt(bailout or _USUAL_BAILOUT),
        bailout in (0, _USUAL_BAILOUT),
        real=centre[0],
        imag=centre[1],
        zoom=zoom_text(16, wide_context().multiply(size, 3)),
        iterations=account.take("maxiter", 256),
        rotation=-math.degrees(account.number("xy")) + 0.0,
        mirror=is_old if is_flipped is None else is_flipped in ("1", "true"),
    )
    account.lose("bailfunc @bailfunc", 0, "cmag", topic="bailout test")
    account.lose("inner outer")
    account.pass_over("antialias periodicity period_tolerance auto*")
    account.close(account.has("size"))
    return location
