"""How a raw field becomes colors."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from deepzoom.model.numbers import real_number
from deepzoom.model.palettes import PALETTES, STYLES
from deepzoom.support.errors import InputError, one_of, quoted

TRANSFERS = ("log", "linear", "root", "histogram")
PATTERNS = ("none", "field-lines", "binary")
INTERIORS = ("flat", "period", "multiplier", "distance")
MOST_COLORS = 4096


@dataclass(frozen=True, kw_only=True)
class Coloring:
    """How counts become colors. docs/color.md shows the settings."""

    palette: str | tuple[str, ...] = "abyss"
    """A name, or colors as "#rrggbb", spread evenly around a cycle."""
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
    """The color of the set itself, as "#rrggbb"."""
    dither: bool = True
    """Whether to dither colors as they are rounded, which hides bands in soft gradients."""
    span: float | None = None
    """The rise in the count, its root or its logarithm over one cycle; None fits it to the view."""
    pattern: str = "none"
    """Marks outside the set: "none", "field-lines" or "binary" decomposition."""
    interior: str = "flat"
    """Shading inside the set: "flat", or for z² + c by "period", "multiplier" or "distance"."""

    @classmethod
    def styled(cls, style: str) -> "Coloring":
        """The coloring of a named style, such as "ink"; `deepzoom palettes` lists them."""
        return cls(**STYLES[one_of(style, "style", STYLES)])

    def __post_init__(self) -> None:
        checked = {
            "palette": _checked_palette(self.palette),
            "transfer": one_of(self.transfer, "transfer", TRANSFERS),
            "density": real_number(self.density, "density", -1e9, 1e9),
            "span": None if self.span is None else real_number(self.span, "span", 1e-12),
            "pattern": one_of(self.pattern, "pattern", PATTERNS),
            "interior": one_of(self.interior, "interior", INTERIORS),
            "offset": real_number(self.offset, "offset"),
            "filaments": real_number(self.filaments, "filaments", 0, 1),
            "relief": real_number(self.relief, "relief", 0, 1),
            "light": real_number(self.light, "light"),
            "interior_color": _checked_color(self.interior_color, "interior_color"),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        if not isinstance(self.dither, bool):
            raise InputError(f"dither must be true or false, not {quoted(self.dither)}")

    @property
    def needs(self) -> tuple[str, ...]:
        """The optional channels that this coloring uses."""
        wanted = {"distance": self.filaments or self.relief, "normal": self.relief}
        wanted["angle"] = self.pattern != "none"
        wanted |= dict.fromkeys(
            ("period", "multiplier", "interior_distance"), self.interior != "flat"
        )
        return tuple(name for name, used in wanted.items() if used)

    @property
    def colors(self) -> tuple[str, ...]:
        """The palette's colors as "#rrggbb", even if it was given by name."""
        return (
            tuple(PALETTES[self.palette].split()) if isinstance(self.palette, str) else self.palette
        )


def _checked_color(color: object, name: str) -> str:
    if not isinstance(color, str) or not re.fullmatch("#[0-9a-fA-F]{6}", color.strip()):
        raise InputError(f'{name} must be written as "#rrggbb", not {quoted(color)}')
    return color.strip().lower()


def _checked_palette(palette: object) -> str | tuple[str, ...]:
    if isinstance(palette, str):
        return one_of(palette, "palette", PALETTES)
    if not isinstance(palette, Collection) or not 1 <= len(palette) <= MOST_COLORS:
        raise InputError(f"palette must be a name, or from 1 to {MOST_COLORS} colors")
    return tuple(_checked_color(color, "a palette color") for color in palette)
