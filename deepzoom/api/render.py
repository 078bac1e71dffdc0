"""Pictures and raw fields."""

from collections.abc import Iterable
from dataclasses import replace
from threading import Event

from deepzoom.api.views import checked_channels, checked_view
from deepzoom.color.fitting import Fitter
from deepzoom.formats.locations.files import Source
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.pictures.stills import PICTURE_KINDS, PictureFormat
from deepzoom.formats.raw import exr
from deepzoom.formats.raw.npz import write_npz
from deepzoom.jobs.estimate import poster_estimate
from deepzoom.jobs.poster import Poster, write_poster
from deepzoom.model.coloring import channels_beyond_shading
from deepzoom.model.field import Field, Pixels, bytes_a_sample
from deepzoom.model.location import Location
from deepzoom.model.numbers import whole_number
from deepzoom.model.result import Estimate, Result
from deepzoom.model.sizes import DEFAULT_SIZE, Size, parse_size, resolution
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.raster import MOST_SAMPLES, Tile
from deepzoom.rendering.renderer import Renderer
from deepzoom.support.errors import InputError
from deepzoom.support.files import PathLike, checked_output, clear_partials, require_disk
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers

KINDS = (*PICTURE_KINDS, ".npz", ".exr")


def reference_orbit(location: Source, size: Size = DEFAULT_SIZE) -> Reference:
    """An orbit to pass as `reference` to several calls, so that it is computed once.

    It serves while `reference.suits(location, size)`: for all wider views about the same place,
    views up to four half-diagonals away, and views up to 256 times deeper.
    """
    return Reference(checked_view(location, size))


def render_field(
    location: Source,
    size: Size = DEFAULT_SIZE,
    *,
    distance: bool = False,
    channels: Iterable[str] = (),
    reference: Reference | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Field:
    """The raw values of a view, at one sample in the middle of each pixel.

    `channels` names the optional channels of `Field` that are wanted. `distance=True` is short for
    the channel "distance". Asking for "normal" gives "distance" too.
    """
    view = checked_view(location, size)
    extras = checked_channels(view.location, channels) + ("distance",) * bool(distance)
    with Workers(threads, Monitor(progress, cancel)) as workers:
        return Renderer(view, reference, workers).field(extras)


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
    """A view in color, as 8-bit sRGB of shape (height, width, 3).

    If its coloring has transparency, the opacity is a fourth channel.
    """
    view, samples = checked_view(location, size), whole_number(samples, "samples", 1, MOST_SAMPLES)
    require_memory(3 * view.width * view.height, "a picture of this size")
    picture = PictureFormat.of("png", (view.width, view.height), 8, view.location.coloring, None)
    with Workers(threads, Monitor(progress, cancel)) as workers:
        renderer = Renderer(view, reference, workers)
        whole = Tile(0, 0, view.height, view.width)
        return Poster.of(renderer, samples, picture).pixels(whole, renderer.orbit, workers)


def pin_colors(
    location: Source,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Location:
    """The location with the fit of its colors stored, so that they stay as its view is changed.

    Each layer that has no span and no fit gets the `fit` that its pictures have now.
    """
    view = checked_view(location, DEFAULT_SIZE)
    with Workers(threads, Monitor(progress, cancel)) as workers:
        coloring = Fitter(view, Reference(view)).fitted(view.location.coloring, workers)
    return replace(view.location, coloring=coloring)


def estimate_picture(
    location: Source,
    output: PathLike,
    size: Size = DEFAULT_SIZE,
    *,
    samples: int = 1,
    bits: int = 8,
    dpi: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Estimate:
    """The time, disk and memory that `render` would take for a picture. Nothing is written."""
    view = checked_view(location, parse_size(size, dpi))
    samples, bits = (
        whole_number(samples, "samples", 1, MOST_SAMPLES),
        whole_number(bits, "bits", 8, 16),
    )
    kind = PICTURE_KINDS[checked_output(output, PICTURE_KINDS, True)[1]]
    picture = PictureFormat.of(kind, (view.width, view.height), bits, view.location.coloring, None)
    with Workers(threads, Monitor(progress, cancel)) as workers:
        return poster_estimate(Renderer(view, None, workers), samples, picture)


def check_settings(
    kind: str, size: Size, samples: int, bits: int, dpi: float | None, scheduler: str | None
) -> None:
    """Refuse what `render` cannot write as one of `KINDS`, whatever the location."""
    resolution(size, dpi)
    sides, samples = parse_size(size, dpi), whole_number(samples, "samples", 1, MOST_SAMPLES)
    if kind in PICTURE_KINDS:
        PictureFormat(PICTURE_KINDS[kind], *sides, bits)
    elif samples != 1 or bits != 8 or scheduler is not None:
        raise InputError("samples, bits and scheduler are for pictures, not for raw fields")


def render(
    location: Source,
    output: PathLike,
    size: Size = DEFAULT_SIZE,
    *,
    samples: int = 1,
    bits: int = 8,
    dpi: float | None = None,
    distance: bool = False,
    channels: Iterable[str] = (),
    force: bool = False,
    scheduler: str | None = None,
    reference: Reference | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Result:
    """Write a view as a picture (.png, .jpg, .tif) or a raw field (.npz, .exr).

    `bits` is 8, or 16 for a PNG or a TIFF. `channels` names further channels of `Field` for a raw
    field, and `distance` is short for the distance and the normal. A large picture is written in
    pieces, and the same call goes on from them after an interruption. A picture that comes out all
    one color gets a warning.

    `dpi` is the resolution that a picture is marked with. It also turns a `size` such as "A2" or
    "60x40cm" into pixels, and is then 300 by default.
    """
    view = checked_view(location, parse_size(size, dpi))
    samples, coloring = whole_number(samples, "samples", 1, MOST_SAMPLES), view.location.coloring
    (path, kind), bits = checked_output(output, KINDS, force), whole_number(bits, "bits", 8, 16)
    check_settings(kind, size, samples, bits, dpi, scheduler)
    extras = checked_channels(view.location, channels)
    if extras and kind in PICTURE_KINDS:
        raise InputError("channels are for raw fields, not for pictures")
    extras += channels_beyond_shading(coloring)
    with Workers(threads, Monitor(progress, cancel)) as workers:
        renderer = Renderer(view, reference, workers)
        if kind in PICTURE_KINDS:
            sides, marked = (view.width, view.height), resolution(size, dpi)
            picture = PictureFormat.of(PICTURE_KINDS[kind], sides, bits, coloring, marked)
            write_poster(renderer, samples, picture, path, force, scheduler)
        elif kind == ".exr":
            field = renderer.field((*exr.EXTRAS, *extras))
            with workers.monitor.timing("writing"):
                exr.write_exr(path, field, renderer.location)
        else:
            extras += ("distance", "normal") * bool(distance)
            clear_partials(path)
            require_disk(path, bytes_a_sample(extras) * view.width * view.height)
            bands = (band.arrays() for band in renderer.bands(extras))
            write_npz(path, bands, view.height, to_text(renderer.location), workers.monitor)
    return Result(path, view.width, view.height, renderer.limit, 1, workers.monitor.seconds)
