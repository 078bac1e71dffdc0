"""Ultra Fractal's .upr entries, whose first layer gives the view; and its gradients."""

import math
import re
from decimal import Decimal

from deepzoom.formats.entries import numbers_in, settings_of
from deepzoom.formats.locations.account import Account, refuse
from deepzoom.formats.locations.framing import positive, zoom_text
from deepzoom.formats.locations.iteration import Iteration, Pair, multibrot
from deepzoom.model.formulas import checked_pair
from deepzoom.model.location import Location
from deepzoom.model.numbers import whole_number
from deepzoom.support.errors import InputError

GRADIENT_LENGTH = 400

_STOP = re.compile(r"(?i)\bindex=(\S*+)\s++color=(\S*+)")
_READ = ("fractal", "mapping", "formula")
_COLORING = ("layer", "inside", "outside", "gradient", "opacity", "alpha")
_WORKINGS = """
title credits author resolution antialiasing gamma background transparent method percheck adjust
precision perturbation* frames framerate time*
"""
"""Keys that do not change the picture: how the program does its work, and credits."""


def gradient(body: str) -> tuple[str, ...]:
    """The stops, blended to a color at every index of the cycle."""
    import numpy as np

    places, colors = [], []
    for index, color in _STOP.findall(re.split("(?i)opacity:", body)[0]):
        places.append(whole_number(index, "index", -10_000, 10_000))
        colors.append(whole_number(color, "color", 0, 2**32 - 1).to_bytes(4, "little")[:3])
    channels = [
        np.interp(range(GRADIENT_LENGTH), places, list(values), period=GRADIENT_LENGTH)
        for values in zip(*colors, strict=True)
    ]
    return tuple("#" + bytes(map(round, color)).hex() for color in zip(*channels, strict=True))


def _account(body: str) -> Account:
    """The settings of the first section of each kind that is read."""
    head, *parts = re.split(r"(?m)^[ \t]*+([A-Za-z]{1,20}):", body)
    titles, pairs = [title.lower() for title in parts[::2]], settings_of(head)
    for title in titles:
        if title not in (*_READ, *_COLORING):
            raise refuse("the section", title)
    for title in _READ:
        if title in titles:
            pairs += settings_of(parts[2 * titles.index(title) + 1])
    account = Account(pairs)
    if "gradient" in titles:
        account.name_lost("gradient")
    return account


def _pair(account: Account, key: str, default: str) -> Pair:
    return checked_pair([*numbers_in(account.take(key, default), key, (1, 2)), "0"][:2], key)


def _iteration(account: Account) -> Iteration:
    account.require("entry", "Mandelbrot", "FastMandel", "Julia", "FastJulia")
    account.require("filename", "Standard.ufm")
    formula = multibrot(_pair(account, "p_power", "2"))
    if "julia" in account.take("entry", "").lower():
        return Iteration(formula, "c", _pair(account, "p_seed", "-1.25"))
    return Iteration(formula, _pair(account, "p_start", "0"))


def from_entry(name: str, body: str) -> Location:
    """The location of an entry. A box of 4/magn by 3/magn is fitted inside its picture."""
    if body.lstrip().startswith("::"):
        raise InputError("the entry is compressed; save it from Ultra Fractal without compression")
    account = _account(body)
    for key, usual in (("stretch", 1), ("skew", 0), ("transforms", 0)):
        account.require(key, usual)
    real, imag = numbers_in(account.take("center", ""), "center", (2,))
    shape = account.number("height", 3, 1) / account.number("width", 4, 1)
    bailout = account.number("p_bailout", 128, 0, 1e308)
    location = _iteration(account).location(
        math.sqrt(bailout),
        bailout in (4, 128),
        real=real,
        imag=imag,
        zoom=zoom_text(positive(account.take("magn", 1), "magn"), Decimal(str(max(shape, 0.75)))),
        iterations=account.take("maxiter"),
        rotation=account.number("angle"),
        name=name[:200],
    )
    account.lose("layers", 1)
    account.pass_over(_WORKINGS)
    account.close(account.has("magn"))
    return location
