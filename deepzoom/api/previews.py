"""Small pictures, for notebooks and thumbnails."""

import math
import threading

import numpy as np

from deepzoom.api.render import render_picture
from deepzoom.color.fitting import sample_in
from deepzoom.color.painter import Painter
from deepzoom.color.values import fitted
from deepzoom.formats.pictures.png import png_bytes
from deepzoom.model.coloring import Coloring
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.sizes import Size
from deepzoom.support.errors import CancelledError
from deepzoom.support.workers import Halt

MOST_SECONDS = 30.0
"""The time allowed for a preview. It is long enough for a first run, which compiles the kernels."""
_SAMPLES, _MOST_SIDE = 4, 1280


def location_png(
    location: Location, size: Size = (640, 360), halt: Halt | None = None
) -> bytes | None:
    """A view as a PNG, or None if it is cancelled or takes too long."""
    halt = halt or Halt()
    alarm = threading.Timer(MOST_SECONDS, halt.set)
    alarm.daemon = True
    alarm.start()
    try:
        return png_bytes(render_picture(location, size, samples=_SAMPLES, cancel=halt))
    except CancelledError:
        return None
    finally:
        alarm.cancel()


def _field_png(field: Field) -> bytes | None:
    """A field in the usual colors, thinned if it is large. It must have rows and columns."""
    if field.smooth.ndim != 2 or not field.smooth.size:
        return None
    step, height = math.ceil(max(field.smooth.shape) / _MOST_SIDE), len(field.smooth)
    part = field.part(np.s_[::step, ::step])
    pixels = np.empty((*part.smooth.shape, 3), np.uint8)
    painter = Painter.of(Location(), fitted(Coloring(), sample_in(part), height), height)
    painter.paint(painter.tones(part), pixels)
    return png_bytes(pixels)


def preview(value: object) -> bytes | None:
    """What a notebook shows of a location or a field."""
    if isinstance(value, Field):
        return _field_png(value)
    return location_png(value) if isinstance(value, Location) else None
