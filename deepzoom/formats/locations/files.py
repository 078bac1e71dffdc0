"""Opens a location in any format, recognized by its content; and lists the bundled locations."""

import os
import re
from pathlib import Path

from deepzoom.formats import looks
from deepzoom.formats.entries import chosen_entry
from deepzoom.formats.locations import (
    deepdrill,
    fractint,
    fraktaler,
    gnofract,
    imagina,
    kalles,
    native,
    pasted,
    rust_fractal,
    ultra_fractal,
    xaos,
)
from deepzoom.formats.locations.embedded import embedded_text
from deepzoom.formats.tables import parse_toml
from deepzoom.formats.text import STANDARD_INPUT, decode, read_bytes, unfenced
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.support.errors import InputError, about, suggestion
from deepzoom.support.files import PathLike, as_path

Source = Location | PathLike
"""A location, a file, "-" for standard input, or the name of a bundled location."""

OWN_KIND = ".toml"
WRITERS = {".f3.toml": fraktaler.to_text, OWN_KIND: native.to_text, ".kfr": kalles.to_text}
_OWN_KEYS = (
    "format|version|name|description|rotation|mirror|skew|escape_radius|formula|power|julia|start"
    "|bailout"
)


def bundled_files() -> dict[str, Path]:
    """The bundled locations' files by name: inside the package in a wheel, or else beside it."""
    package = Path(__file__).parents[2]
    folder = package / "bundled" if (package / "bundled").is_dir() else package.parent / "locations"
    return {path.stem: path for path in folder.glob("*.toml")}


def locations() -> dict[str, Location]:
    """The bundled locations by name, from shallow to deep."""
    found = {name: load_location(path) for name, path in bundled_files().items()}
    return dict(sorted(found.items(), key=lambda item: (item[1].depth, item[0])))


def load_location(source: Source, entry: str | None = None) -> Location:
    """Open a location, in our format or another program's.

    `source` is a location file, a picture or film that has one embedded, a bundled location's name,
    or "-" for standard input. A `Location` is returned as it is. `entry` is the name of the one to
    take from a .par or .upr file that holds several.
    """
    if isinstance(source, Location):
        return source
    if isinstance(source, Nucleus):
        raise InputError("a Nucleus is not a location; its framed() gives one")
    path = as_path(source, "location", "a Location, a file or a bundled name")
    with about("standard input" if str(path) == STANDARD_INPUT else path):
        if str(path) != STANDARD_INPUT and (os.path.isdir(path) or not os.path.exists(path)):
            bundled = bundled_files()
            path = bundled.get(str(path).lower(), path)
            if not os.path.exists(path):
                raise InputError(
                    f"no such file or bundled location{suggestion(str(path), bundled)}"
                )
        return read_location(path, entry)


def read_location(path: Path, entry: str | None = None) -> Location:
    """The location in a text file, or the one embedded in a picture, a video or a raw field."""
    inner = embedded_text(path) if os.path.isfile(path) else None
    return parse_location(inner or read_bytes(path), entry)


def parse_location(data: bytes, entry: str | None = None) -> Location:
    """The location in a file's contents."""
    text = unfenced(decode(data))

    def has_line(start: str) -> bool:
        return re.search(rf"(?im)^[^\S\n]*+(?:{start})", text) is not None

    def has_key(keys: str, sign: str = "=") -> bool:
        return has_line(rf"(?:{keys})[^\S\n]*+{sign}")

    def looks_pasted() -> bool:
        """Whether it has labels or units that Kalles Fraktaler would not write."""
        return (
            has_key("magnification|magn?|radius|r|imaginary", "[:=]")
            or has_line(r"re:.*im:|(?:im:.*\d ?[ij]|zoom:.*\d ?[x×])[^\S\n]*+$")
            or any(has_key(word, ":") and not has_key(word[:2], ":") for word in ("real", "imag"))
        )

    if looks.is_look(text):
        raise InputError("it is a look, and has no place; give it to --style")
    if has_line(gnofract.HEADING):
        return gnofract.from_text(text)
    if has_line(r"\[\s*+location") and deepdrill.is_deepdrill(text):
        return deepdrill.from_text(text)
    if has_key("program") or has_line(r"\[*+(?:location|bailout|transform|formula)[.\]]"):
        return fraktaler.from_tables(parse_toml(text))
    if has_key("format") or has_line(r"\[(?:coloring|params)"):
        return native.from_tables(parse_toml(text))
    if has_line(r"\((?:[^\n(]*+\()*?\s*+view\s"):
        return xaos.from_text(text)
    if has_key("location", r":[^\S\n]*+$") and has_key("size", ":") and has_key("formula", ":"):
        return imagina.from_text(text)
    if has_key("colors|iterdiv|fractaltype|hybridformula", ":") or (
        has_key("re|im", ":") and not looks_pasted()
    ):
        return kalles.from_text(text)
    if has_line(r"[^\n{=]*+(?<!\^)\{") and "}" in text and not text.lstrip().startswith("{"):
        name, body = chosen_entry(text, entry)
        layered = re.search(r"(?im)^[^\S\n]*+(?:mapping:|fractal:|::)", body)
        return (ultra_fractal.from_entry if layered else fractint.from_entry)(name, body)
    if has_key("real|imag|zoom", r"=[^\S\n]*+[\"'\u201c]") or (
        has_key(_OWN_KEYS) and has_key("real|imag")
    ):
        tables = parse_toml(text)
        is_rust = not has_key(_OWN_KEYS) and rust_fractal.could_be(tables)
        return rust_fractal.from_tables(tables) if is_rust else native.from_tables(tables)
    return pasted.from_text(text)
