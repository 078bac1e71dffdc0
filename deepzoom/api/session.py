"""What every long call shares: its location, its threads, and the first run's compiling."""

from dataclasses import replace
from functools import partial

import numpy as np

from deepzoom.color.paint import paint, paints_for
from deepzoom.color.tones import tones_of
from deepzoom.color.transfer import picture_transfer
from deepzoom.compiler.jit import compile_once
from deepzoom.formats.locations.files import Source, load_location
from deepzoom.model.coloring import Coloring
from deepzoom.model.field import Field
from deepzoom.model.formulas import LACUNARY
from deepzoom.model.location import Location
from deepzoom.model.view import Size, View, parse_size
from deepzoom.rendering.quadratic.kernel import check_escape_radius
from deepzoom.rendering.renderer import Renderer
from deepzoom.support.workers import Workers


def checked_view(location: Source, size: Size) -> View:
    """The view, with a warning if its centre is too coarse for it."""
    view = View(load_location(location), *parse_size(size))
    check_escape_radius(view.location, view.pitch)
    view.location.warn_if_coarse()
    return view


def compile_engine(workers: Workers, location: Location | None = None) -> None:
    """On a first run, compile the coloring, and the pixel kernels that a location needs.

    A formula's own loops are compiled when they are first called.
    """
    compile_once("coloring", _exercise_coloring, workers)
    if location is not None and location.is_plain:
        compile_once("quadratic", partial(_exercise_pixels, Location()), workers)
    elif location is not None and location.formula != LACUNARY:
        compile_once("derived", partial(_exercise_pixels, location), workers)


def _exercise_pixels(location: Location) -> None:
    with Workers(1) as workers:
        Renderer(View(replace(location, zoom="1", iterations=9), 4, 4), None, workers).field(())


def _exercise_coloring() -> None:
    from deepzoom.film.resample import expose, lens_for
    from deepzoom.film.strips import Layout

    coloring, blank = Coloring(), np.zeros((4, 4))
    field = Field(blank, blank.astype(np.int64), blank, blank.astype(np.complex64))
    tones = tones_of(field, picture_transfer(field.smooth, coloring), coloring)
    pixels = np.empty((4, 4, 3), np.uint8)
    for target in (pixels, pixels.astype(np.uint16)):
        paint(tones, paints_for(coloring), target)
    atlas, light = np.zeros((0, 4), np.uint8), np.zeros(0, np.float32)
    expose(lens_for(Layout(View(Location(), 4, 4))), atlas, 0j, 1.0, (0, 0), light, pixels)
