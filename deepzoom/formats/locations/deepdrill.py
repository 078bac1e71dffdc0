"""DeepDrill's .ini files. They look like Fraktaler 3's, but `depth` is the iteration limit."""

import re

from deepzoom.formats.locations.account import listed
from deepzoom.formats.tables import check_keys
from deepzoom.formats.text import unique, unwrapped
from deepzoom.model.location import MOST_ITERATIONS, Location, most_radius
from deepzoom.model.numbers import real_number, whole_number
from deepzoom.support.errors import InputError, quoted, warn

_DEFAULTS = {"real": "0", "imag": "0", "zoom": "1", "depth": "800"}
_SECTION = re.compile(r"(?m)^[ \t]*+\[([^\]\n]*+)\]")
_FRAKTALER_SECTIONS = {"bailout", "transform", "reference", "[formula", "algorithm", "render"}


def _sections(text: str) -> list[tuple[str, str]]:
    _, *parts = _SECTION.split(re.sub("#.*", "", text))
    return [
        (name.strip().lower(), body) for name, body in zip(parts[::2], parts[1::2], strict=True)
    ]


def is_deepdrill(text: str) -> bool:
    """Whether [location] has a key that only DeepDrill uses, or numbers without quotes, which
    Fraktaler 3 would ignore."""
    sections = _sections(text)
    body = "\n".join(body for name, body in sections if name == "location")
    if re.search(r"(?im)^[^\S\n]*+(?:depth|escape)[^\S\n]*+=", body):
        return True
    is_fraktaler = "fraktaler" in text.lower() or _FRAKTALER_SECTIONS & dict(sections).keys()
    return "=" in body and not is_fraktaler and not re.search("[\"'\u201c]", body)


def from_text(text: str) -> Location:
    """The location of an .ini file."""
    sections, pairs = _sections(text), []
    body = "\n".join(body for name, body in sections if name == "location")
    for line in filter(None, map(str.strip, unwrapped(body).split("\n"))):
        key, sign, value = line.partition("=")
        if not sign:
            raise InputError(f"[location] has a line that is no setting: {quoted(line)}")
        pairs.append((key.strip(), value.strip()))
    check_keys(keys := _DEFAULTS | unique(pairs), [*_DEFAULTS, "escape"])
    if others := sorted({name for name, _ in sections} - {"location"}):
        warn(f"the file's other sections are not used: {listed(others)}")
    radius = real_number(keys.get("escape", Location.escape_radius), "escape", 2, 1e300)
    return Location(
        real=keys["real"],
        imag=keys["imag"],
        zoom=keys["zoom"],
        iterations=whole_number(keys["depth"], "depth", 1, MOST_ITERATIONS),
        escape_radius=min(radius, most_radius(2)),
    )
