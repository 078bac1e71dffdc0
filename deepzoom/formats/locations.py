"""Opens a location in any format, which is told by its content; and the bundled locations."""

import os
import re
from pathlib import Path

from deepzoom.formats import kalles, native
from deepzoom.formats.tables import parse_toml
from deepzoom.formats.text import STANDARD_INPUT, decode, read_bytes
from deepzoom.model.location import Location
from deepzoom.support.errors import InputError, about, suggestion
from deepzoom.support.files import PathLike, checked_output, write_whole

Source = Location | PathLike
"""A location, a file, "-" for standard input, or the name of a bundled location."""

WRITERS = {".toml": native.to_text}


def _bundled_files() -> dict[str, Path]:
    """In a wheel they are inside the package, and in a checkout beside it."""
    package = Path(__file__).parents[1]
    folder = package / "bundled" if (package / "bundled").is_dir() else package.parent / "locations"
    return {path.stem: path for path in folder.glob("*.toml")}


def locations() -> dict[str, Location]:
    """The bundled locations by name, from shallow to deep."""
    found = {name: load_location(path) for name, path in _bundled_files().items()}
    return dict(sorted(found.items(), key=lambda item: (item[1].depth, item[0])))


def load_location(source: Source) -> Location:
    """The location in a file, or the bundled one of that name."""
    if isinstance(source, Location):
        return source
    path = Path(source)
    with about("standard input" if str(path) == STANDARD_INPUT else path):
        if str(path) != STANDARD_INPUT and (os.path.isdir(path) or not os.path.exists(path)):
            bundled = _bundled_files()
            path = bundled.get(str(path).lower(), path)
            if not os.path.exists(path):
                raise InputError(
                    f"no such file or bundled location{suggestion(str(path), bundled)}"
                )
        return parse_location(read_bytes(path))


def parse_location(data: bytes) -> Location:
    """The location in a file's contents."""
    text = decode(data)
    if re.search(r"(?im)^[^\S\n]*(re|im|zoom)[^\S\n]*:", text):
        return kalles.from_text(text)
    if "=" in text:
        return native.from_tables(parse_toml(text))
    raise InputError("it is not a location in a format that deepzoom reads")


def save_location(location: Location, output: PathLike, *, force: bool = False) -> Path:
    """Write a location file."""
    path, kind = checked_output(output, WRITERS, force)
    write_whole(path, WRITERS[kind](location))
    return path
