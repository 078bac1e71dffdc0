"""Zoom films."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from threading import Event

from deepzoom.api.views import checked_levels, checked_view
from deepzoom.color.lines import Lines
from deepzoom.film.estimate import estimate, memory_needed
from deepzoom.film.film import Defaults, Encoding, Film
from deepzoom.film.loop import loop_about
from deepzoom.film.path import CameraPath, frame_rate
from deepzoom.film.pieces import film_pieces
from deepzoom.film.plan import Plan
from deepzoom.film.resample import MOST_RADIUS
from deepzoom.film.source import KEPT_PATTERN
from deepzoom.film.strips import Layout
from deepzoom.film.survey import Survey
from deepzoom.formats.locations.files import Source
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.pictures.audio import Sound
from deepzoom.formats.pictures.video import VideoFormat
from deepzoom.formats.released import film_defaults, job_coloring
from deepzoom.jobs.cluster import connect
from deepzoom.jobs.folder import Job, open_job
from deepzoom.model.camera import Camera
from deepzoom.model.coloring import has_transparency
from deepzoom.model.engines import Ability
from deepzoom.model.location import Location
from deepzoom.model.numbers import whole_number
from deepzoom.model.result import Result
from deepzoom.model.sizes import DEFAULT_SIZE, Size
from deepzoom.model.view import View
from deepzoom.orbit.degrees import mean_power, monic_powers
from deepzoom.support.errors import InputError, instance_of, quoted, warn
from deepzoom.support.files import PathLike, as_path
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers

MOST_SAMPLES = 64
_PREVIEW_SIDE = 480
_LEAST_LINE_RADIUS = 100
"""Below this escape radius, a pure power's smooth count has seams, which would break the lines."""


def _lines(place: Location, levels: Sequence[float] | bool | None) -> Lines | None:
    if levels is False or levels is None:
        return None
    if not place.engine.has(Ability.SMOOTH):
        raise InputError("the lacunary formula has no smooth count, and so no equipotentials")
    if monic_powers(place.recurrence) and place.escape_radius < _LEAST_LINE_RADIUS:
        raise InputError(f"equipotentials need an escape_radius of {_LEAST_LINE_RADIUS} or more")
    chosen = () if levels is True else tuple(checked_levels(levels, smooth=True))
    return Lines(chosen, mean_power(place.recurrence))


def _frame_range(frame_range: tuple[int, int] | None, frames: int) -> range:
    try:
        first, last = frame_range or (0, frames - 1)
    except (TypeError, ValueError):
        raise InputError(f"frame_range must be two numbers, not {quoted(frame_range)}") from None
    first = whole_number(first, "the frame range's start", 0, frames - 1)
    return range(first, whole_number(last, "the frame range's end", first, frames - 1) + 1)


def _kept_strips(film: Film, folder: Path, force: bool, stack: ExitStack) -> Job:
    path = film.plan.path
    if path.camera.loop or path.camera.morphs or path.scenes != [film.plan.layout.view.location]:
        raise InputError("strips cannot be kept for a loop, a tour or a formula that changes")
    if folder.resolve() == film.file.resolve():
        raise InputError("the kept strips need a folder of their own")
    return stack.enter_context(open_job(folder, KEPT_PATTERN, film.strip_manifest(), force))


