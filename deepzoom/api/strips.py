"""A zoom as exponential strips, for other programs to assemble."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event

import numpy as np

from deepzoom.api.views import checked_view
from deepzoom.film.strips import Strip
from deepzoom.formats.locations.files import Source
from deepzoom.formats.raw import exr
from deepzoom.jobs.folder import open_job
from deepzoom.jobs.manifest import Manifest
from deepzoom.model.field import Field
from deepzoom.model.numbers import power_text
from deepzoom.model.result import Result
from deepzoom.model.sizes import Size
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.accuracy import warn_if_inaccurate
from deepzoom.support.errors import one_of
from deepzoom.support.files import PathLike, as_path
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers


def _as_kalles(field: Field, strip: Strip) -> Field:
    """A strip's field in Kalles Fraktaler's conventions.

    Distances are along the flat picture's axes, and in its pixels times 2^(row/height).
    """
    assert field.distance is not None
    assert field.normal is not None
    pixels = math.tau * strip.view.radius / strip.width
    return replace(field, distance=field.distance * pixels, normal=field.normal.conj())


def _as_fraktaler(field: Field, strip: Strip) -> Field:
    """A strip's field in Fraktaler 3's conventions.

    Distances are in the strip's own pixels and axes, and the outermost row comes last.
    """
    assert field.distance is not None
    assert field.normal is not None
    turned = field.normal * np.exp(-1j * math.tau * (np.arange(strip.width) + 0.5) / strip.width)
    row_height = strip.width * math.log(2) / (math.tau * strip.height)
    gradient = turned.imag - 1j * row_height * turned.real
    length = np.where(gradient == 0, 1, np.abs(gradient))
    normal = (gradient / length).astype(np.complex64)
    return replace(field, distance=field.distance / length, normal=normal).part(
        slice(None, None, -1)
    )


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
    place, limit = view.location, None
    count = max(math.ceil(place.depth + math.log2(view.radius / view.height)), 0) + 2
    manifest = Manifest(place, {"size": [view.width, view.height], "geometry": geometry})
    # Kalles Fraktaler's angle runs clockwise, and it samples at whole rows and columns.
    drawn = replace(view, location=replace(place, mirror=place.mirror != kalles))
    strips = [
        Strip(drawn, -k, view.height, view.width, 0.0 if kalles else 0.5) for k in range(count)
    ]
    with (
        Workers(threads, Monitor(progress, cancel)) as workers,
        open_job(as_path(folder, "folder"), "*.exr", manifest, force) as job,
    ):
        reference = Reference(replace(drawn, height=view.height * 4))
        for index, strip in enumerate(strips):
            zoom = power_text(max(place.depth - index, -19.9)) if index else place.zoom
            path = job.folder / (
                f"{index:05}_{zoom[-30:]}.exr" if kalles else f"strip.{index:08}.exr"
            )
            if not exr.is_current(path):
                limit = place.iterations or strip.probe(reference, workers, 0).limit
                warn_if_inaccurate(strip.inaccurate_share(reference, limit, workers), "one strip")
                sampler = strip.sampler(reference.orbit(limit, workers), limit, workers)
                field, tiles = Field.empty((view.height, view.width), exr.EXTRAS), strip.tiles()
                work: Callable[..., Field] = partial(strip.field, sampler, extras=exr.EXTRAS)
                for tile, part in zip(tiles, workers.map(work, tiles), strict=True):
                    for name, array in part.arrays().items():
                        getattr(field, name)[tile.index] = array
                field = (_as_kalles if kalles else _as_fraktaler)(field, strip)
                exr.write_exr(path, field, replace(place, zoom=zoom, iterations=limit), kalles)
            workers.monitor.report("strips", index + 1, count)
    return Result(Path(folder), view.width, view.height, limit, count, workers.monitor.seconds)
