"""Locations, and all that there is to choose from, as the page shows them."""

from decimal import Decimal

from deepzoom.explorer import limits
from deepzoom.explorer.colors import color_catalog, described_colors
from deepzoom.explorer.request import Json
from deepzoom.formats import looks
from deepzoom.formats.locations.files import OWN_KIND, WRITERS
from deepzoom.model.engines import Ability
from deepzoom.model.formulas import BUGS, FORMULAS, PLANES, named_formula
from deepzoom.model.location import Location
from deepzoom.model.numbers import wide_context
from deepzoom.model.recurrence import BAILOUTS
from deepzoom.numeric.points import places_for

_SERIES_SLIDERS = {
    "k": (1, 12, 1),
    "terms": (1, 40, 1),
    "steps": (1, 100, 1),
    "theta": (0, 6.283, 0.001),
    "fixed": (-1, 1, 0.001),
}
_PIXEL_PLACES = 4
_BUG_SLIDER, _USUAL_SLIDER = (0.1, 10, 0.01), (-2, 2, 0.001)


def rounded(text: str) -> str:
    """A decimal of any size, to three digits."""
    number = wide_context(3).create_decimal(text)
    if -3 < number.adjusted() < 3:
        return f"{float(number):g}"
    return f"{wide_context().normalize(number):e}".replace("e+", "e")


def shortened(text: str, depth: float) -> str:
    """A coordinate's first digits, and the last ones that tell pixels apart at a depth."""
    text = f"{Decimal(text):z.{places_for(depth) + _PIXEL_PLACES}f}"
    return text if len(text) <= 24 else f"{text[:12]}…{text[-11:]}"


def _parameters(place: Location) -> list[Json]:
    """The formula's parameters, each with its value and `choices` or a slider's range and step."""
    if not place.engine.has(Ability.TEXT):
        values = place.params.table()
        return [
            {"name": name, "value": str(values[name]), "slider": slider, "complex": False}
            for name, slider in _SERIES_SLIDERS.items()
        ] + [{"name": "plane", "value": place.params.plane, "choices": PLANES}]
    real = place.recurrence.real_params
    return [
        {
            "name": name,
            "value": value,
            "slider": _BUG_SLIDER if place.formula in BUGS and name in real else _USUAL_SLIDER,
            "complex": name not in real,
        }
        for name, value in place.recurrence.params
    ]


def described(place: Location) -> Json:
    """What the page's controls show. Nothing here is turned back into a location."""
    named, recurrence = named_formula(place.formula), place.recurrence
    return {
        "name": place.name,
        "description": place.description,
        "zoom": rounded(place.zoom),
        "whole_zoom": place.zoom,
        "depth": place.depth,
        "rotation": place.rotation,
        "mirror": place.mirror,
        "iterations": place.iterations,
        "radius": place.escape_radius,
        "formula": place.formula,
        "steps": recurrence.text if place.engine.has(Ability.TEXT) else "",
        "power": place.power if named.has_power else None,
        "start": recurrence.start,
        "bailout": recurrence.bailout,
        "julia": place.julia and ",".join(place.julia),
        "parameters": _parameters(place),
        "abilities": [str(each.name).lower() for each in place.engine.abilities],
    } | described_colors(place.coloring)


def catalog() -> Json:
    """The named things, and the limits that the page checks for itself."""
    return {
        "formulas": {name: named_formula(name).about for name in FORMULAS},
        "bailouts": BAILOUTS,
        **color_catalog(),
        "kinds": [*sorted(WRITERS, key=lambda kind: kind != OWN_KIND), looks.KIND],
        "limits": {
            "message": limits.MOST_MESSAGE_BYTES,
            "upload": limits.MOST_UPLOAD_BYTES,
            "side": limits.MOST_VIEW_SIDE,
            "pixels": limits.MOST_VIEW_PIXELS,
        },
    }
