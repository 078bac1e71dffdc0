"""A picture's size as it is written: in pixels, or as a paper or a length with a resolution."""

import re

from deepzoom.model.numbers import real_number, whole_number
from deepzoom.support.errors import InputError, quoted

Size = tuple[int, int] | str
"""(width, height), "WxH", a name such as "1080p", a paper such as "A2", or a length as
"60x40cm"."""

DEFAULT_SIZE = (1280, 720)
MOST_SIDE = 1_000_000
NAMED_SIZES = {
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "1440p": (2560, 1440),
    "2160p": (3840, 2160),
    "4k": (3840, 2160),
    "8k": (7680, 4320),
}
USUAL_DPI, MOST_DPI = 300.0, 10_000

_PAPERS = {
    "a0": (1189, 841),
    "a1": (841, 594),
    "a2": (594, 420),
    "a3": (420, 297),
    "a4": (297, 210),
    "a5": (210, 148),
    "a6": (148, 105),
    "letter": (279.4, 215.9),
    "tabloid": (431.8, 279.4),
}
"""In millimetres, as landscapes."""
_MILLIMETRES = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4}
_PAPER = re.compile(r"([a-z]+?\d?)[ -]?(portrait|landscape|p|l)?")
_LENGTHS = re.compile(r"([0-9.]{1,12}) ?(mm|cm|m|in)? ?[x×] ?([0-9.]{1,12}) ?(mm|cm|m|in)")


def _inches(size: Size) -> tuple[float, ...] | None:
    """The width and the height of a size that is a paper or a length."""
    text = size.strip().lower() if isinstance(size, str) else ""
    if (paper := _PAPER.fullmatch(text[:40])) and paper[1] in _PAPERS:
        sides = _PAPERS[paper[1]][:: -1 if (paper[2] or "l")[0] == "p" else 1]
        return tuple(side / _MILLIMETRES["in"] for side in sides)
    if lengths := _LENGTHS.fullmatch(text):
        pairs = (lengths[1], lengths[2] or lengths[4]), (lengths[3], lengths[4])
        return tuple(
            real_number(number, "a size's length") * _MILLIMETRES[unit] / _MILLIMETRES["in"]
            for number, unit in pairs
        )
    return None


def resolution(size: Size, dpi: float | None) -> float | None:
    """The dots an inch of a picture: those given, or the usual ones for a paper or a length."""
    if dpi is not None:
        return real_number(dpi, "dpi", 1, MOST_DPI)
    return USUAL_DPI if _inches(size) else None


def parse_size(size: Size, dpi: float | None = None) -> tuple[int, int]:
    """The width and the height in pixels."""
    sides: object = size
    if inches := _inches(size):
        sides = [round(side * (resolution(size, dpi) or USUAL_DPI)) for side in inches]
    elif isinstance(size, str):
        sides = NAMED_SIZES.get(size.strip().lower()) or re.split("[xX×]", size)
    if not isinstance(sides, list | tuple) or len(sides) != 2:
        raise InputError(
            f"size must be WIDTHxHEIGHT, such as 1280x720; one of {', '.join(NAMED_SIZES)}; "
            f"a paper from A0 to A6, such as A2 or A2-portrait; or a length, such as 60x40cm; "
            f"not {quoted(size)}"
        )
    return (
        whole_number(sides[0], "the size's width", 1, MOST_SIDE),
        whole_number(sides[1], "the size's height", 1, MOST_SIDE),
    )
