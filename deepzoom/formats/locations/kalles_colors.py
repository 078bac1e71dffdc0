"""Kalles Fraktaler's coloring, as layers; and ours, as far as it can hold it.

It turns a count or a distance into an *index* in a table of 1,024 colors. Waves of that index may
give a hue, a saturation and a brightness instead, and slopes then darken and lighten the result.
"""

import math
from dataclasses import replace
from typing import Any

from deepzoom.formats.locations.account import Account
from deepzoom.model.coloring import Coloring, has_transparency
from deepzoom.model.gradients import stops_of
from deepzoom.model.layers import STANDARD_HEIGHT, Layer
from deepzoom.model.numbers import real_number, whole_number
from deepzoom.support.errors import InputError, quoted, warn

MOST_COLORS = 1024
"""The most colors in a palette, and the length of the table over which they are spread."""
USUAL_RADIUS = 1e4

_STANDARD, _STRETCHED, _DISTANCE_THEN_COUNT = 0, 4, 6
_TRANSFERS = {_STANDARD: "linear", 1: "root", 3: "log"}
_OF_COUNT = {
    _STANDARD: "{}",
    1: "sqrt({})",
    2: "({})^(1/3)",
    3: "log(max({}, 1))",
    9: "log(1 + log(1 + {}))",
    10: "atan({})",
    11: "sqrt(sqrt({}))",
}
_OF_STEEPNESS = {5: "{}", _DISTANCE_THEN_COUNT: "sqrt({})", 7: "log(1 + {})", 8: "sqrt({})"}
"""Each ColorMethod, as a function of the count or of how steeply the count rises."""
_TRADITIONAL, _ANALYTIC = 0, 7
_TRADITIONAL_GAIN, _OTHER_GAIN = 3.6, 2 * math.sqrt(2)
"""What its ways of comparing neighbors give for a count that rises by 1 a pixel, on average."""
_PIXELS = STANDARD_HEIGHT * 16 / 9 / 640
"""It measures slopes in the pixels of a picture 640 wide. This is how many of ours make one."""
_HUES = ("#ff0000", "#ffff00", "#00ff00", "#00ffff", "#0000ff", "#ff00ff")
_SLOPE_STOPS = ("#ffffff@0", "#ffffff00@0.5", "#00000000@0.5", "#000000@1")
_DETAILS = "Smooth* Slope* Differences BlendMC MultiColors Texture* GLSL UseSRGB Seed"
"""Keys that only refine a part of the coloring which may be off."""


def colors_at(account: Account, key: str) -> tuple[str, ...]:
    """The colors of a list of blue, green and red bytes."""
    parts = account.take(key, "").rstrip(", ").split(",", 3 * MOST_COLORS)[: 3 * MOST_COLORS]
    values = bytes(whole_number(part, key, 0, 255) for part in parts if parts != [""])
    if len(values) % 3:
        raise InputError(f"{key} must have three numbers for each color")
    return tuple("#" + values[at : at + 3][::-1].hex() for at in range(0, len(values), 3))


def _count_shift(radius: float, power: float) -> float:
    """By how much its count exceeds our smooth one."""
    return math.log(math.log(radius), power) - 1


def _steepness(account: Account, power: float, for_color: bool) -> float:
    """The factor on 1/distance that gives its measure of how steeply the count rises."""
    if (way := account.number("Differences")) == _ANALYTIC:
        return _PIXELS
    gain = _TRADITIONAL_GAIN if way == _TRADITIONAL else _OTHER_GAIN
    return _PIXELS * (gain if for_color else 1) / math.log(power)


