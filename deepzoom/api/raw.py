"""Raw fields that are colored later, or handed to other programs."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event

import numpy as np

from deepzoom.api.views import checked_view
from deepzoom.color.paint import paint, paints_for
from deepzoom.color.tones import tones_of
from deepzoom.color.transfer import field_transfer
from deepzoom.film.strips import Strip
from deepzoom.formats.locations.embedded import EXR_MARK, ZIP_MARK
from deepzoom.formats.locations.files import Source, load_location
from deepzoom.formats.locations.native import to_tables, to_text
from deepzoom.formats.pictures.stills import BAND_ROWS, PICTURE_KINDS, PictureFormat
from deepzoom.formats.raw import exr
from deepzoom.formats.raw.npz import read_npz
from deepzoom.jobs.folder import open_job
from deepzoom.model.coloring import Coloring
from deepzoom.model.field import Field
from deepzoom.model.numbers import power_text
from deepzoom.model.result import Result
from deepzoom.model.view import Size
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.accuracy import warn_if_blurred
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.errors import InputError, about, one_of, warn
from deepzoom.support.files import PathLike, checked_output
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers


def load_field(path: PathLike) -> Field:
    """The raw values in an .npz or an EXR file."""
    location = load_location(path)
    with about(path):
        head = b""
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                head = file.read(4)
        if head not in (EXR_MARK, ZIP_MARK):
            raise InputError("it is not a raw field; make one with render -o FILE.exr")
        return exr.read_exr(Path(path), location) if head == EXR_MARK else read_npz(Path(path))


def recolor(
    raw: PathLike,
    output: PathLike,
    coloring: Coloring | None = None,
    *,
    bits: int = 8,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Result:
    """Write a raw field as a picture, in its own location's coloring unless one is given."""
    (path, kind), location, field = (
        checked_output(output, PICTURE_KINDS, force),
        load_location(raw),
        load_field(raw),
    )
    colors, (height, width) = coloring or location.coloring, field.smooth.shape
    picture = PictureFormat(PICTURE_KINDS[kind], width, height, bits)
    if missing := [name for name in colors.needs if getattr(field, name) is None]:
        warn(f"the raw field has no {' or '.join(missing)}, so shading by that is left out")
    transfer = field_transfer(field.smooth, colors)

    def band(top: int) -> bytes:
        tones = tones_of(field.part(slice(top, top + BAND_ROWS)), transfer, colors)
        paint(
            tones,
            paints_for(colors),
            pixels := np.empty((*tones.shape, 3), picture.dtype),
            (top, 0),
        )
        return picture.encode(pixels)

    with Workers(threads, Monitor(progress, cancel)) as workers:
        bands = workers.map(band, range(0, height, BAND_ROWS), "coloring")
    picture.write(path, bands, to_text(replace(location, coloring=colors)))
    return Result(path, width, height, None, 1, workers.monitor.seconds)


def export_strips(
    location: Source,
    folder: PathLike,
    size: Size = (12288, 1360),
    *,
    geometry: str = "kf",
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Result:
    """Write exponential strips as EXR, deepest first, as Kalles Fraktaler ("kf") or "f3" does."""
    view, kalles = checked_view(location, size), one_of(geometry, "geometry", ("kf", "f3")) == "kf"
    require_memory(120 * view.width * view.height, "a strip of this size")
    place, count, limit = (
        view.location,
        max(math.ceil(view.location.depth + math.log2(view.radius / view.height)), 0) + 2,
        None,
    )
    settings = to_tables(place) | {"size": [view.width, view.height], "geometry": geometry}
    # Kalles Fraktaler's angle runs clockwise in its picture, from whole rows and columns.
    drawn = replace(view, location=replace(place, mirror=place.mirror != kalles))
    strips = [
        Strip(drawn, -k, view.height, view.width, 0.0 if kalles else 0.5) for k in range(count)
    ]
    with (
        Workers(threads, Monitor(progress, cancel)) as workers,
        open_job(Path(folder), "*.exr", settings, force) as job,
    ):
        reference = Reference(replace(drawn, height=view.height * 4))
        for index, strip in enumerate(strips):
            zoom = power_text(max(place.depth - index, -19.9)) if index else place.zoom
            path = job.folder / (
                f"{index:05}_{zoom[-30:]}.exr" if kalles else f"strip.{index:08}.exr"
            )
            if not path.exists():
                limit = place.iterations or strip.probe(reference, workers, 0).limit
                warn_if_blurred(strip.blurred_share(reference, limit, workers), "one strip")
                sampler = Sampler(
                    reference.orbit(limit, workers), place, strip.pitch, limit, workers
                )
                field, tiles = Field.empty((view.height, view.width), exr.EXTRAS), strip.tiles()
                work: Callable[..., Field] = partial(strip.field, sampler, extras=exr.EXTRAS)
                for tile, part in zip(tiles, workers.map(work, tiles), strict=True):
                    for name, array in part.arrays().items():
                        getattr(field, name)[tile.index] = array
                rows = slice(None, None, 1 if kalles else -1)
                exr.write_exr(
                    path,
                    field.part(rows),
                    replace(place, zoom=zoom, iterations=limit),
                    int(not kalles),
                )
            workers.monitor.report("strips", index + 1, count)
    return Result(Path(folder), view.width, view.height, limit, count, workers.monitor.seconds)
