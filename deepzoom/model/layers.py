"""The parts of a coloring: layers, which turn typed values into colors, and lights."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeVar

from deepzoom.model.gradients import CURVES, Palette, checked_color, checked_palette
from deepzoom.model.numbers import real_number
from deepzoom.support.errors import InputError, about, instance_of, one_of, quoted, suggestion

if TYPE_CHECKING:
    from deepzoom.formulas.values import Value

COUNT = "smooth"
"""The usual value. It is never parsed, so that a location opens without waiting for NumPy."""
TRANSFERS = ("log", "linear", "root", "histogram")
BLENDS = (
    *("normal", "multiply", "screen", "overlay", "soft-light"),
    *("add", "darken", "lighten", "difference"),
)
STANDARD_HEIGHT = 1000
"""In a coloring, lengths are in pixels of a picture this high, so that they suit any size."""
RANKS = 65
"""How many quantiles a fit has for the histogram transfer."""

Fit = tuple[float, ...]
"""A view's low, middle and high value. For the histogram transfer, `RANKS` quantiles follow."""

T = TypeVar("T", "Layer", "Light")


def value_of(text: str, subject: str = "value") -> "Value":
    """A typed value in the channels of a field."""
    from deepzoom.formulas.values import parse_value
    from deepzoom.model.field import CHANNELS

    complexes = tuple(name for name, channel in CHANNELS.items() if channel.is_complex)
    reals = tuple(name for name in CHANNELS if name not in complexes)
    return parse_value(text, subject, reals, complexes)


def channels_in(text: str, subject: str = "value") -> tuple[str, ...]:
    """The channels that such a value reads."""
    return (COUNT,) if text == COUNT else value_of(text, subject).names


def checked_value(text: object, subject: str = "value") -> str:
    """The text of such a value, which may be given as a number."""
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise InputError(f"{subject} must be text, not {quoted(text)}")
    channels_in(str(text), subject)
    return str(text).strip()


def _checked_fit(fit: object) -> Fit | None:
    if fit is None or str(fit).strip().lower() == "auto":
        return None
    parts = fit.replace(",", " ").split() if isinstance(fit, str) else fit
    if not isinstance(parts, Collection) or len(parts) not in (3, 3 + RANKS):
        raise InputError(f'fit must be "auto", or a low, middle and high value; not {quoted(fit)}')
    numbers = tuple(real_number(part, "fit", -1e100, 1e100) for part in parts)
    if any(b < a for run in (numbers[:3], numbers[3:]) for a, b in pairwise(run)):
        raise InputError(f"the values of fit must rise, and are {quoted(fit)}")
    return numbers


def checked_switch(setting: object, name: str) -> bool:
    """A setting that is true or false."""
    if not isinstance(setting, bool):
        raise InputError(f"{name} must be true or false, not {quoted(setting)}")
    return setting


def settle(part: object, checked: Mapping[str, object]) -> None:
    """Give the fields of a frozen dataclass their checked values."""
    for key, value in checked.items():
        object.__setattr__(part, key, value)


def checked_mapping(part: Any) -> dict[str, object]:
    """The settings that a `Layer` and a `Coloring` share: the way from a value to a color."""
    return {
        "palette": checked_palette(part.palette),
        "curve": one_of(part.curve, "curve", CURVES),
        "repeat": checked_switch(part.repeat, "repeat"),
        "transfer": one_of(part.transfer, "transfer", TRANSFERS),
        "density": real_number(part.density, "density", -1e9, 1e9),
        "offset": real_number(part.offset, "offset"),
        "span": None if part.span is None else real_number(part.span, "span", 1e-12),
        "fit": _checked_fit(part.fit),
    }


