"""Coordinates as people post them: labelled, as a + bi @ zoom, or as bare numbers.

Each number in the text is used, or named in a warning, or else the text is refused.
"""

import re
from itertools import pairwise
from typing import Any
from urllib.parse import unquote

from deepzoom.formats.locations.account import listed, warn_of_other_formula
from deepzoom.formats.locations.framing import negated, positive, zoom_text
from deepzoom.formats.text import unique
from deepzoom.model.location import Location
from deepzoom.support.errors import InputError, quoted, warn

_NUMBER = r"[+-]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?+\d++)?+"
_TIMES_TEN = rf"{_NUMBER}(?: ?[x×*] ?10\^[+-]?+\d++)?+"
_MAGNIFICATION = "zoom|mag|magn|magnification"
_LABELS = {
    "real": "re|real|real part|x",
    "imag": "im|imag|imaginary|imaginary part|y",
    "zoom": _MAGNIFICATION,
    "radius": "radius|r",
    "iterations": "iterations|iteration|iters|iter|maxiter",
}
_ANY_LABEL = "|".join(f"(?P<{key}>{words})" for key, words in _LABELS.items())
_LABEL = re.compile(
    rf"(?<!escape )(?<!bailout )\b(?:{_ANY_LABEL})(?:\(c\))?[ \t]*+[:=]\s*+(?=[\"'“]?[+-]?[\d.])",
    re.I,
)
_END = re.compile(r"\n|#| //| \(|[;&]|,(?!\d)|[ \t][A-Za-z][\w-]{0,40}+[ \t]*+[:=]|$")
"""Matches the end of a labelled value."""
_UNITS = {"imag": r"\*? ?[ij]", "zoom": f"[x×]|times|{_MAGNIFICATION}", "iterations": "iterations"}
_FILLER = r"(?:[.!\]]| ?@| (?:and|at|with))?$"
"""What prose puts after a value. Any other word may be part of the number, such as "billion"."""
_TAIL = rf"(?:[\s,;@]++([\d.][^\n]*?)(?:[x×]| (?:{_MAGNIFICATION}))?)?"
_BARE = (
    rf"(?:c\s*+=\s*+)?({_TIMES_TEN})\s*+([+-])\s*+({_TIMES_TEN})\s*+\*?\s*+[ij]{_TAIL}",
    rf"(?:c\s*+=\s*+)?({_TIMES_TEN})\s*+([+-])\s*+[ij]\s*+\*?\s*+({_TIMES_TEN}){_TAIL}",
    rf"\(?({_TIMES_TEN})()[\s,;]++({_TIMES_TEN})\)?{_TAIL}",
)
_LINK = re.compile(r"https?://[^\s?#]{0,500}+[?#](\S*+)")
_NO_NUMBER = re.compile(rf"(?im)^[ \t]*+(?:{_MAGNIFICATION}|radius|iterations)[ \t]*+[:=].*")


def _labelled(text: str) -> tuple[list[tuple[str, str]], str]:
    """Each label's key with all of its value, and the rest of the text."""
    labels, pairs = list(_LABEL.finditer(text)), []
    rest = text[: labels[0].start()] if labels else text
    for label, following in pairwise([*labels, None]):
        assert label
        after, key = text[label.end() : following and following.start()], str(label.lastgroup)
        value = _END.split(after, maxsplit=1)[0]
        rest += after[len(value) :]
        value = (value if "(" in value else value.replace(")", "")).strip()
        ending = rf"(?:{_UNITS.get(key, '')})?{_FILLER}"
        pairs.append((key, re.sub(ending, "", value, count=1).strip()))
    return pairs, rest


def _bare(text: str) -> tuple[dict[str, str], str]:
    """A point with no labels, and the title above it if there is one."""
    title, _, body = (text := text.strip().rstrip(",;")).partition("\n")
    for rest, part in (("", text), (title, body.strip())):
        if match := next(filter(None, (re.fullmatch(form, part) for form in _BARE)), None):
            real, sign, imag, zoom = match.groups()
            imag = negated(imag) if sign == "-" else imag
            return {"real": real, "imag": imag} | ({"zoom": zoom} if zoom else {}), rest
    raise InputError("it is not a location in a format that deepzoom reads")


def _unpacked(link: re.Match[str]) -> str:
    """The settings in a link, each on a line."""
    return "\n" + unquote(re.sub("[&#]", "\n", link[1])) + "\n"


def _account_for(rest: str, has_zoom: bool) -> None:
    """Warn of the numbers left over in the text. Without a zoom they are refused, since any of them
    might be the depth."""
    words = [word for word in rest.split() if re.search(r"\d", word)]
    named = listed(words)
    if words and not has_zoom:
        raise InputError(f"it gives no zoom or radius, and it is not known what {named} may mean")
    if words:
        warn(f"these numbers in the text are not used: {named}")


def from_text(text: str) -> Location:
    """The location in pasted text. A radius is half the view's height."""
    text, links = _LINK.subn(_unpacked, text)
    text = text.replace("\u2212", "-").replace("\u2013", "-")
    if re.search(r"\d{16}|[:=]", text):
        wrap = r"(?<=[\d.])[ \t]*+\\?\n[ \t>]*+(?=\d++(?:[eE][+-]?\d++)?+(?![.\d^]))"
        text = re.sub(wrap, "", text)
    pairs, rest = _labelled(text)
    keys: dict[str, Any] = unique(pairs)
    if empty := _NO_NUMBER.search(rest):
        raise InputError(f"there is no number in {quoted(empty[0].strip())}")
    if not keys.keys() & {"real", "imag"}:
        if re.search(r"(?<![\d.])\d++,\d", rest):
            raise InputError("a comma between digits is ambiguous; write the decimal point as '.'")
        point, rest = _bare(rest)
        keys = unique([*pairs, *point.items()])
        if "zoom" in point and positive(point["zoom"], "zoom") < 1:
            warn(f"{quoted(point['zoom'])} is read as a zoom; if it is a radius, label it R =")
    if missing := {"real", "imag"} - keys.keys():
        raise InputError(f"the {missing.pop()} part is missing")
    if "radius" in keys and "zoom" in keys:
        rest += f" {keys.pop('radius')}"
    elif "radius" in keys:
        keys["zoom"] = zoom_text(2, positive(keys.pop("radius"), "radius"))
    location = Location(**keys)
    _account_for(rest, "zoom" in keys)
    if links and "zoom" in keys:
        warn("sites measure depth in many ways; the link's is read as a view 4/zoom high")
    warn_of_other_formula(rest)
    return location
