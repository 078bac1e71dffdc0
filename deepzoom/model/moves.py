"""Moves of a view, in exact arithmetic.

A *spot* is a place in a picture: x + iy from its centre, with y up, in units of its height. So it
means the same at any size in pixels, and is an ordinary number at any depth.
"""

import cmath
import math
from dataclasses import dataclass, replace
from decimal import MAX_PREC, Decimal

from deepzoom.model.location import Location
from deepzoom.model.numbers import wide_context

SPARE_PLACES = 9
"""Decimal places that a centre keeps beyond those that the zoom needs. They are enough for a
thousandth of a pixel in a large poster."""
_ZOOM_DIGITS = 7
_FARTHEST_BITS = 40


@dataclass(frozen=True)
class Move:
    """A pan, zoom and turn of the picture, which takes the spot w to factor·w + shift."""

    factor: complex = 1
    shift: complex = 0

    @property
    def pivot(self) -> complex:
        """The spot that stays where it is, or the centre if none does."""
        return self.shift / (1 - self.factor) if self.factor != 1 else 0j


def point_at(location: Location, spot: complex) -> tuple[str, str]:
    """The point of the plane at a spot, with the digits that this depth calls for."""
    right, up = location.axes
    offset = spot.real * right + spot.imag * up
    short = wide_context()
    exact = wide_context(MAX_PREC)
    height = short.divide(4, Decimal(location.zoom))
    bits = max(location.depth - math.log2(location.thinnest), 0)
    last_place = Decimal((0, (1,), -math.ceil(bits * math.log10(2)) - SPARE_PLACES))

    def part(text: str, heights: float) -> str:
        """A coordinate shifted by `heights` view heights. If that is 0, it keeps its digits and at
        most gains zeros."""
        old = Decimal(text)
        if not heights and not last_place.adjusted() < int(old.as_tuple().exponent) < -3:
            return text
        new = exact.add(exact.quantize(old, last_place), short.multiply(height, Decimal(heights)))
        return f"{exact.plus(exact.quantize(new, last_place)):f}"

    return part(location.real, offset.real), part(location.imag, offset.imag)


def zoomed(location: Location, scale: float) -> Location:
    """The view magnified about its centre."""
    if scale == 1:
        return location
    context = wide_context(_ZOOM_DIGITS)
    zoom = context.normalize(context.multiply(Decimal(location.zoom), Decimal(scale)))
    text = f"{zoom:f}" if -4 < zoom.adjusted() < _ZOOM_DIGITS else f"{zoom:e}".replace("e+", "e")
    return replace(location, zoom=text)


def moved(location: Location, move: Move) -> Location:
    """The view that shows the picture after a move."""
    scale, turn = cmath.polar(move.factor)
    after = zoomed(location, 1 if abs(scale - 1) < 1e-12 else scale)
    if turn:
        rotation = location.rotation + math.degrees(turn if location.mirror else -turn)
        after = replace(after, rotation=round((rotation + 180) % 360 - 180, 4) + 0.0)
    real, imag = point_at(after, -move.shift)
    return replace(after, real=real, imag=imag)


def spot_of(location: Location, real: str, imag: str) -> complex:
    """The spot at which a point lies: the inverse of `point_at`. It is not finite for a point that
    is very far away."""
    context, zoom = wide_context(), Decimal(location.zoom)
    x, y = (
        float(context.multiply(context.subtract(Decimal(part), Decimal(centre)), zoom)) / 4
        for part, centre in ((real, location.real), (imag, location.imag))
    )
    return location.along_axes(complex(x, y))


def move_between(before: Location, after: Location) -> Move | None:
    """The move from one view to another, unless they are far apart or show different things."""
    alike = all(
        getattr(before, key) == getattr(after, key) for key in ("dynamics", "skew", "mirror")
    )
    if not alike or abs(bits := after.depth - before.depth) > _FARTHEST_BITS:
        return None
    turn = math.radians(after.rotation - before.rotation)
    shift = spot_of(after, before.real, before.imag)
    factor = cmath.rect(2**bits, turn if after.mirror else -turn)
    return Move(factor, shift) if abs(shift.real) + abs(shift.imag) < 2**_FARTHEST_BITS else None