def _index(account: Account, method: int, divisor: float, shift: float, power: float) -> str:
    """The index in the table, as a typed value."""
    count = f"smooth {shift:+.6g}"
    if method in _OF_COUNT:
        index = _OF_COUNT[method].format(f"floor({count})" if account.number("Flat") else count)
    else:
        steepness = f"{_steepness(account, power, True):.6g}/distance"
        index = f"min({_OF_STEEPNESS[method].format(steepness)}, {MOST_COLORS})"
    if method == _DISTANCE_THEN_COUNT:
        index = f"{index} + ({index} > {divisor!r})*({count} - {index})"
    index = f"({index})/{divisor!r}" if divisor != 1 else index
    return f"{index} {offset:+g}" if (offset := account.number("ColorOffset")) else index


def _table_layer(account: Account, index: str, palette: tuple[str, ...]) -> dict[str, Any]:
    """The settings of a layer that looks an index up in the table."""
    if phase := account.number("ColorPhaseStrength"):
        index = f"{index} {phase / 100 * MOST_COLORS:+g}*angle"
    if not account.number("Smooth", 1):
        index = f"floor({index})"
    elif account.number("InvTransition"):
        index = f"2*floor({index}) + 1 - ({index})"
    return {"value": index, "palette": palette, "transfer": "linear", "span": MOST_COLORS}


def _waves(account: Account, index: str) -> list[str]:
    """The hue, the saturation and the brightness, each the mean of its waves."""
    index = index if account.number("Smooth", 1) else f"floor({index})"
    terms: list[list[str]] = [[], [], []]
    for wave in filter(str.strip, account.take("MultiColors", "").split(",")):
        if len(parts := wave.split()) != 3:
            raise InputError(f"a wave of MultiColors must be three numbers, not {quoted(wave)}")
        period, kind = real_number(parts[0], "MultiColors"), whole_number(parts[2], "a wave", 0, 2)
        level = -period / 50 - 1  # A negative period is a constant, in hundredths.
        terms[kind].append(f"sin({math.pi / period!r}*({index}))" if period > 0 else f"{level:g}")
    return [f"0.5 + ({' + '.join(each)})/{2 * len(each)}" if each else "0" for each in terms]


def _slopes(account: Account, power: float) -> Layer:
    depth = account.number("SlopePower", 50) * _steepness(account, power, False)
    turn = math.radians(account.number("SlopeAngle", 45))
    facing = f"re(normal*({math.cos(turn):.6g} {math.sin(turn):+.6g}i))"
    return Layer(
        value=f"atan({depth:.6g}*{facing}/distance)",
        palette=_SLOPE_STOPS,
        curve="linear",
        repeat=False,
        span=math.pi,
        offset=0.5,
        opacity=min(max(account.number("SlopeRatio", 20) / 100, 0), 1),
    )


def _first_layers(
    account: Account, palette: tuple[str, ...], shift: float, power: float
) -> tuple[dict[str, Any], list[Layer]]:
    """The settings of the first layer, and any that the waves need over it."""
    method, divisor = account.number("ColorMethod"), account.number("IterDiv", 1)
    curve = "cosine" if 2 * len(palette) < MOST_COLORS else "linear"
    own: dict[str, Any] = {"palette": palette, "curve": curve}
    offset = account.number("ColorOffset") / MOST_COLORS
    if divisor <= 0 or method not in (*_OF_COUNT, *_OF_STEEPNESS):
        account.name_lost("ColorMethod")
        account.pass_over("MultiColor Flat InvTransition ColorPhaseStrength")
        return own | {"transfer": "linear" if method == _STRETCHED else "log", "offset": offset}, []
    index = _index(account, int(method), divisor, shift, power)
    table = own | _table_layer(account, index, palette)
    if account.number("MultiColor"):
        hue, saturation, brightness = _waves(account, index)
        ramp: dict[str, Any] = {"curve": "linear", "transfer": "linear", "span": 1}
        greys = ("#000000", "#ffffff")
        return {"value": hue, "palette": _HUES, **ramp}, [
            Layer(palette=greys[1:], span=1, opacity=f"1 - ({saturation})"),
            Layer(value=brightness, palette=greys, repeat=False, blend="multiply", **ramp),
            *[Layer(**table, opacity=0.5)] * bool(account.number("BlendMC")),
        ]
    if table["value"] != index or account.number("Flat") or method not in _TRANSFERS:
        return table, []
    span = MOST_COLORS * divisor
    own |= {"transfer": _TRANSFERS[int(method)], "span": span}
    if method == _STANDARD:
        return own | {"offset": (offset + shift / span) % 1}, []
    return own | {"offset": offset, "value": f"smooth {shift:+.6g}"}, []


