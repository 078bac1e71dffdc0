"""Looks: colorings that are kept apart from any place."""

import os
from pathlib import Path

from deepzoom.formats import looks
from deepzoom.formats.locations.embedded import embedded_text
from deepzoom.formats.locations.files import bundled_files
from deepzoom.formats.palettes import parse_look
from deepzoom.formats.text import read_bytes
from deepzoom.model.coloring import Coloring, with_fits
from deepzoom.model.looks import LOOKS
from deepzoom.support.errors import InputError, about, instance_of, quoted, suggestion
from deepzoom.support.files import PathLike, as_path, checked_output, write_whole


def read_look(path: Path, entry: str | None = None) -> Coloring:
    """The coloring in a text file, or that of the location in a picture or a film."""
    return parse_look(embedded_text(path) or read_bytes(path), entry)


def load_look(source: PathLike) -> Coloring:
    """A named look such as "ink", or the coloring in a file, without any pinned fit.

    The file may be a look's, Kalles Fraktaler's .kfp, or any that holds a location. The name of a
    bundled location serves too.
    """
    if isinstance(source, str) and source.strip().lower() in LOOKS:
        return Coloring.styled(source)
    if not os.path.isfile(path := as_path(source, "style")):
        path = bundled_files().get(str(source).lower(), path)
    if not os.path.isfile(path):
        hint = suggestion(str(source), LOOKS) or f"; the looks are {', '.join(LOOKS)}"
        raise InputError(f"style must be a look's name or a file, not {quoted(source)}{hint}")
    with about(path):
        return with_fits(read_look(path), None)


def save_look(coloring: Coloring, output: PathLike, *, force: bool = False) -> Path:
    """Write a coloring as a .look.toml file, without any pinned fit. Returns the file's path."""
    text = looks.to_text(instance_of(coloring, "coloring", Coloring))
    path, _ = checked_output(output, [looks.KIND], force)
    write_whole(path, text)
    return path
