"""rust-fractal's .toml, whose imaginary axis points down."""

from deepzoom.formats.locations.framing import refuse
from deepzoom.formats.tables import Tables
from deepzoom.model.coloring import MOST_COLORS, Coloring
from deepzoom.model.location import Location
from deepzoom.model.numbers import whole_number
from deepzoom.support.errors import InputError, quoted, suggestion

_VIEW_KEYS = ("real", "imag", "zoom", "iterations", "rotate")


def from_tables(tables: Tables) -> Location:
    """The location in a parsed file. Its many settings for rendering are passed over."""
    for key, plain in (("fractal_type", "mandelbrot"), ("fractal_power", "2")):
        if str(tables.get(key, plain)).lower() != plain:
            raise refuse(key, tables[key])
    for key in tables.keys() - _VIEW_KEYS:
        if "_" not in key and (hint := suggestion(key, _VIEW_KEYS)):
            raise InputError(f"unknown key {quoted(key)}{hint}")
    palette = tables.get("palette", [])
    if not isinstance(palette, list) or len(palette) % 3 or len(palette) > 3 * MOST_COLORS:
        raise InputError(
            f"palette must be a list of red, green and blue, for up to {MOST_COLORS} colors"
        )
    values = bytes(whole_number(value, "palette", 0, 255) for value in palette)
    colors = tuple("#" + values[at : at + 3].hex() for at in range(0, len(values), 3))
    return Location(
        real=tables.get("real", "-0.75"),
        imag=tables.get("imag", "0.0"),
        zoom=tables.get("zoom", "1E0"),
        iterations=tables.get("iterations", 1000),
        rotation=tables.get("rotate", 0),
        mirror=True,
        coloring=Coloring(palette=colors or Coloring.palette),
    )
