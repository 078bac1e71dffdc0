"""How a raw field becomes colors."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from deepzoom.model.gradients import Palette, checked_color, is_opaque, stops_of
from deepzoom.model.layers import (
    COUNT,
    Fit,
    Layer,
    Light,
    channels_in,
    checked_mapping,
    checked_parts,
    checked_switch,
    checked_value,
    settle,
)
from deepzoom.model.looks import LOOKS
from deepzoom.model.numbers import real_number
from deepzoom.model.orbit_colorings import OrbitColoring, checked_orbit, checked_window
from deepzoom.support.cached import cached_property
from deepzoom.support.errors import InputError, one_of, warn

PATTERNS = ("none", "field-lines", "binary")
INTERIORS = ("flat", "period", "multiplier", "distance")
MOST_LAYERS, MOST_LIGHTS = 12, 4


@dataclass(frozen=True, kw_only=True)
class Coloring:
    """How counts become colors. docs/color.md shows the settings.

    Its own palette and transfer make the first layer. Any `layers` are blended over that, and the
    result is lit and shaded.
    """

    palette: Palette = "abyss"
    """A name, or stops such as "#ff8800", "#ff880080" with an opacity, or "#ff8800@0.25"."""
    transfer: str = "log"
    """How counts are spread over the palette: "log", "linear", "root" or "histogram"."""
    density: float = 1.0
    """How fast the colors change; a negative one runs the palette backward."""
    offset: float = 0.0
    """A shift of the palette, in cycles."""
    filaments: float = 0.65
    """From 0 to 1: how much the set's filaments are darkened, by the distance estimate."""
    relief: float = 0.5
    """From 0 to 1: how strongly the slopes are lit."""
    light: float = 120.0
    """Where the light comes from, in degrees; 90 is above."""
    interior_color: str = "#000000"
    """The color of the set itself, as "#rrggbb", "#rrggbbaa" or "transparent"."""
    dither: bool = True
    """Whether to dither colors as they are rounded, which hides bands in soft gradients."""
    span: float | None = None
    """The rise in the count, its root or its logarithm over one cycle; None fits it to the view."""
    pattern: str = "none"
    """Marks outside the set: "none", "field-lines" or "binary" decomposition."""
    interior: str = "flat"
    """Shading inside the set: "flat", or for z² + c by "period", "multiplier" or "distance"."""
    value: str | None = None
    """What the first layer shows, as in a `Layer`. By default it is the smooth count; or the orbit
    coloring, if there is one that no other layer uses."""
    curve: str = "spline"
    """How the palette's stops are joined: "spline", "linear" or "cosine"."""
    repeat: bool = True
    """Whether the palette is a cycle. If not, values beyond its ends get the end colors."""
    fit: Fit | None = None
    """The low, middle and high value to fit to; None takes them from the view. See `pin_colors`."""
    orbit: str | None = None
    """An orbit coloring: a name such as "stripes", or a text such as "min(cabs(z - 1))"."""
    orbit_window: int | str | None = None
    """How many of an orbit's last steps it covers, or "all"; by default 32, or all for "atoms"."""
    layers: tuple[Layer, ...] = ()
    """Up to 12 further layers, from the bottom up."""
    lights: tuple[Light, ...] = (Light(),)
    """Up to 4 lamps. With none, the relief is embossed in black and white."""
    bevel: float | None = None
    """How far from the set the lamps' relief fades, in thousandths of the picture's height. By
    default it does so only for a formula with folds, whose slopes have creases."""

    @classmethod
    def styled(cls, style: str) -> "Coloring":
        """The coloring of a named look, such as "ink"; `deepzoom palettes` lists them."""
        return cls(**LOOKS[one_of(style, "style", LOOKS)])

    def __post_init__(self) -> None:
        checked = {
            "pattern": one_of(self.pattern, "pattern", PATTERNS),
            "interior": one_of(self.interior, "interior", INTERIORS),
            "filaments": real_number(self.filaments, "filaments", 0, 1),
            "relief": real_number(self.relief, "relief", 0, 1),
            "light": real_number(self.light, "light"),
            "interior_color": checked_color(self.interior_color, "interior_color"),
            "dither": checked_switch(self.dither, "dither"),
            "value": None if self.value is None else checked_value(self.value),
            "orbit": checked_orbit(self.orbit),
            "orbit_window": checked_window(self.orbit_window),
            "layers": checked_parts(self.layers, "layer", Layer, MOST_LAYERS),
            "lights": checked_parts(self.lights, "light", Light, MOST_LIGHTS),
            "bevel": None if self.bevel is None else real_number(self.bevel, "bevel", 0.1, 1e6),
        }
        settle(self, checked_mapping(self) | checked)
        for number, layer in enumerate(self.stack if self.orbit is None else ()):
            if "orbit" in layer.channels:
                user = f"layer {number}" if number else "the value"
                raise InputError(f"{user} uses orbit, so the coloring needs one, such as stripes")

    @cached_property
    def stack(self) -> tuple[Layer, ...]:
        """All its layers from the bottom up, with the one that its own settings make first."""
        is_shown = self.orbit is None or any("orbit" in layer.channels for layer in self.layers)
        own = {each.name: vars(self).get(each.name, each.default) for each in fields(Layer)}
        own["value"] = self.value or (COUNT if is_shown else "orbit")
        return Layer(**own), *self.layers

    @cached_property
    def needs(self) -> tuple[str, ...]:
        """The channels that this coloring uses, apart from the smooth count."""
        wanted = {"distance": self.filaments or self.relief, "normal": self.relief}
        wanted |= {"angle": self.pattern != "none", "period": self.interior != "flat"}
        shading = (name for name, used in wanted.items() if used)
        return _made_with((*shading, *(name for layer in self.stack for name in layer.channels)))

    @property
    def colors(self) -> tuple[str, ...]:
        """The palette's colors as "#rrggbb", even if it was given by name."""
        return tuple(stop[:7] for stop in stops_of(self.palette))


