"""What another program iterates, in a location's terms."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from deepzoom.formulas.alike import Comparer, named_alike
from deepzoom.formulas.folds import raised, substituted
from deepzoom.formulas.named import NAMED
from deepzoom.formulas.parser import MOST_EXPONENT, parse_formula
from deepzoom.model.formulas import MOST_POWER, checked_pair, named_formula
from deepzoom.model.location import DEFAULT_ESCAPE_RADIUS, Location, most_radius
from deepzoom.model.numbers import wide_context
from deepzoom.support.errors import warn

Pair = tuple[str, str]
ZERO: Pair = ("0", "0")
DOUBLES_SHOW = 32
"""The depth, as log₂ of the zoom, from which a constant's rounding to a double may show."""


def is_zero(pair: Pair) -> bool:
    """Whether the real and imaginary parts are both zero."""
    return not any(map(Decimal, pair))


def complex_text(value: str | Pair) -> str:
    """A number as a formula would have it. An expression stays as it is."""
    if isinstance(value, str):
        return value
    real, imag = (part.lstrip("+") for part in value)
    if not Decimal(imag):
        return real if Decimal(real) else "0"
    return f"{real} + {imag}i".replace("+ -", "- ") if Decimal(real) else f"{imag}*i"


def shifted(value: str | Pair, shift: Pair) -> str | Pair:
    """An expression or a number, plus a number."""
    if is_zero(shift):
        return value
    if isinstance(value, str):
        return f"{value} + {complex_text(shift)}".replace("+ -", "- ")
    real, imag = (
        str(wide_context(len(a + b) + 40).add(Decimal(a), Decimal(b)))
        for a, b in zip(value, shift, strict=True)
    )
    return real, imag


def held_as_doubles(pair: object, name: str, depth: float) -> Pair:
    """A constant that another program rounds to doubles.

    At a depth where that rounding may show, the result has all the digits of those doubles.
    """
    real, imag = (
        str(Decimal(float(part))) if depth > DOUBLES_SHOW else part
        for part in checked_pair(pair, name)
    )
    return real, imag


def multibrot(exponent: Pair) -> str:
    """The text of z to any power, plus c."""
    real = Decimal(exponent[0])
    if not Decimal(exponent[1]) and real == int(real) and abs(real) <= MOST_EXPONENT:
        return f"{raised('z', int(real))} + c"
    return f"exp(({complex_text(exponent)})*log(z)) + c"


def newton(degree: int) -> "Iteration":
    """Newton's method for the roots of unity, from the pixel."""
    if degree <= MOST_POWER:
        return Iteration("newton", "c", power=degree)
    return Iteration(NAMED["newton"].at_power(degree), "c", bailout="converge")


@dataclass(frozen=True)
class Iteration:
    """Another program's iteration: z starts at `first`, and the formula's c is `constant`.

    Each of those two is a number, or an expression in which c is the pixel.
    """

    formula: str
    """A name or a text."""
    first: str | Pair = ZERO
    constant: str | Pair = "c"
    power: int = 2
    params: dict[str, str] = field(default_factory=dict)
    bailout: str | None = None

    @property
    def _text(self) -> str:
        return named_formula(self.formula).at_power(self.power)

    @property
    def _starts_at_zero(self) -> bool:
        """Whether the orbit starts at 0, or does so in effect.

        Most programs start at c. If one step takes 0 to c, that is the same orbit, one count later.
        """
        first, steps = complex_text(self.first), parse_formula(self._text).steps
        is_later = first == self.constant and len(steps) == 1
        return first == "0" or (is_later and Comparer(self.params).takes_zero_to_c(steps[0]))

    def _settings(self) -> dict[str, Any]:
        formula, power, bailout = self.formula, self.power, self.bailout
        is_julia = isinstance(self.constant, tuple) and self.first == "c"
        if not is_julia and self.constant != "c":
            formula, power = substituted(self._text, "c", complex_text(self.constant)), 2
            bailout = bailout or named_formula(self.formula).bailout
        elif formula not in NAMED:
            formula, power = named_alike(formula, MOST_POWER) or (formula, 2)
        named, start = named_formula(formula), complex_text(self.first)
        start = "0" if named.start == "0" and self._starts_at_zero else start
        return {
            "formula": formula,
            "power": power,
            "params": named_formula(self.formula).params | self.params,
            "julia": self.constant if is_julia else None,
            "start": None if is_julia or start == named.start else start,
            "bailout": None if bailout == named.bailout else bailout,
        }

    def _never_returns(self) -> bool:
        """Whether every orbit that passes radius 2 is sure to escape."""
        comparer, constant = Comparer(self.params), self.constant
        if isinstance(constant, str):
            is_small = self._starts_at_zero
        else:
            is_small = abs(complex(*map(float, constant))) <= 2
        steps = parse_formula(self._text).steps
        return is_small and all(comparer.pure_power(step) > 1 for step in steps)

    def location(self, radius: float, is_default: bool, **view: Any) -> Location:
        """The location that shows this iteration in a view.

        `is_default` says that `radius` is the other program's default. A small default is replaced
        by ours, if that leaves the set the same.
        """
        settings = self._settings()
        if is_default and radius < DEFAULT_ESCAPE_RADIUS and self._never_returns():
            radius = DEFAULT_ESCAPE_RADIUS
        if self.bailout == "converge" or named_formula(self.formula).bailout == "converge":
            radius = DEFAULT_ESCAPE_RADIUS
        radius_used = min(max(radius, 2), most_radius(settings["power"]))
        location = Location(**settings, **view, escape_radius=radius_used)
        if radius < 2:
            warn(f"the file's escape radius of {radius:g} is raised to 2, the least there can be")
        return location