@dataclass(frozen=True, kw_only=True)
class Layer:
    """Colors from a typed value, blended over those below. docs/color.md shows the settings."""

    value: str = COUNT
    """An expression in the channels, such as "log(distance)". Where it has no value, as most have
    inside the set, the layer is clear."""
    palette: Palette = "graphite"
    """A name, or stops such as "#ff8800", "#ff880080" with an opacity, or "#ff8800@0.25"."""
    curve: str = "spline"
    """How the stops are joined: "spline", "linear" or "cosine"."""
    repeat: bool = True
    """Whether the palette is a cycle. If not, values beyond its ends get the end colors."""
    transfer: str = "linear"
    """How values are spread over the palette: "log", "linear", "root" or "histogram"."""
    density: float = 1.0
    """How fast the colors change; a negative one runs the palette backward."""
    offset: float = 0.0
    """A shift of the palette, in cycles."""
    span: float | None = None
    """The rise in the value, its root or its logarithm over one cycle; None fits it to the view."""
    fit: Fit | None = None
    """The low, middle and high value to fit to; None takes them from the view."""
    blend: str = "normal"
    """How it is mixed with the colors below, such as "multiply", "screen" or "overlay"."""
    opacity: float | str = 1.0
    """From 0 to 1; or an expression in the channels, such as "distance < 2", which is a mask."""

    def __post_init__(self) -> None:
        checked = {
            "value": checked_value(self.value),
            "blend": one_of(self.blend, "blend", BLENDS),
            "opacity": _checked_opacity(self.opacity),
        }
        settle(self, checked | checked_mapping(self))

    @property
    def is_count(self) -> bool:
        """Whether its value is the count itself."""
        return self.value.lower() in (COUNT, "iterations")

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that its value and its mask read."""
        masked = channels_in(self.opacity) if isinstance(self.opacity, str) else ()
        return tuple(dict.fromkeys((*channels_in(self.value), *masked)))


def _checked_opacity(opacity: object) -> float | str:
    if isinstance(opacity, str):
        with suppress(InputError):
            opacity = real_number(opacity, "opacity")
    if isinstance(opacity, str):
        return checked_value(opacity, "opacity")
    return real_number(opacity, "opacity", 0, 1)


@dataclass(frozen=True, kw_only=True)
class Light:
    """A lamp that shines on the relief. It makes colors lighter or darker, and keeps their hue."""

    turn: float = 0.0
    """Its direction, in degrees counterclockwise from the coloring's `light`."""
    height: float = 40.0
    """Its height above the picture, from 5 to 90 degrees."""
    color: str = "#ffffff"
    """As "#rrggbb"."""
    strength: float = 1.0
    """From 0 to 4. White lights whose strengths add up to 1 leave flat ground its own color."""
    gloss: float = 0.15
    """From 0 to 1: how bright and how sharp its highlights are."""

    def __post_init__(self) -> None:
        checked = {
            "turn": real_number(self.turn, "turn"),
            "height": real_number(self.height, "height", 5, 90),
            "color": checked_color(self.color, "color")[:7],
            "strength": real_number(self.strength, "strength", 0, 4),
            "gloss": real_number(self.gloss, "gloss", 0, 1),
        }
        settle(self, checked)


def checked_parts(parts: object, name: str, kind: type[T], most: int) -> tuple[T, ...]:
    """Up to `most` layers or lights. Each may be given as a dict of its settings."""
    if isinstance(parts, str | Mapping) or not isinstance(parts, Iterable):
        raise InputError(f"{name}s must be a list, not {quoted(parts)}")
    known, checked = [each.name for each in fields(kind)], list[T]()
    for number, part in enumerate(parts, 1):
        if number > most:
            raise InputError(f"a coloring has at most {most} {name}s")
        with about(f"{name} {number}"):
            if not isinstance(part, Mapping):
                checked.append(instance_of(part, "it", kind))
                continue
            for key in map(str, part.keys() - known):
                raise InputError(f"unknown key {quoted(key)}{suggestion(key, known)}")
            checked.append(kind(**part))
    return tuple(checked)
