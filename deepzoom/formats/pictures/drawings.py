"""Curves as JSON, as SVG, and as an antialiased PNG."""

import json
from typing import TYPE_CHECKING
from xml.sax.saxutils import escape

import numpy as np

from deepzoom.color.spaces import sampled_colors
from deepzoom.formats.locations.native import to_tables, to_text
from deepzoom.formats.pictures.png import png_bytes
from deepzoom.model.curves import Drawing, Path2
from deepzoom.model.field import Pixels
from deepzoom.support.errors import printable

if TYPE_CHECKING:
    from PIL import Image

VERSION = 1
DRAWING_KINDS = (".json", ".svg", ".png")
SUPERSAMPLING = 4


def to_json(drawing: Drawing) -> str:
    """The view, and each curve's points as [x, y]."""
    curves = [
        {
            "level": curve.level,
            "closed": curve.closed,
            "bridged": curve.bridged,
            "points": np.c_[curve.points.real, curve.points.imag].tolist(),
        }
        for curve in drawing.curves
    ]
    view = to_tables(drawing.location) | {"width": drawing.width, "height": drawing.height}
    head = {"format": "deepzoom-curves", "version": VERSION, "view": view}
    return json.dumps(head | {"tolerance": drawing.tolerance, "curves": curves})


def _fills(drawing: Drawing) -> list[tuple[str, list[Path2]]]:
    """A color for each region, outermost first."""
    colors = sampled_colors(drawing.location.coloring, 12)
    regions = (drawing.regions[level] for level in sorted(drawing.regions))
    return [("#" + bytes(colors[(k + 2) % 12]).hex(), rings) for k, rings in enumerate(regions)]


def _outline(points: Path2, closed: bool) -> str:
    pairs = (f"{point.real:.3f},{point.imag:.3f}" for point in points.tolist())
    return "M" + " ".join(pairs) + "Z" * closed


def to_svg(drawing: Drawing) -> str:
    """One stroke for each piece, in a group for each level, as a plotter wants them."""
    width, height = drawing.width, drawing.height
    text = "\n".join(map(printable, to_text(drawing.location).split("\n")))
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">',
        f"<metadata>{escape(text)}</metadata>",
    ]
    for color, rings in _fills(drawing):
        outline = "".join(_outline(ring, True) for ring in rings)
        lines.append(f'<path fill="{color}" fill-rule="evenodd" d="{outline}"/>')
    for level in dict.fromkeys(curve.level for curve in drawing.curves):
        name = "ray" if level is None else f"level-{level}"
        lines.append(f'<g id="{name}" fill="none" stroke="black" stroke-linejoin="round">')
        lines += (
            f'<path d="{_outline(c.points, c.closed)}"/>'
            for c in drawing.curves
            if c.level == level
        )
        lines.append("</g>")
    return "\n".join([*lines, "</svg>\n"])


def _enlarged(points: Path2) -> Path2:
    """Points in the supersampled picture's coordinates, where samples lie at whole numbers."""
    return points * SUPERSAMPLING - (0.5 + 0.5j)


def _inside(rings: list[Path2], size: tuple[int, int]) -> "Image.Image":
    """The even-odd fill, as a Pillow mask: each edge flips the samples to its right."""
    from PIL import Image

    a, b = (
        _enlarged(np.concatenate([[], *(np.roll(ring, shift) for ring in rings)]))
        for shift in (0, 1)
    )
    first, end = (np.ceil(pick(a.imag, b.imag)).astype(int) for pick in (np.minimum, np.maximum))
    edge = np.repeat(np.arange(len(a)), end - first)
    rows = np.arange(len(edge)) + (end - np.cumsum(end - first))[edge]
    a, chord = a[edge], (b - a)[edge]
    columns = np.ceil(a.real + chord.real * (rows - a.imag) / chord.imag).astype(int)
    flips = np.zeros((size[1], size[0] + 1), np.uint8)
    np.bitwise_xor.at(flips, (rows, columns), 255)
    return Image.fromarray(np.bitwise_xor.accumulate(flips[:, :-1], axis=1)).reduce(SUPERSAMPLING)


def to_png(drawing: Drawing, background: Pixels | None) -> bytes:
    """Black lines on white, or white ones over a picture."""
    from PIL import Image, ImageDraw

    size = (drawing.width, drawing.height)
    picture = Image.new("RGB", size, "white") if background is None else Image.fromarray(background)
    large = (drawing.width * SUPERSAMPLING, drawing.height * SUPERSAMPLING)
    for color, rings in _fills(drawing):
        inside = _inside(rings, large)
        picture.paste(color, mask=inside if background is None else inside.point(lambda v: v // 2))
    mask = Image.new("L", large)
    pen = ImageDraw.Draw(mask)
    for curve in drawing.curves:
        line = _enlarged(np.append(curve.points, curve.points[: int(curve.closed)]))
        pen.line(line.view(np.float64).round().tolist(), 255, SUPERSAMPLING + 1)
    picture.paste("black" if background is None else "white", mask=mask.reduce(SUPERSAMPLING))
    return png_bytes(np.asarray(picture), to_text(drawing.location))
