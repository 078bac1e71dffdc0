"""What the page's Color panel is told, and what it asks for."""

import base64
from dataclasses import asdict, fields, replace

from deepzoom.explorer.question import Question
from deepzoom.explorer.request import Json, Request
from deepzoom.formats.pictures.png import png_bytes
from deepzoom.model.coloring import (
    INTERIORS,
    MOST_LAYERS,
    MOST_LIGHTS,
    PATTERNS,
    Coloring,
    recolored,
    with_fits,
    without_cycles,
)
from deepzoom.model.engines import Ability
from deepzoom.model.gradients import CURVES, MOST_COLORS, placed_stops
from deepzoom.model.layers import BLENDS, TRANSFERS
from deepzoom.model.location import Location
from deepzoom.model.looks import LOOKS
from deepzoom.model.orbit_colorings import ORBITS
from deepzoom.model.palettes import PALETTES
from deepzoom.support.errors import InputError, quoted

_THUMBNAIL = 160, 100


def color_catalog() -> Json:
    """What there is to choose from."""
    choices = {"transfer": TRANSFERS, "pattern": PATTERNS, "interior": INTERIORS}
    return {
        "palettes": {name: colors.split() for name, colors in PALETTES.items()},
        "styles": [*LOOKS],
        "choices": choices | {"blend": BLENDS, "curve": CURVES, "orbit": [*ORBITS]},
        "most": {"layers": MOST_LAYERS, "lights": MOST_LIGHTS, "stops": MOST_COLORS},
    }


def described_colors(coloring: Coloring) -> Json:
    """The settings; and for each layer from the first up, its value and its placed stops."""
    stack = [
        {"value": layer.value, "stops": placed_stops(layer.palette, layer.repeat)}
        for layer in coloring.stack
    ]
    return {"coloring": asdict(coloring), "stack": stack}


def _look(place: Location, name: str) -> Coloring:
    look = Coloring.styled(name)
    return look if place.engine.has(Ability.CYCLES) else without_cycles(look)


def _with_part_changed(coloring: Coloring, request: Request) -> Coloring:
    """With `changes` to one of its layers or lamps. A layer with a new value is fitted anew.

    A setting of None goes back to its default.
    """
    kind = request.choice("part", ("layers", "lights"))
    if not (parts := [*getattr(coloring, kind)]):
        raise InputError(f"the coloring has no {kind}")
    index = request.whole("index", 0, len(parts) - 1)
    changes = request.table("changes", [field.name for field in fields(parts[index])])
    usual = type(parts[index])()
    changes = {key: getattr(usual, key) if item is None else item for key, item in changes.items()}
    if kind == "layers" and changes.get("value", parts[index].value) != parts[index].value:
        changes = {"fit": None, "span": None} | changes
    parts[index] = replace(parts[index], **changes)
    return recolored(coloring, {kind: parts})


def colored(place: Location, request: Request) -> Location:
    """The location with a named look, with `changes` to its coloring or a part of that, or with
    the `fits` of all its layers, which are null to unpin them."""
    style, coloring = request.get("style"), place.coloring
    if request.get("part") is not None:
        return replace(place, coloring=_with_part_changed(coloring, request))
    if (fits := request.get("fits")) is not None:
        if not isinstance(fits, list) or len(fits) != len(coloring.stack):
            raise InputError(f"fits must be a list with one for each layer, not {quoted(fits)}")
        return replace(place, coloring=with_fits(coloring, tuple(fits)))
    changes = request.table("changes", [field.name for field in fields(Coloring)])
    return replace(place, coloring=recolored(_look(place, style) if style else coloring, changes))


def look_thumbnail(question: Question) -> str | None:
    """The view in a named look, as a PNG in base 64; None until the picture is prepared."""
    look = _look(question.view.location, question.request.choice("style", LOOKS))
    with question.workers() as workers:
        pixels = question.picture.thumbnail(look, _THUMBNAIL, workers)
    return None if pixels is None else base64.b64encode(png_bytes(pixels)).decode()
