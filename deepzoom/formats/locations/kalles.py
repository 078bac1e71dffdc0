"""Kalles Fraktaler's `Key: value` files. Its imaginary axis points down unless told otherwise."""

import math
import re

from deepzoom.formats.locations.framing import Stretched, refuse, warn_of_colors
from deepzoom.formats.text import unique
from deepzoom.model import matrices
from deepzoom.model.coloring import Coloring
from deepzoom.model.formulas import MOST_POWER
from deepzoom.model.location import DEFAULT_ESCAPE_RADIUS, MOST_ITERATIONS, Location
from deepzoom.model.numbers import decimal_text, real_number, whole_number
from deepzoom.support.errors import InputError

Keys = dict[str, str]

_KEY = re.compile(r"([A-Za-z][A-Za-z0-9_]{0,60})\s*:(.*)")
_WRAPPED = re.compile(r"[0-9.,eE+\-\u2212]+\\?")
_NEUTRAL_RATIO, _TABLE = 360.0, 1024
_PLAIN = {"SeedR": 0, "SeedI": 0, "FactorAR": 1, "FactorAI": 0}
_TYPES = ("mandelbrot", "burning-ship", "buffalo", "celtic", "tricorn")
_HYBRID = r"0/\d+\|(0,0,0,0|1,1,0,0|0,0,0,1),(\d\d?),1,0;0,0,0,0,0,0,0;0"
_HYBRIDS = {"0,0,0,0": "mandelbrot", "1,1,0,0": "burning-ship", "0,0,0,1": "tricorn"}
_TRANSFERS = {0.0: "linear", 1.0: "root", 3.0: "log"}


def parse_keys(text: str) -> Keys:
    """The values by lower-case key. A line of nothing but digits continues the value above it."""
    pairs: list[tuple[str, list[str]]] = []
    open_value = False
    for line in map(str.strip, text.split("\n")):
        if match := _KEY.match(line):
            pairs.append((match[1], [match[2].strip()]))
            open_value = True
        elif open_value and _WRAPPED.fullmatch(line):
            pairs[-1][1].append(line)
        elif line:
            open_value = False
    if (
        len(pairs) > 1
        and pairs[0][0] == pairs[1][0] == "Re"
        and re.search("[a-df-z]{2}", pairs[0][1][0])
    ):
        del pairs[0]  # The title of a forum's reply.
    return unique((key, "".join(part.removesuffix("\\") for part in parts)) for key, parts in pairs)


def _number(keys: Keys, key: str, default: float = 0.0) -> float:
    return real_number(keys.get(key.lower()) or default, key)


def _framing(keys: Keys) -> tuple[float, bool, matrices.Matrix]:
    """Rotation, mirror and skew. Since version 2.15 the keys Rotate and Ratio are ignored."""
    if any(key in keys for key in ("rotateangle", "stretchangle", "stretchamount")):
        rotation = _number(keys, "RotateAngle")
        amount = real_number(keys.get("stretchamount") or 0, "StretchAmount", -29, 29)
        skew = matrices.stretch(_number(keys, "StretchAngle"), 2**amount, 2**-amount)
    else:
        rotation = -math.degrees(_number(keys, "Rotate")) + 0.0
        ratio = real_number(keys.get("ratio") or _NEUTRAL_RATIO, "Ratio", 1e-6, 1e9)
        skew = matrices.stretch(rotation, _NEUTRAL_RATIO / ratio, 1)
    if _number(keys, "ImagPointsUp"):
        return -rotation + 0.0, False, matrices.mirrored(skew)
    return rotation, True, skew


def colors_at(keys: Keys, key: str) -> tuple[str, ...]:
    """The colors of a list of blue, green and red bytes."""
    parts = keys.get(key.lower(), "").rstrip(", ").split(",", 3 * _TABLE)[: 3 * _TABLE]
    values = bytes(whole_number(part, key, 0, 255) for part in parts if parts != [""])
    if len(values) % 3:
        raise InputError(f"{key} must have three numbers for each color")
    return tuple("#" + values[at : at + 3][::-1].hex() for at in range(0, len(values), 3))


def _coloring(keys: Keys) -> Coloring:
    if not (palette := colors_at(keys, "Colors")):
        return Coloring()
    method, divisor = _number(keys, "ColorMethod"), _number(keys, "IterDiv", 1)
    lost = [
        key for key in ("MultiColor", "Flat", "UseOpenGL", "TextureEnabled") if _number(keys, key)
    ]
    carried = method in _TRANSFERS and divisor > 0
    if lost := lost + ["ColorMethod"] * (not carried):
        warn_of_colors(", ".join(lost))
    return Coloring(
        palette=palette,
        transfer=_TRANSFERS.get(method, "log"),
        span=_TABLE * divisor if carried else None,
        offset=_number(keys, "ColorOffset") / _TABLE,
        filaments=0,
        relief=Coloring.relief * bool(_number(keys, "Slopes")),
        interior_color=(*colors_at(keys, "InteriorColor"), Coloring.interior_color)[0],
    )


