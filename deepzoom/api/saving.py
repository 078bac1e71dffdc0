"""Locations saved for deepzoom or for another program."""

from dataclasses import replace
from pathlib import Path
from threading import Event

from deepzoom.formats.locations.files import OWN_KIND, WRITERS, Source, load_location
from deepzoom.model.location import Location
from deepzoom.model.sizes import DEFAULT_SIZE
from deepzoom.model.view import View
from deepzoom.support.files import PathLike, checked_output, write_whole
from deepzoom.support.progress import Monitor, Progress


def _automatic_limit(location: Location, monitor: Monitor) -> int:
    from deepzoom.rendering.renderer import Renderer
    from deepzoom.support.workers import Workers

    with Workers(None, monitor) as workers:
        return Renderer(View(location, *DEFAULT_SIZE), None, workers).limit


def save_location(
    location: Source,
    output: PathLike,
    *,
    force: bool = False,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Path:
    """Write a location as .toml, .kfr or .f3.toml.

    The last two need an iteration limit. If there is none, it is chosen as for a render.
    """
    location = load_location(location)
    path, kind = checked_output(output, WRITERS, force)
    if kind != OWN_KIND and location.iterations is None:
        WRITERS[kind](replace(location, iterations=1))  # Refuse a formula before any work.
        limit = _automatic_limit(location, Monitor(progress, cancel))
        location = replace(location, iterations=limit)
    write_whole(path, WRITERS[kind](location))
    return path
