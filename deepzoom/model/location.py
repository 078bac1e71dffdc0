"""A place in a fractal, and how it is framed."""

import cmath
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, TypeVar, cast

from deepzoom.formulas.expression import parts
from deepzoom.formulas.named import Named
from deepzoom.formulas.parser import parse_formula
from deepzoom.model.coloring import Coloring, uses_cycles
from deepzoom.model.engines import DERIVED, QUADRATIC, UNPERTURBED, Ability, Engine
from deepzoom.model.formulas import (
    BUGS,
    FORMULAS,
    LACUNARY,
    MOST_POWER,
    Params,
    checked_formula,
    checked_pair,
    checked_start,
    missing_parameter,
    named_formula,
    params_wanted,
)
from deepzoom.model.matrices import IDENTITY, LinearMap, applied
from deepzoom.model.numbers import bounded_text, log2_of, real_number, whole_number
from deepzoom.model.recurrence import BAILOUTS, Recurrence
from deepzoom.support import notebooks
from deepzoom.support.errors import InputError, instance_of, one_of, quoted, warn

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

OneOrMany = TypeVar("OneOrMany", complex, "NDArray[np.complex128]")

LEAST_ZOOM, MOST_ZOOM = "1e-6", "1e10000000"
MOST_COORDINATE = "1e6"
MOST_ITERATIONS = 10**15
DEFAULT_ESCAPE_RADIUS = 1000.0
MOST_TEXT = 10_000
_MOST_RADIUS, _MOST_DECADES = 1e30, 140


