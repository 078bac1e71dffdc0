"""Pictures with things drawn over them."""

from collections.abc import Sequence
from pathlib import Path
from threading import Event

import numpy as np

from deepzoom.api.find import pixel_positions
from deepzoom.api.render import render_picture
from deepzoom.dynamics.cycles import Cycle
from deepzoom.formats.locations.files import Source, load_location
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.pictures.png import png_bytes
from deepzoom.model.coloring import Coloring
from deepzoom.model.formulas import checked_pair
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.model.sizes import DEFAULT_SIZE, Size, parse_size
from deepzoom.model.view import View
from deepzoom.support.errors import instances_of
from deepzoom.support.files import PathLike, checked_output, write_whole
from deepzoom.support.progress import Progress


def mark_nuclei(
    location: Source,
    nuclei: Sequence[Nucleus],
    output: PathLike,
    size: Size = DEFAULT_SIZE,
    *,
    force: bool = False,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Path:
    """Write a PNG of a view, with each nucleus ringed and labelled with its period."""
    from PIL import Image, ImageDraw, ImageFont

    view = View(load_location(location), *parse_size(size))
    path, _ = checked_output(output, [".png"], force)
    nuclei = instances_of(nuclei, "nuclei", Nucleus)
    picture = Image.fromarray(
        render_picture(view.location, size, samples=4, progress=progress, cancel=cancel)
    )
    pen, font = ImageDraw.Draw(picture), ImageFont.load_default(max(view.height // 50, 10))
    spots = pixel_positions(view, nuclei)
    for nucleus, spot in reversed(list(zip(nuclei, spots, strict=True))):
        pen.circle((spot.real, spot.imag), 3, "white", "black")
        label = (spot.real + 5, spot.imag - 2)
        pen.text(
            label, str(nucleus.period), "white", font, "ls", stroke_width=1, stroke_fill="black"
        )
    write_whole(path, png_bytes(np.asarray(picture), to_text(view.location)))
    return path


def draw_cycles(
    c: str | Sequence[str],
    cycles: Sequence[Cycle],
    output: PathLike,
    size: Size = DEFAULT_SIZE,
    *,
    force: bool = False,
) -> Path:
    """Write a PNG of a Julia set, with its critical orbit in grey and each cycle in a color."""
    from PIL import Image, ImageDraw

    julia, (path, _) = checked_pair(c, "c"), checked_output(output, [".png"], force)
    cycles = instances_of(cycles, "cycles", Cycle)
    constant, orbit = complex(*map(float, julia)), [0j]
    colors = Coloring(palette=("#ffffff",), relief=0, filaments=1, interior_color="#d8e2ee")
    zoom = repr(1.9 / (0.5 + (0.25 + abs(constant)) ** 0.5))
    view = View(
        Location(real="0", zoom=zoom, iterations=1000, julia=julia, coloring=colors),
        *parse_size(size),
    )
    picture = Image.fromarray(render_picture(view.location, size, samples=4))
    pen = ImageDraw.Draw(picture)
    while len(orbit) < 200 and abs(orbit[-1]) < 2 + abs(constant):
        orbit.append(orbit[-1] ** 2 + constant)
    groups = [("gray", 2, orbit)] + [
        (
            f"hsl({k * 137 % 360},90%,45%)",
            4,
            [complex(*map(float, point)) for point in cycle.points],
        )
        for k, cycle in enumerate(cycles)
    ]
    for color, radius, points in groups:
        for spot in view.position(np.array(points) / 2**view.pitch.log2).tolist():
            pen.circle((spot.real, spot.imag), radius, color)
    write_whole(path, png_bytes(np.asarray(picture), to_text(view.location)))
    return path
