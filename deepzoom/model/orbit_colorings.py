"""Orbit colorings: one number for each point, from the last steps of its orbit.

The stripe average is Jussi Härkönen's, the curvature average Damien Jones's, the triangle
inequality average Kerry Mitchell's, and the cross trap Clifford Pickover's.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from deepzoom.model.numbers import whole_number
from deepzoom.support.errors import InputError, quoted

if TYPE_CHECKING:
    from deepzoom.formulas.values import Value

ORBITS = {
    "stripes": "mean(sin(5*arg(z)))",
    "triangle": "mean((cabs(z) - abs(cabs(z-c) - cabs(c))) / (2*min(cabs(z-c), cabs(c)) + 1e-9))",
    "curvature": "mean(abs(arg((z - zprev) / (zprev - zprev2))))",
    "point": "min(cabs(z))",
    "line": "min(abs(im(z)))",
    "cross": "min(min(abs(re(z)), abs(im(z))))",
    "ring": "min(abs(cabs(z) - 1))",
    "atoms": "argmin(cabs(z))",
}
REDUCTIONS = ("mean", "min", "max", "argmin", "argmax")
"""The last two give the number of the step at which the value is least or greatest."""
VARIABLES = ("z", "zprev", "zprev2", "c")
WHOLE_ORBIT, USUAL_WINDOW, MOST_WINDOW = "all", 32, 1_000_000

_WANTED = f"mean(…), min(…), max(…), argmin(…), argmax(…) or one of {', '.join(ORBITS)}"


@dataclass(frozen=True)
class OrbitColoring:
    """A reduction of a value over a window, which is a number of steps or else infinite."""

    reduction: str
    value: "Value"
    window: float

    @classmethod
    def of(cls, text: str, window: int | str | None) -> "OrbitColoring":
        """From a coloring's settings. A step's number is by default sought in the whole orbit."""
        from deepzoom.formulas.values import parse_call

        text = ORBITS.get(text, text)
        reduction, value = parse_call(text, "orbit", REDUCTIONS, _WANTED, VARIABLES)
        if window is None:
            window = WHOLE_ORBIT if reduction.startswith("arg") else USUAL_WINDOW
        return cls(reduction, value, math.inf if window == WHOLE_ORBIT else float(window))

    @property
    def key(self) -> str:
        """A text that is the same for orbit colorings that give the same values."""
        return f"{self.reduction} {self.window} {self.value.key}"


def checked_orbit(text: object) -> str | None:
    """A name of `ORBITS` or a typed orbit coloring; or None, which may be written "none"."""
    if not isinstance(text, str | None):
        raise InputError(f"orbit must be text, not {quoted(text)}")
    if text is None or (name := text.strip().lower()) == "none":
        return None
    if name in ORBITS:
        return name
    OrbitColoring.of(text, None)
    return text.strip()


def checked_window(window: object) -> int | str | None:
    """A number of steps, "all", or None for the usual one."""
    if window is None or (word := str(window).strip().lower()) == "auto":
        return None
    if word == WHOLE_ORBIT:
        return WHOLE_ORBIT
    return whole_number(window, f'orbit_window, unless it is "{WHOLE_ORBIT}",', 1, MOST_WINDOW)
