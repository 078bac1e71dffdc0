"""The way from a value to its picture in a notebook.

A location cannot draw itself, so the package's front end says here what does.
"""

from collections.abc import Callable

_painters: list[Callable[[object], bytes | None]] = []


def paint_with(painter: Callable[[object], bytes | None]) -> None:
    """Name the function that makes a PNG of a location or a field."""
    _painters[:] = [painter]


def picture_of(value: object) -> bytes | None:
    """A PNG, or None if there can be none."""
    return next((painter(value) for painter in _painters), None)
