"""Raw fields that are colored later."""

import math
from dataclasses import replace
from pathlib import Path
from threading import Event

import numpy as np

from deepzoom.color.fitting import Fitter, covers_sample, sample_in
from deepzoom.color.painter import Painter
from deepzoom.color.values import fitted
from deepzoom.formats.locations.embedded import EXR_MARK, ZIP_MARK, embedded_text
from deepzoom.formats.locations.files import load_location
from deepzoom.formats.locations.native import is_current_text, to_text
from deepzoom.formats.pictures.stills import BAND_ROWS, PICTURE_KINDS, PictureFormat
from deepzoom.formats.raw import exr
from deepzoom.formats.raw.npz import read_npz
from deepzoom.jobs.flatness import FlatWatch
from deepzoom.model.coloring import Coloring, orbit_coloring_of, with_channels
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.numbers import whole_number
from deepzoom.model.result import Result
from deepzoom.model.sizes import resolution
from deepzoom.model.view import View
from deepzoom.orbit.reference import Reference
from deepzoom.support.errors import InputError, about, instance_of, quoted, warn
from deepzoom.support.files import PathLike, as_path, checked_output
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers


def _field_and_location(path: PathLike) -> tuple[Field, Location]:
    path = as_path(path, "the raw field")
    location = load_location(path)
    with about(path):
        head = b""
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(4)
        if head not in (EXR_MARK, ZIP_MARK):
            raise InputError("it is not a raw field; make one with render -o FILE.exr")
        field = exr.read_exr(path, location) if head == EXR_MARK else read_npz(path)
    return field, location


def load_field(path: PathLike) -> Field:
    """The raw values in an .npz or an EXR file."""
    return _field_and_location(path)[0]


def _with_slopes(field: Field, location: Location) -> Field:
    """The field with distances and normals that are estimated from neighboring smooth counts.

    Outside the set, the distance is 1/(ln d·|∇ smooth|) for a formula of power d.
    """
    # Inside points get a count above all others, so that the normals beside them face outward.
    counts = np.nan_to_num(field.smooth, nan=np.nanmax(field.smooth, initial=0) + 1)
    down, right = np.gradient(counts)
    steepness = np.hypot(down, right).clip(1e-30)
    return replace(
        field,
        distance=1 / (math.log(exr.power_of(location)) * steepness),
        normal=((1j * down - right) / steepness).astype(np.complex64),
    )


def _possible(coloring: Coloring, field: Field, location: Location) -> Coloring:
    """The coloring without what needs a channel that a location's field lacks."""
    present = {*field.arrays()}
    if orbit_coloring_of(coloring) != orbit_coloring_of(location.coloring):
        present.discard("orbit")
    if missing := [name for name in coloring.needs if name not in present]:
        flag = f"--orbit {quoted(coloring.orbit)}" if "orbit" in missing else "--channel"
        remedy = f"; render it with {flag}, or in the same colors"
        warn(f"the raw field has no {' or '.join(missing)}, so shading by that is left out{remedy}")
    return with_channels(coloring, present)


def recolor(
    raw: PathLike,
    output: PathLike,
    coloring: Coloring | None = None,
    *,
    bits: int = 8,
    dpi: float | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Result:
    """Write a raw field as a picture, in its own location's coloring unless one is given.

    The colors are those that `render` gives. To fit them, a field narrower than 16:9 needs a few
    thousand points beside it to be iterated, unless its coloring has a span or is pinned.
    """
    path, kind = checked_output(output, PICTURE_KINDS, force)
    field, location = _field_and_location(raw)
    colors = instance_of(coloring or location.coloring, "coloring", Coloring)
    height, width = field.smooth.shape
    size, bits = (width, height), whole_number(bits, "bits", 8, 16)
    picture = PictureFormat.of(PICTURE_KINDS[kind], size, bits, colors, resolution(size, dpi))
    if "distance" in colors.needs and field.distance is None and min(height, width) > 1:
        field = _with_slopes(field, location)
    colors = _possible(colors, field, location)

    def band(top: int) -> bytes:
        tones = painter.tones(field.part(slice(top, top + BAND_ROWS)))
        pixels = picture.blank(*tones.shape[:2])
        painter.paint(tones, pixels, (top, 0), keeps_opacity=picture.has_opacity)
        return picture.encode(pixels)

    with Workers(threads, Monitor(progress, cancel)) as workers:
        # Another program's field, or an earlier release's, is fitted to itself.
        if covers_sample(field) or not is_current_text(embedded_text(Path(raw)) or b""):
            ready = fitted(colors, sample_in(field), height)
        else:
            view = View(location, width, height)
            ready = Fitter(view, Reference(view)).fitted(colors, workers)
        painter = Painter.of(location, ready, height)
        bands = workers.map(band, range(0, height, BAND_ROWS), "coloring")
    location = replace(location, coloring=colors)
    watch = FlatWatch(picture, location)
    picture.write(path, watch.passing(bands), to_text(location))
    watch.warn_if_flat(field.smooth)
    return Result(path, width, height, None, 1, workers.monitor.seconds)
