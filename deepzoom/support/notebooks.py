"""Lets a location or a field show itself as a picture in a notebook.

The model may not import the renderer, so a higher layer registers the drawing function here.
"""

from collections.abc import Callable

_painters: list[Callable[[object], bytes | None]] = []


def paint_with(painter: Callable[[object], bytes | None]) -> None:
    """Name the function that makes a PNG of a location or a field."""
    _painters[:] = [painter]


def picture_of(value: object) -> bytes | None:
    """A PNG, or None if there can be none."""
    return next((painter(value) for painter in _painters), None)
