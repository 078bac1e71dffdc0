"""Zoom films."""

import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path
from threading import Event
from typing import Any

from deepzoom.api.views import checked_levels, checked_view
from deepzoom.color.lines import Lines
from deepzoom.film.estimate import estimate, memory_needed
from deepzoom.film.outputs import FRAME_PATTERN, Encoder, FilmFile, FrameFolder, Output
from deepzoom.film.path import CameraPath, frame_rate
from deepzoom.film.pieces import film_pieces
from deepzoom.film.projector import strips_of
from deepzoom.film.resample import MOST_RADIUS
from deepzoom.film.source import KEPT_PATTERN, StripSource
from deepzoom.film.strips import Layout
from deepzoom.formats.locations.files import Source
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.pictures.animation import ANIMATION_KINDS, check_animation
from deepzoom.formats.pictures.video import VIDEO_KINDS, VideoFormat
from deepzoom.jobs.cluster import connect
from deepzoom.jobs.folder import PIECE_PATTERN, beside, open_job
from deepzoom.model.camera import Camera
from deepzoom.model.formulas import LACUNARY
from deepzoom.model.location import Location
from deepzoom.model.numbers import whole_number
from deepzoom.model.result import Result
from deepzoom.model.view import DEFAULT_SIZE, Size, View
from deepzoom.orbit.inputs import mean_power, monic_powers
from deepzoom.support.errors import InputError
from deepzoom.support.files import PathLike, checked_output
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers

STANDARD_OUTPUT = "-"
MOST_SAMPLES = 64
_PREVIEW_SIDE = 480
_LEAST_LINE_RADIUS = 100
"""Below it the smooth count of a plain power has seams, which would break the lines."""
_FOLDER = "folder"


@dataclass(frozen=True)
class _Film:
    """A film whose settings have been checked."""

    layout: Layout
    path: CameraPath
    frames: range
    file: Path
    kind: VideoFormat | str

    def settings(self) -> dict[str, Any]:
        """All that its frames depend on."""
        settings = self.strip_settings() | {
            "coloring": asdict(self.layout.view.location.coloring),
            "camera": asdict(self.path.camera),
            "frames": self.path.frames,
            "fps": str(self.path.fps),
        }
        settings["levels"] = self.layout.lines and (self.layout.lines.levels or "all")
        if self.kind != _FOLDER:
            settings["frame_range"] = f"{self.frames[0]}-{self.frames[-1]}"
        return settings | ({"crf": self.kind.crf} if isinstance(self.kind, VideoFormat) else {})

    def strip_settings(self) -> dict[str, Any]:
        """All that its raw strips depend on."""
        view = self.layout.view
        place = {
            k: v
            for k, v in asdict(view.location).items()
            if k not in ("coloring", "name", "description")
        }
        return place | {"size": f"{view.width}x{view.height}", "samples": self.layout.samples}


def _kind(
    output: PathLike, view: View, frames: int, fps: Fraction, crf: int | None, force: bool
) -> VideoFormat | str:
    name, file = os.fspath(output), Path(output)
    if name == STANDARD_OUTPUT:
        if sys.stdout.isatty():
            raise InputError("raw frames are for a pipe, and standard output is a terminal")
        return STANDARD_OUTPUT
    if not name:
        raise InputError("the output has no name")
    if name.endswith(("/", os.sep)) or not file.suffix or os.path.isdir(file):
        return _FOLDER
    _, suffix = checked_output(file, [*VIDEO_KINDS, *ANIMATION_KINDS, "/"], force)
    if suffix in ANIMATION_KINDS:
        check_animation(ANIMATION_KINDS[suffix], view.width, view.height, frames, fps)
        return ANIMATION_KINDS[suffix]
    crf = None if crf is None else whole_number(crf, "crf", 1, 51)
    return VideoFormat(VIDEO_KINDS[suffix], view.width, view.height, fps, crf)


