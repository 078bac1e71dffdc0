"""Thumbnails of locations, which are kept in the cache."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from deepzoom.api.previews import location_png
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.pictures.png import is_whole_png, png_bytes
from deepzoom.model.field import Pixels
from deepzoom.model.location import Location
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.files import make_room, write_whole
from deepzoom.support.machine import cache_folder
from deepzoom.support.workers import Halt

SIZE = (240, 160)
_CACHE_BYTES = 100_000_000


def _path(place: Location) -> Path:
    text = to_text(replace(place, name="", description=""))
    return cache_folder() / "thumbnails" / f"{hashlib.sha256(text.encode()).hexdigest()[:32]}.png"


def _keep(place: Location, png: bytes) -> None:
    with suppress(OSError, DeepzoomError):
        (path := _path(place)).parent.mkdir(parents=True, exist_ok=True)
        make_room(path.parent, _CACHE_BYTES)
        write_whole(path, png, disposable=True)


def keep_thumbnail(place: Location, pixels: Pixels) -> None:
    """Cache a thumbnail from a finished picture, so that a slow view need not be drawn again."""
    from PIL import Image, ImageOps

    _keep(place, png_bytes(np.asarray(ImageOps.fit(Image.fromarray(pixels), SIZE))))


def thumbnail(place: Location, halt: Halt) -> bytes | None:
    """A location's thumbnail as a PNG, or None if drawing it takes too long."""
    with suppress(OSError):
        if is_whole_png(kept := _path(place).read_bytes(), *SIZE):
            return kept
    if png := location_png(place, SIZE, halt):
        _keep(place, png)
    return png