def _made_with(channels: Iterable[str]) -> tuple[str, ...]:
    """Some channels and all that must be made with them, apart from the smooth count."""
    from deepzoom.model.field import Origin, channels_from, with_needs

    names, cycles = with_needs(channels), channels_from(Origin.CYCLE)
    names += cycles if {*cycles} & {*names} else ()
    return tuple(name for name in dict.fromkeys(names) if name != COUNT)


def orbit_coloring_of(coloring: Coloring) -> OrbitColoring | None:
    """What fills the channel `orbit`, if anything does."""
    return OrbitColoring.of(coloring.orbit, coloring.orbit_window) if coloring.orbit else None


def unfitted_channels(coloring: Coloring) -> tuple[str, ...] | None:
    """The channels that a sample of the view needs, to fit the layers that have no span and no fit.

    None if there are no such layers.
    """
    layers = [layer for layer in coloring.stack if not (layer.span or layer.fit)]
    names = sorted({name for layer in layers for name in channels_in(layer.value)})
    return _made_with(names) if layers else None


def channels_beyond_shading(coloring: Coloring) -> tuple[str, ...]:
    """The channels that a raw field must hold for a coloring, apart from those of the relief.

    An orbit coloring is among them even if no layer shows it.
    """
    shown = _made_with(name for layer in coloring.stack for name in layer.channels)
    marks = (name for name in coloring.needs if name not in ("distance", "normal"))
    return tuple(dict.fromkeys((*shown, *marks, *["orbit"] * bool(coloring.orbit))))


def orbit_key(coloring: Coloring) -> str:
    """A text that is the same for colorings whose channel `orbit` is; empty if it is not used."""
    used = orbit_coloring_of(coloring) if coloring.orbit and "orbit" in coloring.needs else None
    return used.key if used else ""


def _unfitted_to_orbit(layer: Layer, before: Coloring) -> Layer:
    is_stale = layer in before.layers and "orbit" in channels_in(layer.value)
    return replace(layer, span=None, fit=None) if is_stale else layer


def recolored(coloring: Coloring, changes: Mapping[str, Any]) -> Coloring:
    """The coloring with some settings replaced.

    A layer that then shows another value drops the span and the fit of the old one. In the first,
    the usual transfer for counts also gives way to that for other values, or the reverse.
    """
    if checked_orbit(changes.get("orbit", coloring.orbit)) is None and "value" not in changes:
        changes = {"value": None if coloring.value == "orbit" else coloring.value, **changes}
    after = replace(coloring, **changes)
    if changes.get("orbit") and after.orbit and "orbit" not in after.needs:
        warn("no layer shows the orbit coloring; set the value to orbit, or add a layer of it")
    if orbit_key(after) != orbit_key(coloring):
        layers = tuple(_unfitted_to_orbit(each, coloring) for each in after.layers)
        after = replace(after, layers=layers)
    old, new = (
        (first.value, orbit_key(each) if "orbit" in first.channels else "")
        for each in (coloring, after)
        for first in each.stack[:1]
    )
    if old == new:
        return after
    dropped: dict[str, Any] = {"span": None, "fit": None}
    before, now = (
        Coloring.transfer if x.stack[0].is_count else Layer.transfer for x in (coloring, after)
    )
    dropped |= {"transfer": now} if coloring.transfer == before else {}
    return replace(after, **{key: item for key, item in dropped.items() if key not in changes})


def uses_cycles(coloring: Coloring) -> bool:
    """Whether it needs the attracting cycles of the points inside the set."""
    reads_more = any(layer.channels != (COUNT,) for layer in coloring.stack)
    return coloring.interior != "flat" or (reads_more and "period" in coloring.needs)


def with_channels(coloring: Coloring, channels: Collection[str]) -> Coloring:
    """The coloring without the layers and the marks that need any other channel than these."""

    def is_possible(layer: Layer) -> bool:
        return {*layer.channels} <= {*channels}

    changes: dict[str, Any] = {"layers": tuple(filter(is_possible, coloring.layers))}
    if not is_possible(coloring.stack[0]):
        changes |= {"value": None, "span": None, "fit": None}
    if "orbit" not in channels:
        changes["orbit"] = None
    if "angle" not in channels:
        changes["pattern"] = "none"
    if "period" not in channels:
        changes["interior"] = "flat"
    return replace(coloring, **changes)


def without_cycles(coloring: Coloring) -> Coloring:
    """The coloring with all left out that `uses_cycles`."""
    from deepzoom.model.field import CHANNELS, Origin, channels_from

    return with_channels(coloring, CHANNELS.keys() - channels_from(Origin.CYCLE))


def has_transparency(coloring: Coloring) -> bool:
    """Whether a picture in it may be less than opaque."""
    return not all(map(is_opaque, (coloring.interior_color, *stops_of(coloring.palette))))


def with_fits(coloring: Coloring, fits: tuple[Fit | None, ...] | None) -> Coloring:
    """The coloring with a fit for each layer of its `stack`; or with None, with no fit at all."""
    first, *others = fits or [None] * len(coloring.stack)
    layers = (replace(layer, fit=fit) for layer, fit in zip(coloring.layers, others, strict=True))
    return replace(coloring, fit=first, layers=tuple(layers))