def _lines(place: Location, levels: Sequence[float] | bool | None) -> Lines | None:
    if levels is False or levels is None:
        return None
    if place.formula == LACUNARY:
        raise InputError("the lacunary formula has no smooth count, and so no equipotentials")
    if monic_powers(place.recurrence) and place.escape_radius < _LEAST_LINE_RADIUS:
        raise InputError(f"equipotentials need an escape_radius of {_LEAST_LINE_RADIUS} or more")
    chosen = () if levels is True else tuple(checked_levels(levels, smooth=True))
    return Lines(chosen, mean_power(place.recurrence))


def _opened(film: _Film, redo: bool, force: bool, stack: ExitStack) -> Output:
    if film.kind == STANDARD_OUTPUT:
        return Output(film.path, film.frames, Encoder(raw=True))
    if film.kind == _FOLDER:
        job = stack.enter_context(open_job(film.file, FRAME_PATTERN, film.settings(), force))
        return FrameFolder(film.path, film.frames, film.layout.view, job, redo)
    job = stack.enter_context(open_job(beside(film.file), PIECE_PATTERN, film.settings(), force))
    return FilmFile(film.path, film.frames, film.kind, film.file, job)


def zoom(
    location: Source,
    output: PathLike,
    size: Size = DEFAULT_SIZE,
    *,
    frames: int | None = None,
    seconds: float | None = None,
    fps: float | str | Fraction = 30,
    camera: Camera | None = None,
    samples: int = 1,
    levels: Sequence[float] | bool | None = None,
    crf: int | None = None,
    frame_range: tuple[int, int] | None = None,
    keep_strips: PathLike | None = None,
    preview: bool = False,
    dry_run: bool = False,
    force: bool = False,
    scheduler: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Result:
    """Write a zoom from the whole set down to a location. docs/films.md describes the settings.

    `output` is a video (.mp4, .mov, .mkv, .webm), an animation (.gif, .webp), a folder for PNG
    frames, or "-" for raw RGB on standard output. The same call goes on after an interruption.
    `frame_range` is the first and last frame to make. With `dry_run` nothing is written, and the
    result has an `estimate`. `levels` are the smooth counts of equipotentials to draw; with True,
    every whole count has one.
    """
    view, samples = checked_view(location, size), whole_number(samples, "samples", 1, MOST_SAMPLES)
    if preview:
        view, samples = view.shrunk(min(_PREVIEW_SIDE / max(view.width, view.height), 0.5)), 1
    if view.radius > MOST_RADIUS:
        raise InputError(f"a frame's diagonal can be at most {2 * MOST_RADIUS:,} pixels")
    layout = Layout(view, samples, _lines(view.location, levels))
    path = CameraPath(view, camera or Camera(), frame_rate(fps), frames, seconds)
    first, last = frame_range or (0, path.frames - 1)
    first = whole_number(first, "the frame range's start", 0, path.frames - 1)
    chosen = range(first, whole_number(last, "the frame range's end", first, path.frames - 1) + 1)
    kind = _kind(output, view, len(chosen), path.fps, crf, force or dry_run)
    film = _Film(layout, path, chosen, Path(output), kind)

    limit = forecast = None
    with Workers(threads, Monitor(progress, cancel)) as workers, ExitStack() as stack:
        if dry_run:
            encoder = Encoder(
                kind if isinstance(kind, VideoFormat) else None, kind == STANDARD_OUTPUT
            )
            forecast = estimate(layout, path, chosen, encoder, keep_strips is not None, workers)
        else:
            require_memory(memory_needed(layout, path), "a film of this size")
            target = _opened(film, frame_range is not None, force, stack)
            kept = None
            if keep_strips is not None:
                if Path(keep_strips).resolve() == film.file.resolve():
                    raise InputError("the kept strips need a folder of their own")
                kept = stack.enter_context(
                    open_job(Path(keep_strips), KEPT_PATTERN, film.strip_settings(), force)
                )
            if runs := target.missing(workers):
                cluster = stack.enter_context(connect(scheduler, workers))
                source = StripSource(
                    layout, strips_of(layout, path, range(path.frames)), kept, workers
                )
                limit = max(source.recipe.limits.values())
                for piece in film_pieces(source, target, runs, cluster, workers):
                    target.take(piece)
            target.finish(to_text(view.location), workers)
    return Result(
        film.file, view.width, view.height, limit, len(chosen), workers.monitor.seconds, forecast
    )
