"""The view that a call is asked to draw, checked."""

from deepzoom.formats.locations.files import Source, load_location
from deepzoom.model.view import Size, View, parse_size
from deepzoom.numeric.viewport import TIGHT_RADIUS
from deepzoom.rendering.accuracy import brushes_circle
from deepzoom.support.errors import InputError


def checked_view(location: Source, size: Size) -> View:
    """The view, with a warning if its centre is too coarse for it."""
    view = View(load_location(location), *parse_size(size))
    if brushes_circle(view):
        raise InputError(
            f"this near to -2, and this deep, escape_radius must be {TIGHT_RADIUS} or more"
        )
    view.location.warn_if_coarse()
    return view