def _make(
    film: Film, survey: Survey, job: Job | None, redo: bool, scheduler: str | None, workers: Workers
) -> int | None:
    """Make what is missing of a film, and finish it. Returns the highest limit, if one was used."""
    output, limits = film.output(job, redo), []
    if runs := output.missing(workers):
        with connect(scheduler, workers) as cluster:
            survey.settle(film.plan)
            limits = [limit for each in survey.sources for limit in each.recipe.limits.values()]
            for piece in film_pieces(film.plan, survey.sources, output, runs, cluster, workers):
                output.take(piece)
    output.finish(to_text(film.plan.layout.view.location), workers)
    return max(limits, default=None)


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
    codec: str | None = None,
    quality: str | None = None,
    bits: int | None = None,
    crf: int | None = None,
    audio: PathLike | None = None,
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
    """Write a zoom from the whole set down to a location. docs/films.md says more of each setting.

    `output` is a video (.mp4, .mov, .mkv, .webm), an animation (.gif, .webp), a folder for PNG
    frames, or "-" for raw RGB on standard output. The same call goes on after an interruption.

    The length is given by `frames` or `seconds`, or else by the keyframes of `camera`, by the sound
    track `audio`, or by the depth. `frame_range` is the first and last frame to make.

    `codec` is h264, hevc, av1, vp9, prores or ffv1, and `quality` is draft, good or master; `crf`
    replaces the quality's rate factor. `bits` may be 10 for a video, or 16 for frames.

    `levels` are the smooth counts of equipotentials to draw; with True, every whole count has one.
    `keep_strips` is a folder in which the computed values are kept for another run. `preview` makes
    a small draft. With `dry_run` nothing is written, and the result has an `estimate`.
    """
    view, samples = checked_view(location, size), whole_number(samples, "samples", 1, MOST_SAMPLES)
    if preview:
        view, samples = view.shrunk(min(_PREVIEW_SIDE / max(view.width, view.height), 0.5)), 1
    if view.radius > MOST_RADIUS:
        raise InputError(f"a frame's diagonal can be at most {2 * MOST_RADIUS:,} pixels")
    camera = instance_of(camera or Camera(), "camera", Camera)
    rate, lines = frame_rate(fps), _lines(view.location, levels)
    keep_strips = None if keep_strips is None else as_path(keep_strips, "keep_strips")
    if camera.loop and lines and lines.levels:
        raise InputError("a list of levels does not repeat, so a loop can only have them all")
    bits = None if bits is None else whole_number(bits, "bits", 8, 16)
    audio = None if audio is None else as_path(audio, "audio")
    encoding = Encoding(codec, quality, bits, crf, audio)
    if audio is not None:
        length = max(Sound(audio).seconds, float(1 / rate))
        seconds = length if (frames, seconds, camera.keyframes) == (None, None, ()) else seconds

    if has_transparency(view.location.coloring):
        warn("a film has no transparency, so black shows through")

    limit = forecast = None
    with Workers(threads, Monitor(progress, cancel)) as workers, ExitStack() as stack:
        loop = loop_about(view.location, workers) if camera.loop else None
        view = replace(view, location=loop.place) if loop else view
        twist = -math.radians(loop.rotation) / loop.octaves if loop else 0.0

        def checked(view: View, usual: Defaults) -> Film:
            moves = camera if usual.may_glide else replace(camera, glide=False)
            path = CameraPath(view, moves, rate, frames, seconds, loop)
            chosen = _frame_range(frame_range, path.frames)
            kind = encoding.kind(output, view, len(chosen), rate, force or dry_run, usual)
            is_deep = (kind.bits if isinstance(kind, VideoFormat) else bits or 8) > 8
            layout = Layout(view, samples, lines, twist)
            plan = Plan(layout, path, 16 if is_deep else 8, usual.ends_as_still)
            sound = None if audio is None else Sound(audio, chosen[0] / rate)
            only_strips = not usual.may_be_direct or keep_strips is not None or camera.loop
            return Film(plan, chosen, Path(output), kind, sound, camera.morphs or not only_strips)

        film = checked(view, Defaults())
        if stored := film.released_settings:
            begun_in = job_coloring(stored, view.location.coloring, force or dry_run)
            place = replace(view.location, coloring=begun_in)
            earlier = checked(replace(view, location=place), Defaults(**film_defaults(stored)))
            film = earlier if earlier.is_begun or not (force or dry_run) else film
        film.plan.path.warn_if_rushed()
        job = kept = None
        if not dry_run:
            require_memory(memory_needed(film.plan), "a film of this size")
            job = film.locked(force, stack)
            kept = None if keep_strips is None else _kept_strips(film, keep_strips, force, stack)
        with workers.monitor.timing("preparing"):
            plan = (survey := Survey(film.plan, kept, workers)).paced(film.plan)
        plan = plan.thinned() if dry_run else plan
        with workers.monitor.timing("planning"):
            film = replace(film, plan=plan.cheapest() if film.may_be_direct else plan)
        if dry_run:
            keeps = keep_strips is not None
            forecast = estimate(film.plan, survey, film.frames, film.encoder, keeps, workers)
        else:
            limit = _make(film, survey, job, frame_range is not None, scheduler, workers)
    spent = workers.monitor.seconds
    return Result(film.file, view.width, view.height, limit, len(film.frames), spent, forecast)
