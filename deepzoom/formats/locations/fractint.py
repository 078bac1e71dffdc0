"""Fractint's .par entries, which are framed for a picture of 4 by 3."""

import cmath
import math
import re
from decimal import Decimal, localcontext
from typing import Any

from deepzoom.formats.entries import numbers_in, settings_of
from deepzoom.formats.locations.account import Account, refuse
from deepzoom.formats.locations.fractint_types import iteration_of
from deepzoom.formats.locations.framing import from_axes, positive, zoom_text
from deepzoom.model.coloring import Coloring
from deepzoom.model.location import Location
from deepzoom.model.numbers import bounded_text, real_number, wide_context
from deepzoom.support.errors import InputError, quoted

MOST_COLORS = 256

_OWN_KEYS = "type center-mag corners maxiter params"
_LEVELS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz"
_COLOR = rf"(?:<(\d{{1,3}})>)?([{_LEVELS}]{{3}})"
_USUAL_WINDOW = re.compile(r"[^/]*(?:/(?:0?\.750*)?(?:/[a-z]*(?:/0){0,2})?)?")
"""A `viewwindows` that keeps the framing: any reduction, at 4 by 3 and with no size of its own."""
_UNSET, _BIOMORPH_BAILOUT = (40, 40, 40), 100
_WORKINGS = """
reset float passes periodicity video savename overwrite comment recordcolors cyclerange
cyclelimit showdot showorbit orbitdelay orbitsave* sound hertz volume attenuate attack decay sustain
srelease polyphony wavetype scalemap mathtolerance bfdigits perturbation* aspectdrift rseed logmode
olddemmcolors proximity formula* ismand ifs* lfile lname miim orbitcorners orbitinterval
screencoords orbitdrawmode rotation perspective xyshift stereo interocular converge crop bright
"""
"""Keys that do not change the picture: how Fractint does its work, and what other types use."""


def _centred(text: str) -> dict[str, Any]:
    x, y, mag, *rest = numbers_in(text, "center-mag", range(3, 7))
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


def _cornered(text: str) -> dict[str, Any]:
    parts = numbers_in(text, "corners", (4, 6))
    x0, x1, y0, y1, *third = (
        Decimal(bounded_text(part, "corners", "-1e6", "1e6")) for part in parts
    )
    x3, y3 = third or (x0, y0)
    with localcontext(wide_context(len(text) + 40)):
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


def _colors(text: str) -> list[str]:
    """Each letter is a level of six bits, and <n> stands for n colors that blend into the next."""
    if not re.fullmatch(f"(?!<)(?:{_COLOR}){{1,{MOST_COLORS}}}", text):
        raise InputError(f"colors must be three letters for each color, not {quoted(text)}")
    colors: list[tuple[float, ...]] = []
    for between, letters in re.findall(_COLOR, text):
        end, steps = tuple(map(_LEVELS.index, letters)), int(between or 0) + 1
        start = colors[-1] if colors else end
        for step in range(1, steps + 1):
            colors.append(
                tuple(a + (b - a) * step / steps for a, b in zip(start, end, strict=True))
            )
    levels = (colors + [_UNSET] * MOST_COLORS)[:MOST_COLORS]
    return ["#" + bytes(round(level * 255 / 63) for level in color).hex() for color in levels]


def colors_of(body: str) -> tuple[str, ...]:
    """The colors that an entry holds."""
    text = Account(settings_of(body)).take("colors", "")
    return tuple(_colors(text)) if text[:1] not in ("", "@") else ()


def _coloring(account: Account) -> Coloring:
    """An entry's coloring. A count is an index into the colors, whose cycle leaves out color 0."""
    text, inside = account.take("colors", ""), account.take("inside", "1")
    account.lose("outside", "iter", -1)
    account.lose("logmap decomp distest finattract", 0, "n", "no")
    account.lose("map ranges fillcolor truecolor truemode dither", "normal", "n", "no")
    if not (is_flat := re.fullmatch("[0-9]{1,3}", inside)):
        account.name_lost("inside")
    if text.startswith("@"):
        account.name_lost("colors")
    if text[:1] in ("", "@"):
        return Coloring()
    colors = _colors(text)
    return Coloring(
        palette=tuple(colors[1:]),
        transfer="linear",
        span=MOST_COLORS - 1,
        filaments=0,
        relief=0,
        interior_color=colors[int(inside) % MOST_COLORS] if is_flat else Coloring.interior_color,
    )


def _bailout(account: Account) -> float:
    """The square of the escape radius, which `potential` and `biomorph` also set; or else 0."""
    parts = account.take("potential", "").split("/", 4)
    top, _, potential = (real_number(part or 0, "potential") for part in [*parts, "", ""][:3])
    is_biomorph, given = account.number("biomorph", -1) != -1, account.number("bailout", 0, 0)
    if top:
        account.name_lost("potential")
    if is_biomorph:
        account.name_lost("biomorph")
    return abs(potential) * bool(top) or given or _BIOMORPH_BAILOUT * is_biomorph


def _check_projection(account: Account) -> None:
    if not re.fullmatch(r"[0.]*(?:/.*)?", invert := account.take("invert", "")):
        raise refuse("invert", invert)
    account.require("3d", "no", "n")
    account.require("filename", "")
    account.lose("symmetry", "none", topic="projection")
    if not _USUAL_WINDOW.fullmatch(account.take("viewwindows", "")):
        account.name_lost("viewwindows", "projection")


def from_entry(name: str, body: str) -> Location:
    """The location of an entry."""
    account = Account(settings_of(body))
    if not account.has(_OWN_KEYS):
        raise InputError("the entry has none of Fractint's keys; give a palette to --palette")
    iteration, corners, usual_bailout = iteration_of(account)
    _check_projection(account)
    if account.has("center-mag") and account.has("corners"):
        raise InputError("the view is given twice, as center-mag and as corners")
    centre, corners = account.take("center-mag"), account.take("corners", corners)
    bailout = _bailout(account) or usual_bailout
    account.lose("bailoutest", "mod", topic="bailout test")
    location = iteration.location(
        math.sqrt(bailout),
        bailout == usual_bailout,
        **(_cornered(corners) if centre is None else _centred(centre)),
        iterations=account.take("maxiter", 150),
        coloring=_coloring(account),
        name=name[:200],
    )
    account.pass_over(_WORKINGS)
    account.close(account.has("center-mag corners"))
    return location
