"""Kalles Fraktaler's `Key: value` files. Its imaginary axis points down unless told otherwise."""

import math
import re
from dataclasses import replace

from deepzoom.formats.locations.account import Account, warn_of_other_formula
from deepzoom.formats.locations.framing import Stretched, negated
from deepzoom.formats.locations.iteration import Iteration
from deepzoom.formats.locations.kalles_colors import USUAL_RADIUS, color_keys, coloring_of
from deepzoom.formats.locations.kalles_formulas import (
    FORMULA_KEYS,
    formula_keys,
    is_upside_down,
    iteration_of,
)
from deepzoom.model import matrices
from deepzoom.model.coloring import Coloring
from deepzoom.model.location import LEAST_ZOOM, MOST_ITERATIONS, MOST_ZOOM, Location
from deepzoom.model.numbers import bounded_text, decimal_text, log2_of, whole_number
from deepzoom.support.errors import InputError, warn

_KEY = re.compile(r"([A-Za-z][A-Za-z0-9_]{0,60})\s*:(.*)")
_WRAPPED = re.compile(r"[0-9.,eE+\-\u2212]+\\?")
_NEUTRAL_RATIO, _VERSION = 360.0, 2_150_400
_WORKINGS = """
Version SettingsVersion Period Digits10 ZoomSize MaxReferences Glitch* Approx* Auto* Window*
Thread* AnimateZoom ArbitrarySize ReuseReference Guessing SolveGlitchNear NoApprox Show* NoReuse*
Isolated* Jitter* Derivative* UseNanoMB* Order* InteriorChecking RadiusScale Shrink HalfColour
Save* SIMD* UseOpenCL OpenCL* EXR* ReferenceStrictZero NumberTypes UseRescaledSeries OpenResets*
Image* Target* UseArgMin* LongDoubleAlways FloatExpAlways
"""
"""Keys that do not change the picture: how the program does its work, and in what window."""


def account_of(text: str) -> Account:
    """A file's keys. A line of nothing but digits continues the value above it."""
    pairs: list[tuple[str, list[str]]] = []
    strays, open_value = [], False
    for line in map(str.strip, text.split("\n")):
        if match := _KEY.match(line):
            pairs.append((match[1], [match[2].strip()]))
            open_value = True
        elif open_value and _WRAPPED.fullmatch(line):
            pairs[-1][1].append(line)
        elif line:
            open_value = False
            if not line.startswith("#"):
                strays.append(line)
    if (
        len(pairs) > 1
        and pairs[0][0] == pairs[1][0] == "Re"
        and re.search("[a-df-z]{2}", pairs[0][1][0])
    ):
        del pairs[0]  # The title of a forum's reply.
    joined = ((key, "".join(part.removesuffix("\\") for part in parts)) for key, parts in pairs)
    return Account(joined, strays)


def _framing(account: Account) -> tuple[float, bool, matrices.LinearMap]:
    """Rotation, mirror and skew. Since version 2.15 the keys Rotate and Ratio are ignored."""
    if account.has("RotateAngle StretchAngle StretchAmount"):
        account.pass_over("Rotate Ratio")
        rotation = account.number("RotateAngle")
        amount = account.number("StretchAmount", 0, -29, 29)
        skew = matrices.stretch(account.number("StretchAngle"), 2**amount, 2**-amount)
    else:
        rotation = -math.degrees(account.number("Rotate")) + 0.0
        ratio = account.number("Ratio", _NEUTRAL_RATIO, 1e-6, 1e9)
        skew = matrices.stretch(rotation, _NEUTRAL_RATIO / ratio, 1)
    if account.number("ImagPointsUp"):
        return -rotation + 0.0, False, matrices.mirrored(skew)
    return rotation, True, skew


def palette_coloring(text: str) -> Coloring:
    """The coloring of a .kfp file, whose other keys do not apply."""
    coloring = coloring_of(account := account_of(text))
    account.pass_over("*")
    account.close()
    return coloring