def _radius(keys: Keys) -> float:
    """The presets of 2 give way to a large radius, which smooth counts need."""
    preset = _number(keys, "BailoutRadiusPreset", _number(keys, "SmoothMethod", 1))
    return {0.0: 1e4, 3.0: _number(keys, "BailoutRadiusCustom", 2)}.get(
        preset, DEFAULT_ESCAPE_RADIUS
    )


def _formula(keys: Keys) -> tuple[str, int]:
    """At higher powers its folded types have other signs than ours, and are refused."""
    if _number(keys, "UseHybridFormula"):
        if not (match := re.fullmatch(_HYBRID, keys.get("hybridformula", ""))):
            raise refuse("UseHybridFormula with HybridFormula", keys.get("hybridformula"))
        return _HYBRIDS[match[1]], int(match[2])
    kind, power = (
        _number(keys, "FractalType"),
        whole_number(keys.get("power") or 2, "Power", 2, MOST_POWER),
    )
    if kind not in range(len(_TYPES)):
        raise refuse("FractalType", keys["fractaltype"])
    if power != 2 and kind > 1:
        raise refuse("this FractalType with Power", power)
    return _TYPES[int(kind)], power


def from_text(text: str) -> Location:
    """The location of a .kfr file."""
    keys = parse_keys(text)
    formula, power = _formula(keys)
    for key, allowed in _PLAIN.items():
        if _number(keys, key, allowed) != allowed:
            raise refuse(key, keys[key.lower()])
    if not keys.keys() & {"re", "im", "zoom"}:
        raise InputError("it has no Re, Im or Zoom; give a palette file to --palette")
    rotation, mirror, skew = _framing(keys)
    imag = decimal_text(keys.get("im", "0"), "Im")
    if formula == "buffalo" and "rotateangle" not in keys:  # Before 2.15 it was upside down.
        imag = imag[1:] if imag.startswith("-") else "-" + imag.lstrip("+")
        rotation, mirror, skew = -rotation + 0.0, not mirror, matrices.mirrored(skew)
    limit = keys.get("iterations")
    return Location(
        real=keys.get("re", "0"),
        imag=imag,
        zoom=keys.get("zoom", "1"),
        iterations=None if limit is None else whole_number(limit, "Iterations", 1, MOST_ITERATIONS),
        rotation=rotation,
        mirror=mirror,
        formula=formula,
        power=power,
        skew=skew,
        escape_radius=_radius(keys),
        coloring=_coloring(keys),
    )


def _bytes_text(colors: tuple[str, ...]) -> str:
    return "".join(
        f"{byte}," for color in colors[:_TABLE] for byte in bytes.fromhex(color[1:])[::-1]
    )


def to_text(location: Location) -> str:
    """A .kfr file for version 2.15.4 or later."""
    if (
        location.julia
        or location.start
        or location.bailout
        or location.formula not in (_TYPES if location.power == 2 else _TYPES[:2])
    ):
        raise InputError(
            "a .kfr cannot hold this formula, start, bailout or Julia set; write a .toml"
        )
    view, coloring = Stretched.of(location), location.coloring
    sign, methods = 1 if view.mirror else -1, {name: int(code) for code, name in _TRANSFERS.items()}
    keys = {
        "Re": location.real,
        "Im": location.imag,
        "Zoom": view.zoom,
        "Iterations": location.iterations,
        "FractalType": _TYPES.index(location.formula),
        "Power": location.power,
        "RotateAngle": sign * view.rotation + 0.0,
        "StretchAngle": sign * view.angle + 0.0,
        "StretchAmount": view.amount,
        "ImagPointsUp": int(not view.mirror),
        "BailoutRadiusPreset": 3,
        "BailoutRadiusCustom": location.escape_radius,
        "Colors": _bytes_text(coloring.colors),
        "InteriorColor": _bytes_text((coloring.interior_color,)),
        "ColorMethod": methods.get(coloring.transfer, 0) if coloring.span else 0,
        "IterDiv": (coloring.span or _TABLE) / _TABLE / (abs(coloring.density) or 1),
        "ColorOffset": round(coloring.offset % 1 * _TABLE),
        "Smooth": 1,
        "Slopes": int(coloring.relief > 0),
    }
    return "".join(f"{key}: {value}\r\n" for key, value in keys.items() if value is not None)
