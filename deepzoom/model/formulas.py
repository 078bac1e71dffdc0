"""The names of the formulas, and their parameters."""

import math
from dataclasses import dataclass

from deepzoom.model.numbers import bounded_text, real_number, whole_number
from deepzoom.support.errors import InputError, one_of, quoted

FOLDED = ("mandelbrot", "tricorn", "burning-ship", "celtic", "buffalo")
BUGS = ("bug-i", "bug-r", "bug-i-first", "bug-r-first")
FORMULAS = (*FOLDED, *BUGS, "lacunary")
PLANES = ("a", "re-theta", "im-theta")
MOST_POWER = 12


def checked_pair(value: object, name: str) -> tuple[str, str]:
    """A complex number given as "RE,IM" or as two numbers."""
    parts = value.split(",") if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"{name} must be two numbers, as RE,IM; not {quoted(value)}")
    return bounded_text(parts[0], name, "-1e6", "1e6"), bounded_text(parts[1], name, "-1e6", "1e6")


def radians(value: object, name: str) -> float:
    """An angle, which may be written as 1.35pi."""
    text = str(value).strip().lower().replace("π", "pi")
    if text.endswith("pi"):
        return real_number(text[:-2].rstrip("* ") or 1, name, -1e6, 1e6) * math.pi
    return real_number(text, name, -1e6, 1e6)


@dataclass(frozen=True, kw_only=True)
class Params:
    """`a` belongs to the bugs. The others are the lacunary formula's: see docs/formulas.md."""

    a: str = "1"
    k: int = 2
    terms: int = 14
    steps: int = 25
    theta: float = 0.0
    plane: str = "a"
    fixed: float = 0.0
    """The part of the Möbius parameter that a plane with θ leaves out."""

    def __post_init__(self) -> None:
        checked = {
            "a": bounded_text(self.a, "a", "0.001", "1e12"),
            "k": whole_number(self.k, "k", 1, 1000),
            "terms": whole_number(self.terms, "terms", 1, 1000),
            "steps": whole_number(self.steps, "steps", 1, 10_000),
            "theta": radians(self.theta, "theta"),
            "plane": one_of(self.plane, "plane", PLANES),
            "fixed": real_number(self.fixed, "fixed", -1, 1),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)