def _radius(account: Account) -> tuple[float, bool]:
    """The escape radius, and whether it is a preset."""
    account.require("real", 1)
    account.require("imag", 1)
    custom = account.number("BailoutNormCustom", 2, 0, 1e300)
    if (norm := account.number("BailoutNormPreset", 1)) != 1 and (norm, custom) != (3, 2):
        account.name_lost("BailoutNormPreset", "bailout test")
    old = account.number("SmoothMethod", -1)
    preset = account.number("BailoutRadiusPreset", old)
    custom = account.number("BailoutRadiusCustom", 2, 0, 1e308)
    if preset == 3:
        return custom, False
    low = 2 ** (1 / max(account.number("Power", 2) - 1, 1))
    return {-1.0: Location.escape_radius, 0.0: USUAL_RADIUS, 2.0: low}.get(preset, 2), True


def _mirrored(iteration: Iteration) -> Iteration:
    assert isinstance(iteration.first, tuple)
    real, imag = iteration.first
    return replace(iteration, first=(real, negated(imag)))


def _counting(location: Location) -> tuple[float, float]:
    """The escape radius and the power, on which its fractions of a count depend."""
    return location.escape_radius, location.multibrot_power or location.power


def from_text(text: str) -> Location:
    """The location of a .kfr file. One that gives only a formula shows the whole set."""
    account = account_of(text)
    has_place = account.has("Re Im Zoom")
    if not has_place and (account.has("Colors") or not account.has(FORMULA_KEYS)):
        raise InputError("it has no Re, Im or Zoom; give a palette file to --palette")
    zoom = bounded_text(account.take("Zoom", "1"), "Zoom", LEAST_ZOOM, MOST_ZOOM)
    iteration, imag = iteration_of(account, log2_of(zoom)), account.take("Im", "0")
    rotation, mirror, skew = _framing(account)
    if is_upside_down(account):
        iteration, imag = _mirrored(iteration), negated(decimal_text(imag, "Im"))
        rotation, mirror, skew = -rotation + 0.0, not mirror, matrices.mirrored(skew)
    limit = account.take("Iterations")
    location = iteration.location(
        *_radius(account),
        real=account.take("Re", "0"),
        imag=imag,
        zoom=zoom,
        iterations=None if limit is None else whole_number(limit, "Iterations", 1, MOST_ITERATIONS),
        rotation=rotation,
        mirror=mirror,
        skew=skew,
    )
    location = replace(location, coloring=coloring_of(account, *_counting(location)))
    account.lose("ExponentialMap Mirror", 0, topic="projection")
    account.pass_over(_WORKINGS)
    account.close(account.has("Zoom") or not has_place)
    for key in ("Re", "Im"):
        if has_place and not account.has(key):
            warn(f"the file has no {key}, so that is taken as 0")
    if not account.has(FORMULA_KEYS):
        warn_of_other_formula(account.prose)
    return location


def _lines(keys: dict[str, object]) -> str:
    return "".join(f"{key}: {value}\r\n" for key, value in keys.items())


def palette_text(coloring: Coloring) -> str:
    """A .kfp file."""
    return _lines(color_keys(coloring) | {"Version": _VERSION})


def to_text(location: Location) -> str:
    """A .kfr file for version 2.15.4 or later. The location must have an iteration limit."""
    assert location.iterations is not None
    view = Stretched.of(location)
    sign = 1 if view.mirror else -1
    keys = {
        "Re": location.real,
        "Im": location.imag,
        "Zoom": view.zoom,
        "Iterations": location.iterations,
        **formula_keys(location),
        "RotateAngle": sign * view.rotation + 0.0,
        "StretchAngle": sign * view.angle + 0.0,
        "StretchAmount": view.amount,
        "ImagPointsUp": int(not view.mirror),
        "SmoothingMethod": 0,
        "BailoutRadiusPreset": 3,
        "BailoutRadiusCustom": location.escape_radius,
    }
    return _lines(
        keys | color_keys(location.coloring, *_counting(location)) | {"Version": _VERSION}
    )
