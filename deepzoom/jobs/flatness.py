"""Notices a picture that has come out all one color, and gives the likely cause."""

from collections.abc import Iterable, Iterator

import numpy as np

from deepzoom.compiler.jit import Floats
from deepzoom.formats.pictures.stills import BAND_ROWS, PictureFormat
from deepzoom.formulas.expression import parts
from deepzoom.model.engines import Ability
from deepzoom.model.location import Location
from deepzoom.support.errors import warn

_LEAST_PIXELS = 256
"""Pictures with fewer pixels get no warning: they may well be flat, and are not for viewing."""
_LEVELS = 2
"""Colors within this many 8-bit levels count as the same. Dither moves a color by 1."""
_SPECKS, _POLE_SPECKS = 0.001, 0.03
"""The share of pixels that may differ in a picture that still counts as flat: in general, and for
formulas whose orbits may escape only by way of a pole."""
_SAME_COUNT = 1e-3
"""A fitted transfer does not spread counts that are closer than this over the palette."""


def _may_need_converge(location: Location) -> bool:
    """Whether the formula has poles in z, and only its escaping orbits count."""
    if not location.engine.has(Ability.TEXT) or location.recurrence.converges:
        return False
    every = parts(*location.recurrence.formula.steps)
    return any(part.op in ("reciprocal", "tanh") and "z" in part.variables for part in every)


def _why_inside(location: Location, cut_off: float | None) -> str:
    if _may_need_converge(location):
        return (
            "next to no orbit escapes; if the formula's orbits come to rest, as in Newton's "
            "method, add --bailout converge"
        )
    if location.bailout == "converge" and location.recurrence.formula.is_polynomial:
        return "next to no orbit converges; try --bailout escape"
    if cut_off is None:
        return "the view is inside the set, or was rendered with too low an iteration limit"
    if cut_off > 0.5:
        return (
            f"the iteration limit of {location.iterations:,} is too low, unless the view is inside "
            "the set; raise it, or use --iterations auto"
        )
    return "the view is inside the set; zoom out, or move the centre to the set's edge"


def _why_outside(location: Location, counts: Floats) -> str:
    coloring = location.coloring
    if np.ptp(counts) < _SAME_COUNT:
        return (
            "all its points have the same count, so the view is too far outside the set for its "
            "zoom; zoom out, or move the centre to the set's edge"
        )
    if len(set(coloring.colors)) == 1:
        return "the palette has only one color; choose another with --palette"
    if abs(coloring.density) < 0.1:
        return f"a density of {coloring.density:g} holds the palette still; try --density 1"
    if coloring.span:
        return "the span is too wide for the counts in this view; try --span auto"
    return "the palette's colors are too alike; choose another with --palette"


class FlatWatch:
    """Looks at a picture's bands on their way to its file, until it has seen a second color.

    It decodes the finished bands, so it makes no difference which run or machine drew them.
    """

    def __init__(self, picture: PictureFormat, location: Location) -> None:
        self._picture, self._location, self._odd = picture, location, 0
        pixels = picture.width * picture.height
        share = _POLE_SPECKS if _may_need_converge(location) else _SPECKS
        self._most_odd = share * pixels if pixels >= _LEAST_PIXELS else -1

    def passing(self, bands: Iterable[bytes]) -> Iterator[bytes]:
        """Yield the bands unchanged, while counting the pixels that differ from the main color."""
        color = None
        for number, band in enumerate(bands):
            if self._odd <= self._most_odd:
                for row in self._picture.decode(band, number * BAND_ROWS):
                    levels = (row >> (self._picture.bits - 8)).astype(np.int16)
                    if color is None:
                        color = np.tile(np.sort(levels, 0)[len(row) // 2], (len(row), 1))
                    if (odd := np.abs(levels - color) > _LEVELS).any():
                        self._odd += int(odd.any(1).sum())
                    if self._odd > self._most_odd:
                        break
            yield band

    def warn_if_flat(self, smooth: Floats, cut_off: float | None = None) -> None:
        """Warn if the picture was flat. Call this after the last band.

        `smooth` is a sample of the picture's counts. `cut_off` is the share of that sample which
        the location's own iteration limit left undecided, if that is known.
        """
        if self._odd > self._most_odd:
            return
        counts = smooth[np.isfinite(smooth)]
        if counts.size < 2 * _POLE_SPECKS * smooth.size:
            cause = _why_inside(self._location, cut_off)
        else:
            cause = _why_outside(self._location, counts)
        warn(f"the picture is {'nearly ' if self._odd else ''}all one color: {cause}")
