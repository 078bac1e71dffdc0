"""The view and the levels that a call is asked to draw, checked."""

from collections.abc import Iterable, Sequence, Sized

from deepzoom.formats.locations.files import Source, load_location
from deepzoom.model.engines import Ability
from deepzoom.model.field import ALWAYS, CHANNELS, Origin, with_needs
from deepzoom.model.location import Location
from deepzoom.model.numbers import real_number, whole_number
from deepzoom.model.sizes import Size, parse_size
from deepzoom.model.view import View
from deepzoom.numeric.viewport import TIGHT_RADIUS
from deepzoom.rendering.accuracy import brushes_circle
from deepzoom.support.errors import InputError, one_of, quoted

_MOST_LEVELS, _HIGHEST_LEVEL = 1000, 10**12


def checked_view(location: Source, size: Size) -> View:
    """The view, with a warning if its centre is too coarse for it."""
    view = View(load_location(location), *parse_size(size))
    if brushes_circle(view):
        raise InputError(
            f"this near to -2, and this deep, escape_radius must be {TIGHT_RADIUS} or more"
        )
    view.location.warn_if_coarse()
    return view


def checked_channels(location: Location, names: Iterable[str]) -> tuple[str, ...]:
    """The optional channels among some names, with those that must be made with them."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"channels must be a list of names, not {quoted(names)}")
    chosen = with_needs(one_of(name, "a channel", CHANNELS) for name in names)
    for name in chosen:
        if CHANNELS[name].origin is Origin.CYCLE:
            location.engine.require(Ability.CYCLES, f"the channel {name}")
    if "orbit" in chosen and not location.coloring.orbit:
        raise InputError("the channel orbit needs an orbit coloring, such as --orbit stripes")
    return tuple(name for name in chosen if name not in ALWAYS)


def checked_levels(levels: Sequence[float], smooth: bool) -> list[float]:
    """Some counts, or smooth counts, in order and each once."""
    is_list = isinstance(levels, Sized) and not isinstance(levels, str)
    if not is_list or not 1 <= len(levels) <= _MOST_LEVELS:
        raise InputError(f"give a list of from 1 to {_MOST_LEVELS:,} levels")
    if smooth:
        return sorted({real_number(level, "a smooth count", 0, _HIGHEST_LEVEL) for level in levels})
    return sorted({whole_number(level, "a level", 1, _HIGHEST_LEVEL) for level in levels})
