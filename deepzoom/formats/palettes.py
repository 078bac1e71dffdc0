"""Palettes: Kalles Fraktaler's .kfp, Fractint's .map, Ultra Fractal's .ugr, and rust-fractal's."""

import re
from dataclasses import fields
from pathlib import Path
from typing import Any

from deepzoom.formats import looks
from deepzoom.formats.entries import chosen_entry
from deepzoom.formats.locations import fractint, kalles, kalles_colors, rust_fractal, ultra_fractal
from deepzoom.formats.locations.files import parse_location
from deepzoom.formats.tables import parse_toml
from deepzoom.formats.text import decode, read_bytes
from deepzoom.model.coloring import Coloring
from deepzoom.model.gradients import MOST_COLORS
from deepzoom.support.errors import InputError, about, quoted, warnings_to
from deepzoom.support.files import PathLike, as_path, checked_output, write_whole

_ROW = re.compile(r"([0-9]{1,9}+)[\s,]++([0-9]{1,9}+)[\s,]++([0-9]{1,9}+)(?![.,]?\d)")
_KALLES_COLORS = re.compile(r"(?im)^[^\S\n]*+colors[^\S\n]*+:")
_OWN_COLORS = re.compile(r"(?im)^[^\S\n]*+\[coloring\]")
_NO_PALETTE = "it holds no palette in the form of a .kfp, .map, .ugr, .par, .xpf or .toml file"


def _map_colors(text: str) -> tuple[str, ...]:
    """As in Fractint, values are taken modulo 256, and the rest of a line is a comment."""
    lines = [line for line in map(str.strip, text.split("\n")) if re.match(r"[-+.]?\d", line)]
    colors = []
    for line in lines[: MOST_COLORS + 1]:
        if not (row := _ROW.match(line)):
            raise InputError(f"a color must be three whole numbers, not {quoted(line)}")
        colors.append("#" + bytes(int(part) % 256 for part in row.groups()).hex())
    return tuple(colors)


def load_palette(path: PathLike, entry: str | None = None) -> tuple[str, ...]:
    """Read a file's colors as "#rrggbb", for a `Coloring`'s `palette`.

    `path` is a .kfp, .map, .ugr, .par, .xpf or .toml file. `entry` is the name of the one to take
    from a .ugr or .par file that holds several.
    """
    path = as_path(path, "path")
    with about(path):
        return parse_palette(read_bytes(path), entry)


def is_kalles(data: bytes) -> bool:
    """Whether a file's contents have Kalles Fraktaler's colors."""
    return bool(_KALLES_COLORS.search(decode(data)))


def palette_settings(data: bytes, entry: str | None = None) -> dict[str, Any]:
    """The settings of a coloring that a file changes when it is used as a palette.

    They are its colors. But Kalles Fraktaler's may be meant for distances or waves, and would mean
    nothing without the rest of its look.
    """
    if is_kalles(data):
        with warnings_to(lambda _: None):
            look = kalles.palette_coloring(decode(data))
        if "distance" in look.stack[0].channels or look.palette != parse_palette(data):
            look = kalles.palette_coloring(decode(data))
            return {each.name: getattr(look, each.name) for each in fields(look)}
    elif _OWN_COLORS.search(decode(data)):
        look = parse_look(data)
        return {"palette": look.palette, "curve": look.curve, "repeat": look.repeat}
    return {"palette": parse_palette(data, entry)}


def parse_look(data: bytes, entry: str | None = None) -> Coloring:
    """The whole coloring in a look's file, a location's or a palette's."""
    text = decode(data)
    if is_kalles(data):
        return kalles.palette_coloring(text)
    if looks.is_look(text):
        return looks.from_text(text)
    return parse_location(data, entry).coloring


def parse_palette(data: bytes, entry: str | None = None) -> tuple[str, ...]:
    """The colors in a file's contents."""
    text = decode(data)
    if _KALLES_COLORS.search(text):
        colors = kalles_colors.colors_at(kalles.account_of(text), "Colors")
    elif _OWN_COLORS.search(text) or re.search(r"(?i)\(palettecolors\s", text):
        colors = parse_look(data).colors
    elif re.search(r"(?im)^[^\S\n]*+palette[^\S\n]*+=", text):
        colors = rust_fractal.colors_in(parse_toml(text).get("palette"))
    elif re.search(r"(?i)index[^\S\n]*+=", text):
        colors = ultra_fractal.gradient(chosen_entry(text, entry)[1])
    elif re.search(r"(?i)colors=", text) and "{" in text:
        colors = fractint.colors_of(chosen_entry(text, entry)[1])
    else:
        colors = _map_colors(text)
    if not colors:
        raise InputError(_NO_PALETTE)
    return Coloring(palette=colors).colors


def _blended(coloring: Coloring, count: int) -> list[bytes]:
    """`count` colors from around the cycle, blended as in a picture."""
    from deepzoom.color.spaces import sampled_colors

    return [bytes(row) for row in sampled_colors(coloring, count)]


def _map_text(coloring: Coloring) -> str:
    rows = _blended(coloring, fractint.MOST_COLORS)
    return "".join("{:3} {:3} {:3}\r\n".format(*row) for row in rows)


def _ugr_text(coloring: Coloring) -> str:
    name = coloring.palette if isinstance(coloring.palette, str) else "deepzoom"
    stops = (
        f"  index={index} color={int.from_bytes(color, 'little')}"
        for index, color in enumerate(_blended(coloring, ultra_fractal.GRADIENT_LENGTH))
    )
    return "\r\n".join([f"{name} {{", "gradient:", f'  title="{name}" smooth=no', *stops, "}", ""])


PALETTE_WRITERS = {".map": _map_text, ".kfp": kalles.palette_text, ".ugr": _ugr_text}


def save_palette(
    palette: Coloring | str | tuple[str, ...], output: PathLike, *, force: bool = False
) -> Path:
    """Write a palette for another program, and return the file's path.

    `palette` is a `Coloring`, a palette's name, or colors as "#rrggbb". `output` ends in .map for
    Fractint, .kfp for Kalles Fraktaler or .ugr for Ultra Fractal. `force` replaces a file.
    """
    coloring = palette if isinstance(palette, Coloring) else Coloring(palette=palette)
    path, kind = checked_output(output, PALETTE_WRITERS, force)
    write_whole(path, PALETTE_WRITERS[kind](coloring))
    return path
