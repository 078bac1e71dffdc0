"""What every long call shares: its location, its threads, and the first run's compiling."""

import numpy as np

from deepzoom.color.paint import paint, paints_for
from deepzoom.color.tones import tones_of
from deepzoom.color.transfer import picture_transfer
from deepzoom.compiler.jit import compile_once
from deepzoom.formats.locations.files import Source, load_location
from deepzoom.model.location import Location
from deepzoom.model.view import Size, View, parse_size
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.raster import Raster
from deepzoom.rendering.sampler import check_escape_radius
from deepzoom.support.workers import Workers


def checked_view(location: Source, size: Size) -> View:
    """The view, with a warning if its centre is too coarse for it."""
    view = View(load_location(location), *parse_size(size))
    check_escape_radius(view.location, view.pitch)
    view.location.warn_if_coarse()
    return view


def compile_engine(workers: Workers) -> None:
    """Compile all that pictures and films need, if this is a first run."""
    compile_once("engine", _exercise, workers)


def _exercise() -> None:
    from deepzoom.film.resample import expose, lens_for
    from deepzoom.film.strips import Layout

    view = View(Location(), 4, 4)
    coloring = view.location.coloring
    with Workers(1) as workers:
        sampler = Reference(view).orbit(9, workers).sampler(view.location, view.pitch, 9, workers)
        raster = Raster(view, sampler, 0j)
        field = raster.field(raster.tiles()[0], coloring.needs)
    tones = tones_of(field, picture_transfer(field.smooth, coloring), coloring)
    pixels = np.empty((4, 4, 3), np.uint8)
    for target in (pixels, pixels.astype(np.uint16)):
        paint(tones, paints_for(coloring), target)
    atlas, light = np.zeros((0, 4), np.uint8), np.zeros(0, np.float32)
    expose(lens_for(Layout(view)), atlas, 0j, 1.0, (0, 0), light, pixels)