@dataclass(frozen=True, kw_only=True)
class Location:
    """A view 4/zoom high about real + i·imag. The default is the whole set.

    `real`, `imag` and `zoom` are decimal strings, and keep every digit. A pixel's offset from the
    centre is mirrored top to bottom if `mirror`, turned counterclockwise by `rotation` degrees, and
    then multiplied by `skew`.
    """

    real: str = "-0.65"
    """The real part of the centre."""
    imag: str = "0"
    """The imaginary part of the centre."""
    zoom: str = "1.5"
    """The magnification, such as "1e300"."""
    iterations: int | None = None
    """The iteration limit; with None, one is chosen for each render."""
    rotation: float = 0.0
    """Degrees by which the view turns counterclockwise in the plane."""
    mirror: bool = False
    """Whether the imaginary axis points down."""
    skew: LinearMap = IDENTITY
    """(a, b, c, d) takes an offset x + iy to (ax + by) + i(cx + dy)."""
    escape_radius: float = DEFAULT_ESCAPE_RADIUS
    """An orbit is counted at its first step beyond this radius."""
    formula: str = "mandelbrot"
    """A name, such as "burning-ship", or the text of the next z, such as "z^3 - z + c"."""
    power: int = cast(int, None)
    """The exponent of a named formula that has one; by default 2, or 3 for Newton's and Nova."""
    julia: tuple[str, str] | None = None
    """A constant c, as its real and imaginary parts, to show its Julia set; or else None."""
    params: Params = field(default_factory=Params)
    """The formula's parameters, which may be given as a dict."""
    coloring: Coloring = field(default_factory=Coloring)
    """How its pictures are colored."""
    name: str = ""
    description: str = ""
    start: str | None = None
    """z₀ as an expression, which may use c; by default the formula's own, or else 0."""
    bailout: str | None = None
    """What is counted: "escape", "converge" or "both"; by default a named formula's own."""

    def __post_init__(self) -> None:
        span = (f"-{MOST_COORDINATE}", MOST_COORDINATE)
        checked = {
            "real": bounded_text(self.real, "real", *span),
            "imag": bounded_text(self.imag, "imag", *span),
            "zoom": bounded_text(self.zoom, "zoom", LEAST_ZOOM, MOST_ZOOM),
            "julia": None if self.julia is None else checked_pair(self.julia, "julia"),
            "rotation": real_number(self.rotation, "rotation"),
            "skew": _checked_skew(self.skew),
            "coloring": instance_of(self.coloring, "coloring", Coloring),
            "escape_radius": real_number(self.escape_radius, "escape_radius", 2, _MOST_RADIUS),
        }
        if self.iterations is not None:
            checked["iterations"] = whole_number(self.iterations, "iterations", 1, MOST_ITERATIONS)
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        self._settle_formula()
        if self.escape_radius > most_radius(self.power):
            raise InputError(f"escape_radius is too large for the power {self.power}")
        if uses_cycles(self.coloring):
            self.engine.require(Ability.CYCLES, "coloring by the cycles of the interior")
        if not isinstance(self.mirror, bool):
            raise InputError(f"mirror must be true or false, not {quoted(self.mirror)}")
        for key in ("name", "description"):
            text = getattr(self, key)
            if not isinstance(text, str) or len(text) > MOST_TEXT:
                raise InputError(f"{key} must be text of at most {MOST_TEXT:,} characters")

    def _settle_formula(self) -> None:
        settle = partial(object.__setattr__, self)
        settle("formula", checked_formula(self.formula))
        named = self._named
        power = named.power if self.power is None else self.power
        settle("power", whole_number(power, "power", 2, MOST_POWER))
        if self.power != 2 and self.formula not in FORMULAS:
            raise InputError("power is for named formulas; a typed one has its powers in the text")
        if self.power != 2 and not named.has_power:
            raise InputError(f"{self.formula} has no power but 2")
        if self.start is not None:
            settle("start", checked_start(self.start))
        if re.match(r"[\s+.]*\d", str(self.bailout)):
            raise InputError("bailout says which orbits are counted; the radius is escape_radius")
        if self.bailout is not None:
            settle("bailout", one_of(self.bailout, "bailout", BAILOUTS))
        if self.formula == LACUNARY and (self.start, self.bailout) != (None, None):
            raise InputError("the lacunary formula takes neither start nor bailout")
        wanted = params_wanted(self.formula, self.start)
        if isinstance(self.params, Mapping):
            settle("params", Params().updated(self.params, wanted))
        if not isinstance(self.params, Params):
            raise InputError(f"params must be a Params or a dict, not {quoted(self.params)}")
        settle("params", self.params.only(wanted))
        recurrence = self.recurrence
        formula = recurrence.formula
        if not formula.variables - {"c"}:
            raise InputError(
                f"the formula has no z, so nothing is iterated: {quoted(self.formula)}"
            )
        if self.julia is None and "c" not in formula.variables | formula.start.variables:
            raise InputError(
                "the formula has no c, so all pixels are alike; use --start c or --julia"
            )

    @property
    def _named(self) -> Named:
        return named_formula(self.formula)

    @property
    def recurrence(self) -> Recurrence:
        """What is iterated, for any formula but the lacunary one."""
        named = self._named
        text, start = named.at_power(self.power), named.start if self.start is None else self.start
        real = ("a",) if self.formula in BUGS else ()
        given = named.params | dict(self.params.others) | dict.fromkeys(real, self.params.a)
        for name in (names := parse_formula(text, start, real).params):
            if name not in given:
                raise InputError(missing_parameter(name))
        params = tuple((name, given[name]) for name in names)
        bailout = self.bailout or named.bailout
        return Recurrence(text, start, params, real, self.julia, bailout, self.escape_radius)

    @property
    def has_radius(self) -> bool:
        """Whether orbits are counted as they pass the escape radius."""
        return self.formula != LACUNARY and self.recurrence.escapes

    @property
    def has_folds(self) -> bool:
        """Whether its formula takes `abs` of a variable, as the Burning Ship's does."""
        steps = () if self.formula == LACUNARY else self.recurrence.formula.steps
        return any(part.op == "abs" and part.variables for part in parts(*steps))

    @property
    def multibrot_power(self) -> int:
        """The power d, if this is the Mandelbrot set or a Julia set of zᵈ + c; or else 0."""
        if self.formula == LACUNARY or self.recurrence.converges:
            return 0
        return self.recurrence.formula.multibrot_power

    @property
    def is_plain(self) -> bool:
        """Whether this is the Mandelbrot set of z² + c."""
        return not self.julia and self.multibrot_power == 2

    @property
    def engine(self) -> Engine:
        """How its formula is drawn, and what can be done with it."""
        if self.formula == LACUNARY:
            return UNPERTURBED
        return QUADRATIC if self.is_plain else DERIVED

    @property
    def dynamics(self) -> tuple[object, ...]:
        """All that a reference orbit depends on, apart from the view."""
        if self.formula == LACUNARY:
            return LACUNARY, self.julia, self.params
        return () if self.is_plain else (self.recurrence,)

    def require_plain(self, what: str) -> None:
        """Raise an `InputError` that names `what`, unless this is the Mandelbrot set of z² + c."""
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

    def along_axes(self, offset: OneOrMany) -> OneOrMany:
        """An `offset` in the plane, or an array of them, along the picture's axes, with y up."""
        right, up = self.axes
        area = (right.conjugate() * up).imag
        x, y = (offset.conjugate() * up).imag, (right.conjugate() * offset).imag
        return (x + 1j * y) / area  # type: ignore[return-value]

    @property
    def thinnest(self) -> float:
        """The width of a pixel where the skew makes it thinnest; 1 without a skew."""
        right, up = self.axes
        return abs((right.conjugate() * up).imag) / max(abs(right), abs(up))

    def _repr_png_(self) -> bytes | None:
        return notebooks.picture_of(self)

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


def most_radius(power: int) -> float:
    """The largest escape radius, from which one more step still fits a double."""
    return min(_MOST_RADIUS, 10 ** (_MOST_DECADES / power))


def written_bits(location: Location) -> float:
    """The bits of precision needed to hold every digit of the centre, and to resolve the zoom."""
    digits = max(len(location.real), len(location.imag))
    return max(location.depth, digits * math.log2(10))


def _checked_skew(skew: object) -> LinearMap:
    if not isinstance(skew, list | tuple) or len(skew) != 4:
        raise InputError(f"skew must be four numbers, not {quoted(skew)}")
    a, b, c, d = (real_number(value, "skew", -1e9, 1e9) for value in skew)
    if not 1e-9 < abs(a * d - b * c) < 1e9:
        raise InputError("skew flattens the view: its determinant must be from 1e-9 to 1e9 in size")
    return a, b, c, d
