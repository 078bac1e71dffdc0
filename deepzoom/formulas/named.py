"""The formulas that have names. Each is a line of the text that a user could type."""

from dataclasses import dataclass, field

JULIA_HOME = ("0", "0", "1")
"""A view that holds most Julia sets, and most other sets too."""


@dataclass(frozen=True)
class Named:
    """A formula's text, in which {d} stands for the power and {e} for one less."""

    text: str
    about: str
    home: tuple[str, str, str] = JULIA_HOME
    """The centre and zoom of the whole set."""
    start: str = "0"
    bailout: str = "escape"
    params: dict[str, str] = field(default_factory=dict)
    """The formula's parameters, with their default values."""
    power: int = 2
    """The default power."""
    radius: float = 1000.0
    """The escape radius at which it shows best."""

    @property
    def has_power(self) -> bool:
        """Whether --power applies."""
        return self in NAMED.values() and "{d}" in self.text

    def at_power(self, power: int) -> str:
        """The text for one power."""
        return self.text.format(d=power, e=power - 1) if self.has_power else self.text


_BUG = {"a": "1"}
_MAGNET_2 = "((z^3 + 3(c - 1)z + (c - 1)(c - 2))/(3z^2 + 3(c - 2)z + (c - 1)(c - 2) + 1))^2"

NAMED = {
    "mandelbrot": Named("z^{d} + c", "The Mandelbrot set, and Multibrots"),
    "tricorn": Named("conj(z)^{d} + c", "The Tricorn, or Mandelbar"),
    "burning-ship": Named("abs(z)^{d} + c", "The Burning Ship"),
    "celtic": Named("abs(re(z^{d})) + i*im(z^{d}) + c", "The real part folded after the power"),
    "buffalo": Named("abs(z^{d}) + c", "Both parts folded after the power"),
    "perpendicular": Named(
        "(abs(re(z)) - i*im(z))^{d} + c", "The Perpendicular Mandelbrot set", ("-0.5", "0", "1.3")
    ),
    "perpendicular-ship": Named(
        "(re(z) - i*abs(im(z)))^{d} + c", "The Perpendicular Burning Ship", ("-0.5", "0", "1.2")
    ),
    "perpendicular-celtic": Named(
        "abs(re((abs(re(z)) - i*im(z))^{d})) + i*im((abs(re(z)) - i*im(z))^{d}) + c",
        "The Perpendicular Mandelbrot set with the Celtic fold",
        ("-0.6", "0", "1.2"),
    ),
    "perpendicular-buffalo": Named(
        "abs(re((re(z) - i*abs(im(z)))^{d})) + i*im((re(z) - i*abs(im(z)))^{d}) + c",
        "The Perpendicular Burning Ship with the Celtic fold",
        ("-0.6", "0", "1.2"),
    ),
    "bug-i": Named(
        "re(z^2 + c) + i*a*sin(im(z^2 + c)/a)", "A sine on the imaginary part", params=_BUG
    ),
    "bug-r": Named(
        "a*sin(re(z^2 + c)/a) + i*im(z^2 + c)", "A sine on the real part", params=_BUG, radius=8
    ),
    "bug-i-first": Named(
        "(re(z) + i*a*sin(im(z)/a))^2 + c", "bug-i, with the sine first", params=_BUG
    ),
    "bug-r-first": Named(
        "(a*sin(re(z)/a) + i*im(z))^2 + c", "bug-r, with the sine first", params=_BUG, radius=8
    ),
    "lambda": Named("c*z*(1 - z)", "The logistic map", ("1", "0", "0.85"), start="0.5"),
    "phoenix": Named(
        "z^{d} + c + p*zprev", "Ushiki's Phoenix", ("-0.6", "0", "1.4"), params={"p": "-0.5"}
    ),
    "magnet-1": Named(
        "((z^2 + c - 1)/(2z + c - 2))^2", "Magnet I", ("1.3", "0", "0.75"), bailout="both"
    ),
    "magnet-2": Named(_MAGNET_2, "Magnet II", ("1", "0", "1.1"), bailout="both"),
    "newton": Named(
        "z - (z^{d} - 1)/({d}z^{e})",
        "Newton's method for the roots of unity",
        start="c",
        bailout="converge",
        power=3,
    ),
    "nova": Named(
        "z - r*(z^{d} - 1)/({d}z^{e}) + c",
        "Newton's method, relaxed by r and shifted by c",
        ("-0.35", "0", "2"),
        start="1",
        bailout="converge",
        power=3,
        params={"r": "1"},
    ),
}
