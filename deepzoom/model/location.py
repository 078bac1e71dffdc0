"""A place in a fractal, and how it is framed."""

import cmath
import math
from dataclasses import dataclass, field
from decimal import Decimal

from deepzoom.model.coloring import Coloring
from deepzoom.model.formulas import FOLDED, FORMULAS, MOST_POWER, Params, checked_pair
from deepzoom.model.matrices import IDENTITY, Matrix, applied
from deepzoom.model.numbers import bounded_text, log2_of, real_number, whole_number
from deepzoom.support.errors import InputError, one_of, quoted, warn

LEAST_ZOOM, MOST_ZOOM = "1e-6", "1e10000000"
MOST_COORDINATE = "1e6"
MOST_ITERATIONS = 10**15
DEFAULT_ESCAPE_RADIUS = 1000.0
MOST_TEXT = 10_000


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
    formula: str = "mandelbrot"
    power: int = 2
    julia: tuple[str, str] | None = None
    """With a constant, the view is of its Julia set."""
    params: Params = field(default_factory=Params)
    coloring: Coloring = field(default_factory=Coloring)
    name: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        span = (f"-{MOST_COORDINATE}", MOST_COORDINATE)
        checked = {
            "real": bounded_text(self.real, "real", *span),
            "imag": bounded_text(self.imag, "imag", *span),
            "zoom": bounded_text(self.zoom, "zoom", LEAST_ZOOM, MOST_ZOOM),
            "formula": one_of(self.formula, "formula", FORMULAS),
            "power": whole_number(self.power, "power", 2, MOST_POWER),
            "julia": None if self.julia is None else checked_pair(self.julia, "julia"),
            "rotation": real_number(self.rotation, "rotation"),
            "skew": _checked_skew(self.skew),
            "escape_radius": real_number(self.escape_radius, "escape_radius", 2, 1e30),
        }
        if self.iterations is not None:
            checked["iterations"] = whole_number(self.iterations, "iterations", 1, MOST_ITERATIONS)
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        if self.power != 2 and self.formula not in FOLDED:
            raise InputError(f"{self.formula} has no power but 2")
        if self.power * math.log10(self.escape_radius) > 140:
            raise InputError(f"escape_radius is too large for the power {self.power}")
        if self.coloring.interior != "flat":
            self.require_plain("interior shading")
        if not isinstance(self.mirror, bool):
            raise InputError(f"mirror must be true or false, not {quoted(self.mirror)}")
        for key in ("name", "description"):
            text = getattr(self, key)
            if not isinstance(text, str) or len(text) > MOST_TEXT:
                raise InputError(f"{key} must be text of at most {MOST_TEXT:,} characters")

    @property
    def is_plain(self) -> bool:
        """Whether this is the Mandelbrot set of z² + c."""
        return (self.formula, self.power, self.julia) == ("mandelbrot", 2, None)

    @property
    def dynamics(self) -> tuple[object, ...]:
        """All that a reference orbit depends on, apart from the view."""
        return (
            ()
            if self.is_plain
            else (self.formula, self.power, self.julia, self.params, self.escape_radius)
        )

    def require_plain(self, what: str) -> None:
        """Refuse other formulas, powers and Julia sets."""
        if not self.is_plain:
            raise InputError(f"{what} works only for the Mandelbrot set of z² + c")

    @property
    def depth(self) -> float:
        """log₂ of the zoom."""
        return log2_of(self.zoom)

    @property
    def axes(self) -> tuple[complex, complex]:
        """The directions in the plane of one pixel to the right and one pixel up."""
        quarters, rest = divmod(self.rotation % 360, 90)
        turn = cmath.rect(1, math.radians(rest)) * 1j ** int(quarters)
        return applied(self.skew, turn), applied(self.skew, turn * (-1j if self.mirror else 1j))

    def warn_if_coarse(self) -> None:
        """Warn if the centre's last digit is worth more than the view's height.

        A centre of under four places, such as i or -0.75, is taken to be exact.
        """
        places = max(-int(Decimal(text).as_tuple().exponent) for text in (self.real, self.imag))
        needed = math.floor((self.depth - 2) * math.log10(2))
        if 4 <= places < needed:
            warn(
                f"the centre has {places} decimal places, too few digits for a zoom that needs "
                f"about {needed + 4}; the missing ones are taken as zeros"
            )


def written_bits(location: Location) -> float:
    """The bits that it takes to honor every digit of the centre, and the zoom."""
    digits = max(len(location.real), len(location.imag))
    return max(location.depth, digits * math.log2(10))


def _checked_skew(skew: object) -> Matrix:
    if not isinstance(skew, list | tuple) or len(skew) != 4:
        raise InputError(f"skew must be four numbers, not {quoted(skew)}")
    a, b, c, d = (real_number(value, "skew", -1e9, 1e9) for value in skew)
    if not 1e-9 < abs(a * d - b * c) < 1e9:
        raise InputError("skew flattens the view: its determinant must be from 1e-9 to 1e9 in size")
    return a, b, c, d
