"""A look's file: a coloring by itself, as TOML with the same [coloring] as a location's."""

import re

from deepzoom.formats.locations.native import coloring_in, coloring_text
from deepzoom.formats.tables import check_keys, check_version, parse_toml
from deepzoom.formats.text import unfenced
from deepzoom.model.coloring import Coloring, with_fits

KIND, FORMAT, VERSION = ".look.toml", "deepzoom look", 1

_HEADING = f"""# A deepzoom look. Try: deepzoom render starfish --style THIS_FILE -o picture.png
format = "{FORMAT}"
version = {VERSION}
"""


def is_look(text: str) -> bool:
    """Whether a text says that it is a look, or has a [coloring] and no place."""
    if re.search(rf"(?im)^[^\S\n]*+format[^\S\n]*+=[^\S\n]*+.{FORMAT}", text):
        return True
    has_place = re.search(r"(?im)^[^\S\n]*+(?:real|imag|zoom)[^\S\n]*+=", text)
    return not has_place and bool(re.search(r"(?im)^[^\S\n]*+\[\[?coloring", text))


def from_text(text: str) -> Coloring:
    """The coloring in a file's text."""
    tables = parse_toml(unfenced(text))
    check_version(tables.get("version", VERSION), VERSION)
    check_keys(tables, ["format", "version", "coloring"])
    return coloring_in(tables)


def to_text(coloring: Coloring) -> str:
    """The file's text. A fit belongs to one place, so it is left out."""
    return _HEADING + coloring_text(with_fits(coloring, None))
