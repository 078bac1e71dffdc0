"""Sheets of samples: the palettes and the formulas."""

from pathlib import Path
from threading import Event

import numpy as np

from deepzoom.color.spaces import sampled_colors
from deepzoom.formats.pictures.png import png_bytes
from deepzoom.formats.pictures.sheets import labelled_sheet
from deepzoom.formulas.named import NAMED
from deepzoom.model.coloring import Coloring
from deepzoom.model.location import Location
from deepzoom.model.palettes import PALETTES
from deepzoom.support.files import PathLike, checked_output, write_whole
from deepzoom.support.progress import Monitor, Progress

_THUMBNAIL, _SAMPLES, _ITERATIONS = (320, 240), 4, 300


def formula_sheet(
    output: PathLike,
    *,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Path:
    """Write a PNG with the whole set of each named formula."""
    from deepzoom.api.render import render_picture

    path, _ = checked_output(output, [".png"], force)
    monitor, pictures = Monitor(progress, cancel), {}
    for done, (name, named) in enumerate(NAMED.items()):
        monitor.report("formulas", done, len(NAMED))
        real, imag, zoom = named.home
        place = Location(
            formula=name,
            real=real,
            imag=imag,
            zoom=zoom,
            iterations=_ITERATIONS,
            escape_radius=named.radius,
        )
        pictures[name] = render_picture(
            place, _THUMBNAIL, samples=_SAMPLES, threads=threads, cancel=cancel
        )
    monitor.report("formulas", len(NAMED), len(NAMED))
    write_whole(path, png_bytes(labelled_sheet(pictures, 5)))
    return path


def palette_sheet(output: PathLike, *, force: bool = False) -> Path:
    """Write a PNG with a swatch of each named palette."""
    from PIL import Image, ImageDraw, ImageFont

    path, _ = checked_output(output, [".png"], force)
    sheet = Image.new("RGB", (720, 32 * len(PALETTES)), "white")
    for row, name in enumerate(PALETTES):
        swatch = sampled_colors(Coloring(palette=name), 600)
        sheet.paste(Image.fromarray(np.tile(swatch, (28, 1, 1))), (116, 32 * row + 2))
        ImageDraw.Draw(sheet).text((8, 32 * row + 6), name, "black", ImageFont.load_default(18))
    write_whole(path, png_bytes(np.asarray(sheet)))
    return path
