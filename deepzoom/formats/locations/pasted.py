"""Coordinates as people post them: labelled, as a + bi @ zoom, or as bare numbers."""

import re
from typing import Any

from deepzoom.formats.locations.framing import positive, zoom_text
from deepzoom.formats.text import unique
from deepzoom.model.location import Location
from deepzoom.support.errors import InputError

_NUMBER = r"[+-]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?+\d++)?+"
_LABELS = {
    "real": "re|real|real part|x",
    "imag": "im|imag|imaginary|imaginary part|y",
    "zoom": "zoom|mag|magn|magnification",
    "radius": "radius",
    "iterations": "iterations|iteration|iters|iter|maxiter",
}
_ANY_LABEL = "|".join(f"(?P<{key}>{words})" for key, words in _LABELS.items())
_LABELLED = re.compile(rf"\b(?:{_ANY_LABEL})(?:\(c\))?[ \t]*+[:=]\s*+(?P<value>{_NUMBER})", re.I)
_TAIL = rf"(?:[\s,;@]++({_NUMBER}))?"
_BARE = (
    re.compile(rf"(?:c\s*+=\s*+)?({_NUMBER})\s*+([+-])\s*+({_NUMBER})\s*+\*?\s*+[ij]{_TAIL}"),
    re.compile(rf"\(?({_NUMBER})()[\s,;]++({_NUMBER})\)?{_TAIL}"),
)


def from_text(text: str) -> Location:
    """The location in pasted text. A radius is half the view's height."""
    text = re.sub(r"[x×*] ?10\^", "e", text.replace("\u2212", "-").replace("\u2013", "-"))
    text = (
        re.sub(r"(?<=[\d.])[ \t]*+\\?\n[ \t]*+(?=\d++(?:[eE][+-]?\d++)?+(?![.\d]))", "", text)
        if re.search(r"\d{16}|[:=]", text)
        else text
    )
    if re.search(r"(?<![\d.])\d++,\d", text):
        raise InputError("a comma between digits is ambiguous; write the decimal point as '.'")
    pairs = [
        (next(key for key in _LABELS if match[key]), match["value"])
        for match in _LABELLED.finditer(text)
    ]
    keys: dict[str, Any] = unique(pairs)
    if not keys.keys() & {"real", "imag"}:
        rest = _LABELLED.sub("", text).strip().rstrip(",;")
        tries = (
            form.fullmatch(part.strip())
            for part in (rest, rest.partition("\n")[2])
            for form in _BARE
        )
        if (match := next(filter(None, tries), None)) is None:
            raise InputError("it is not a location in a format that deepzoom reads")
        imag = (
            match[3]
            if match[2] != "-"
            else match[3][1:]
            if match[3][0] == "-"
            else "-" + match[3].lstrip("+")
        )
        keys |= {"real": match[1], "imag": imag} | ({"zoom": match[4]} if match[4] else {})
    for key in {"real", "imag"} - keys.keys():
        raise InputError(f"the {key} part is missing")
    if "radius" in keys:
        keys.setdefault("zoom", zoom_text(2, positive(keys.pop("radius"), "radius")))
    return Location(**keys)
