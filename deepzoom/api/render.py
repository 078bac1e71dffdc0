"""Pictures and raw fields."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from threading import Event

from deepzoom.api.session import checked_view, compile_engine, runner
from deepzoom.color.paint import Pixels
from deepzoom.color.transfer import picture_transfer
from deepzoom.engine.probe import Probe
from deepzoom.engine.raster import MOST_SAMPLES, Raster, Tile, probe_view
from deepzoom.engine.reference import Reference, reference_for
from deepzoom.film.job import PIECE_PATTERN, beside, open_job, piece_name
from deepzoom.film.poster import Poster
from deepzoom.formats import exr
from deepzoom.formats.locations import Source
from deepzoom.formats.native import to_text
from deepzoom.formats.npz import write_npz
from deepzoom.formats.pictures import BAND_ROWS, PICTURE_KINDS, PictureFormat, unpacked
from deepzoom.model.field import Field
from deepzoom.model.numbers import whole_number
from deepzoom.model.result import Result
from deepzoom.model.view import DEFAULT_SIZE, Size, View
from deepzoom.support.errors import InputError, warn
from deepzoom.support.files import PathLike, checked_output
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers

RAW_KINDS = (".npz", ".exr")
_RESUMABLE_SAMPLES = 10_000_000
"""A picture of more samples keeps its finished pieces on disk."""


def reference_orbit(location: Source, size: Size = DEFAULT_SIZE) -> Reference:
    """An orbit to pass as `reference` to several calls, so that it is computed once.

    It serves while `reference.suits(location, size)`: for all wider views about the same place,
    views up to four half-diagonals away, and views up to 256 times deeper.
    """
    return reference_for(checked_view(location, size))


def _chosen_reference(view: View, reference: Reference | None) -> Reference:
    if reference is not None and not reference.suits(view.location, (view.width, view.height)):
        raise InputError("the reference orbit is too far from this view, or too shallow for it")
    return reference or reference_for(view)


def _probed(view: View, reference: Reference, workers: Workers) -> Probe:
    if view.location.iterations is not None:
        reference.orbit(view.location.iterations, workers)
    probe = probe_view(view, reference, workers)
    if not probe.enough:
        warn(f"some points are undecided after {probe.limit:,} iterations, and are drawn as inside")
    return probe


def _field(
    view: View, extras: tuple[str, ...], reference: Reference, workers: Workers
) -> tuple[Field, int]:
    require_memory((16 + 8 * len(extras)) * view.width * view.height, "a raw field of this size")
    compile_engine(workers)
    limit = view.location.iterations or _probed(view, reference, workers).limit
    sampler = reference.orbit(limit, workers).sampler(view.location, view.pitch, limit, workers)
    raster = Raster(view, sampler, reference.offset(view))
    field = Field.empty((view.height, view.width), extras)
    with workers.monitor.timing("pixels"):
        workers.map(lambda tile: raster.fill(field, tile), raster.tiles(), "rendering")
    return field, limit


def _poster(
    view: View, samples: int, picture: PictureFormat, reference: Reference, workers: Workers
) -> Poster:
    compile_engine(workers)
    probe = _probed(view, reference, workers)
    transfer = picture_transfer(probe.smooth, view.location.coloring)
    return Poster(view, samples, probe.limit, reference.offset(view), transfer, picture)


def render_field(
    location: Source,
    size: Size = DEFAULT_SIZE,
    *,
    distance: bool = False,
    reference: Reference | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Field:
    """The raw values of a view, at one sample in the middle of each pixel."""
    view = checked_view(location, size)
    with Workers(threads, Monitor(progress, cancel)) as workers:
        return _field(view, ("distance",) * distance, _chosen_reference(view, reference), workers)[
            0
        ]


def render_picture(
    location: Source,
    size: Size = DEFAULT_SIZE,
    *,
    samples: int = 1,
    reference: Reference | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Pixels:
    """A view in color, as 8-bit sRGB of shape (height, width, 3)."""
    view, samples = checked_view(location, size), whole_number(samples, "samples", 1, MOST_SAMPLES)
    require_memory(3 * view.width * view.height, "a picture of this size")
    reference, picture = (
        _chosen_reference(view, reference),
        PictureFormat("png", view.width, view.height),
    )
    with Workers(threads, Monitor(progress, cancel)) as workers:
        poster = _poster(view, samples, picture, reference, workers)
        whole = Tile(0, 0, view.height, view.width)
        return poster.pixels(whole, reference.orbit(poster.limit, workers), workers)


def render(
    location: Source,
    output: PathLike,
    size: Size = DEFAULT_SIZE,
    *,
    samples: int = 1,
    bits: int = 8,
    distance: bool = False,
    force: bool = False,
    scheduler: str | None = None,
    reference: Reference | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Result:
    """Write a view as a picture (.png, .jpg, .tif) or a raw field (.npz, .exr).

    `distance` adds the distance estimate to an .npz. A large picture is written in pieces,
    and the same call goes on from them after an interruption.
    """
    view, samples = checked_view(location, size), whole_number(samples, "samples", 1, MOST_SAMPLES)
    path, kind = checked_output(output, [*PICTURE_KINDS, *RAW_KINDS], force)
    reference = _chosen_reference(view, reference)
    with Workers(threads, Monitor(progress, cancel)) as workers:
        if kind in PICTURE_KINDS:
            picture = PictureFormat(PICTURE_KINDS[kind], view.width, view.height, bits)
            limit = _write_picture(
                view, samples, picture, path, force, scheduler, reference, workers
            )
        elif samples != 1 or bits != 8 or scheduler is not None:
            raise InputError("samples, bits and scheduler are for pictures, not for raw fields")
        else:
            extras = exr.EXTRAS if kind == ".exr" else ("distance",) * distance
            field, limit = _field(view, extras, reference, workers)
            with workers.monitor.timing("writing"):
                if kind == ".exr":
                    exr.write_exr(path, field, replace(view.location, iterations=limit))
                else:
                    write_npz(path, field.arrays(), _comment(view, limit), workers.monitor)
    return Result(path, view.width, view.height, limit, 1, workers.monitor.seconds)


def _comment(view: View, limit: int) -> str:
    return to_text(replace(view.location, iterations=limit))


def _write_picture(
    view: View,
    samples: int,
    picture: PictureFormat,
    path: Path,
    force: bool,
    scheduler: str | None,
    reference: Reference,
    workers: Workers,
) -> int:
    require_memory(2 * picture.bits * BAND_ROWS * view.width, "a picture of this width")
    resumable = view.width * view.height * samples > _RESUMABLE_SAMPLES
    settings = asdict(view.location) | asdict(picture) | {"samples": samples}
    folder = open_job(beside(path), PIECE_PATTERN, settings, force) if resumable else nullcontext()
    with folder as job, runner(scheduler, workers) as maker:
        poster = _poster(view, samples, picture, reference, workers)
        regions, orbit = poster.regions(), reference.orbit(poster.limit, workers)
        if job is None:
            pieces: Iterable[bytes] = list(maker.poster_pieces(poster, regions, orbit))
        else:
            whole = workers.map(lambda region: job.get(piece_name(region.top)) is not None, regions)
            missing = [region for region, found in zip(regions, whole, strict=True) if not found]
            for region, piece in zip(
                missing, maker.poster_pieces(poster, missing, orbit), strict=True
            ):
                job.put(piece_name(region.top), piece)
            pieces = job.taken([piece_name(region.top) for region in regions], workers.monitor)
        bands = (band for piece in pieces for band in unpacked(piece))
        with workers.monitor.timing("writing"):
            picture.write(path, bands, _comment(view, poster.limit))
        if job is not None:
            job.clear()
    return poster.limit
