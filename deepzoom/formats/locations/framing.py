"""Converts between other programs' ways of framing a view and a location's."""

import cmath
import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from deepzoom.model import matrices
from deepzoom.model.location import Location
from deepzoom.model.numbers import decimal_text, wide_context
from deepzoom.support.errors import InputError, quoted


def positive(text: object, name: str) -> Decimal:
    """A length or a magnification as a decimal, which must be above zero."""
    value = Decimal(decimal_text(text, name))
    if value <= 0:
        raise InputError(f"{name} must be above zero, not {quoted(text)}")
    return value


def negated(text: str) -> str:
    """A decimal with the other sign, and every digit."""
    return text[1:] if text.startswith("-") else "-" + text.lstrip("+")


def zoom_text(top: Decimal | int, bottom: Decimal | int) -> str:
    """The zoom top/bottom, as a decimal string."""
    return str(wide_context(17).divide(top, bottom))


def from_axes(right: complex, up: complex) -> dict[str, Any]:
    """A location's rotation and skew, from the steps of a pixel to the right and one up."""
    turn = cmath.rect(1, -cmath.phase(up / 1j))
    x, y = (right * w.real + up * w.imag for w in (turn, turn * 1j))
    a, b, c, d = (round(part, 12) + 0.0 for part in (x.real, y.real, x.imag, y.imag))
    return {"rotation": round(math.degrees(cmath.phase(up / 1j)), 12) + 0.0, "skew": (a, b, c, d)}


@dataclass(frozen=True)
class Stretched:
    """A view as a mirror, a rotation, and then a stretch by 2^amount that keeps areas."""

    zoom: str
    mirror: bool
    rotation: float
    angle: float = 0.0
    amount: float = 0.0

    @classmethod
    def of(cls, location: Location) -> "Stretched":
        """Any skew in this form, by its polar decomposition."""
        if location.skew == matrices.IDENTITY:
            return cls(location.zoom, location.mirror, location.rotation)
        right, up = location.axes
        minor, major = sorted(parts := [(right - 1j * up) / 2, (right + 1j * up) / 2], key=abs)
        along, across = abs(major) + abs(minor), abs(major) - abs(minor)
        scale = Decimal(f"{math.sqrt(along * across):.12g}")
        return cls(
            location.zoom if scale == 1 else zoom_text(Decimal(location.zoom), scale),
            major != parts[0],
            math.degrees(cmath.phase(major)),
            math.degrees(cmath.phase(minor * major)) / 2,
            math.log2(along / across) / 2,
        )
