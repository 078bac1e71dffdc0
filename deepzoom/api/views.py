"""The view that a call is asked to draw, checked."""

from deepzoom.formats.locations.files import Source, load_location
from deepzoom.model.view import Size, View, parse_size
from deepzoom.numeric.viewport import TIGHT_RADIUS
from deepzoom.support.errors import InputError


def _check_escape_radius(view: View) -> None:
    """Near c = −2 orbits brush the circle |z| = 2 by less than doubles can tell."""
    location = view.location
    centre = complex(float(location.real), float(location.imag))
    tight = location.is_plain and location.escape_radius < TIGHT_RADIUS
    if tight and abs(centre + 2) < 0.01 and view.pitch.log2 < -30:
        raise InputError(
            f"this near to -2, and this deep, escape_radius must be {TIGHT_RADIUS} or more"
        )


def checked_view(location: Source, size: Size) -> View:
    """The view, with a warning if its centre is too coarse for it."""
    view = View(load_location(location), *parse_size(size))
    _check_escape_radius(view)
    view.location.warn_if_coarse()
    return view