def coloring_of(account: Account, radius: float = USUAL_RADIUS, power: float = 2) -> Coloring:
    """A file's coloring, for a formula with this escape radius and power."""
    palette, interior = colors_at(account, "Colors"), colors_at(account, "InteriorColor")
    first, layers = _first_layers(account, palette or _HUES, _count_shift(radius, power), power)
    layers += [_slopes(account, power)] if account.number("Slopes") else []
    shader = "".join(str(account.take("GLSL", "")).replace("\\n", "").replace("\\", "").split())
    if account.number("UseOpenGL") and shader not in ("", "vec3colour(){returnKF_Colour();}"):
        account.name_lost("GLSL")
    account.lose("TextureEnabled TriangleInequalityAverage", 0)
    account.pass_over(f"{_DETAILS} Flat InvTransition")
    if not (palette or account.number("MultiColor")):
        return Coloring()
    inside = (*interior, Coloring.interior_color)[0]
    return Coloring(**first, layers=tuple(layers), filaments=0, relief=0, interior_color=inside)


def _bytes_text(colors: tuple[str, ...]) -> str:
    count = min(len(colors), MOST_COLORS)
    kept = (colors[k * len(colors) // count] for k in range(count))
    return "".join(f"{byte}," for color in kept for byte in bytes.fromhex(color[1:])[::-1])


def _keys_of_palette(coloring: Coloring) -> tuple[str, ...]:
    """Colors that are evenly spread, as its own are."""
    if coloring.repeat and not any("@" in stop for stop in stops_of(coloring.palette)):
        return coloring.colors
    from deepzoom.color.spaces import sampled_colors

    return tuple(f"#{bytes(row).hex()}" for row in sampled_colors(coloring, MOST_COLORS))


def color_keys(
    coloring: Coloring, radius: float = USUAL_RADIUS, power: float = 2
) -> dict[str, object]:
    """The keys for a coloring's palette and its scale, with a warning if it has more than that."""
    has_slopes = coloring.relief > 0 or "normal" in coloring.needs
    shift, first = _count_shift(radius, power), coloring.stack[0]
    is_of_counts = first.is_count or first.value == f"smooth {shift:+.6g}"
    if coloring.layers or not is_of_counts:
        warn("Kalles Fraktaler has no layers, typed values or orbit colorings; they are left out")
    if coloring.pattern != "none" or coloring.interior != "flat" or has_transparency(coloring):
        warn(
            "Kalles Fraktaler has no patterns, interior shading or transparency; they are left out"
        )
    if not is_of_counts:
        coloring = replace(coloring, span=None)
    methods = {name: code for code, name in _TRANSFERS.items()}
    method = methods.get(coloring.transfer, _STANDARD) if coloring.span else _STANDARD
    span = (coloring.span or MOST_COLORS) / (abs(coloring.density) or 1)
    colors, offset = _keys_of_palette(coloring), coloring.offset
    if coloring.density < 0:
        colors, offset = colors[:1] + colors[:0:-1], -offset
    offset -= shift / span * (method == _STANDARD and first.is_count and bool(coloring.span))
    return {
        "Colors": _bytes_text(colors),
        "InteriorColor": _bytes_text((coloring.interior_color[:7],)),
        "ColorMethod": method,
        "IterDiv": span / MOST_COLORS,
        "ColorOffset": round(offset * MOST_COLORS) % MOST_COLORS,
        "Smooth": 1,
        "Slopes": int(has_slopes),
    }
