"""A place in a fractal, and how it is framed."""

import cmath
import math
from dataclasses import dataclass, field
from decimal import Decimal

from deepzoom.model.coloring import Coloring
from deepzoom.model.numbers import bounded_text, log2_of, real_number, whole_number
from deepzoom.support.errors import InputError, quoted

LEAST_ZOOM, MOST_ZOOM = "1e-6", "1e10000000"
MOST_COORDINATE = "1e6"
MOST_ITERATIONS = 10**15
DEFAULT_ESCAPE_RADIUS = 1000.0
MOST_TEXT = 10_000

Matrix = tuple[float, float, float, float]
"""(a, b, c, d) takes x + iy to (ax + by) + i(cx + dy)."""
IDENTITY: Matrix = (1.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True, kw_only=True)
class Location:
    """A view 4/zoom high about real + i·imag. The default is the whole set.

    The three are decimal strings, and keep every digit. A pixel's offset from the centre is
    mirrored top to bottom if `mirror`, turned counterclockwise by `rotation` degrees, and then
    multiplied by `skew`. Without `iterations`, a limit is chosen for each render.
    """

    real: str = "-0.65"
    imag: str = "0"
    zoom: str = "1.5"
    iterations: int | None = None
    rotation: float = 0.0
    mirror: bool = False
    skew: Matrix = IDENTITY
    escape_radius: float = DEFAULT_ESCAPE_RADIUS
    coloring: Coloring = field(default_factory=Coloring)
    name: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        span = (f"-{MOST_COORDINATE}", MOST_COORDINATE)
        checked = {
            "real": bounded_text(self.real, "real", *span),
            "imag": bounded_text(self.imag, "imag", *span),
            "zoom": bounded_text(self.zoom, "zoom", LEAST_ZOOM, MOST_ZOOM),
            "rotation": real_number(self.rotation, "rotation"),
            "skew": _checked_skew(self.skew),
            "escape_radius": real_number(self.escape_radius, "escape_radius", 2, 1e30),
        }
        if self.iterations is not None:
            checked["iterations"] = whole_number(self.iterations, "iterations", 1, MOST_ITERATIONS)
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        if not isinstance(self.mirror, bool):
            raise InputError(f"mirror must be true or false, not {quoted(self.mirror)}")
        for key in ("name", "description"):
            text = getattr(self, key)
            if not isinstance(text, str) or len(text) > MOST_TEXT:
                raise InputError(f"{key} must be text of at most {MOST_TEXT:,} characters")

    @property
    def depth(self) -> float:
        """log₂ of the zoom."""
        return log2_of(self.zoom)

    @property
    def axes(self) -> tuple[complex, complex]:
        """The directions in the plane of one pixel to the right and one pixel up."""
        a, b, c, d = self.skew
        quarters, rest = divmod(self.rotation % 360, 90)
        turn = cmath.rect(1, math.radians(rest)) * 1j ** int(quarters)
        right, up = turn, turn * (-1j if self.mirror else 1j)
        return tuple(complex(a * w.real + b * w.imag, c * w.real + d * w.imag) for w in (right, up))  # type: ignore[return-value]

    def missing_digits(self) -> int:
        """How many more decimal places the centre needs to pick out a view of this size.

        A centre of under four places, such as i or -0.75, is taken to be exact.
        """
        places = max(-int(Decimal(text).as_tuple().exponent) for text in (self.real, self.imag))
        needed = math.floor((self.depth - 2) * math.log10(2))
        return max(needed - places, 0) if places >= 4 else 0


def _checked_skew(skew: object) -> Matrix:
    if not isinstance(skew, list | tuple) or len(skew) != 4:
        raise InputError(f"skew must be four numbers, not {quoted(skew)}")
    a, b, c, d = (real_number(value, "skew", -1e9, 1e9) for value in skew)
    if not 1e-9 < abs(a * d - b * c) < 1e9:
        raise InputError("skew flattens the view: its determinant must be from 1e-9 to 1e9 in size")
    return a, b, c, d
