"""The three ways in which a formula is drawn, and what each can do.

Code above the model asks a location's engine for an ability, and never which formula it has.
"""

from dataclasses import dataclass
from enum import Flag, auto
from typing import Literal

from deepzoom.support.errors import InputError


class Ability(Flag):
    """What can be done with some formulas and not with others."""

    TEXT = auto()
    """The formula is given by an expression, so it has a start, a bailout and named parameters."""
    SMOOTH = auto()
    """It has a smooth count and a distance estimate."""
    EXACT_RIM = auto()
    """Its kernel keeps every digit of the gap between |z| and the escape radius."""
    ERROR_ACCOUNT = auto()
    """Its kernel estimates every pixel's rounding error, so accuracy need not be tested on a sample
    of points."""
    CYCLES = auto()
    """The attracting cycle of a point inside the set can be measured."""
    SHARED_SEARCH = auto()
    """One reference orbit serves a whole search for nuclei."""
    MISIUREWICZ = auto()
    """Its Misiurewicz points can be found."""
    POTENTIAL = auto()
    """The outside of its set has a potential, with external angles and closed lemniscates."""


@dataclass(frozen=True)
class Engine:
    """A way of drawing formulas, and what it can do.

    Its name selects a kind of reference orbit in `orbit/reference.py` and a kernel in
    `rendering/sampler.py`.
    """

    name: Literal["quadratic", "derived", "lacunary"]
    abilities: Ability
    reference_speed: float = 1.0
    """How many times faster its reference orbit is computed than that of a typed formula."""
    outline: tuple[complex, ...] = ()
    """Points that span its whole set, if it always has the same one."""

    def has(self, ability: Ability) -> bool:
        """Whether the engine has this ability."""
        return ability in self.abilities

    def require(self, ability: Ability, what: str) -> None:
        """Raise an `InputError` that names `what`, unless the engine has the ability."""
        if not self.has(ability):
            if DERIVED.has(ability):
                raise InputError(f"{what} does not work for the lacunary formula")
            raise InputError(f"{what} works only for the Mandelbrot set of z² + c")


_UPPER_OUTLINE = (-2, -0.25 + 1.12j, 0.47 + 0.65j, -1.3 + 0.45j)

QUADRATIC = Engine(
    "quadratic",
    ~(Ability.EXACT_RIM | Ability.ERROR_ACCOUNT),
    reference_speed=6.0,
    outline=(*_UPPER_OUTLINE, *(point.conjugate() for point in _UPPER_OUTLINE)),
)
"""The tuned kernels, for the Mandelbrot set of z² + c."""
DERIVED = Engine(
    "derived", Ability.TEXT | Ability.SMOOTH | Ability.EXACT_RIM | Ability.ERROR_ACCOUNT
)
"""Kernels that are derived from a formula's text."""
UNPERTURBED = Engine("lacunary", Ability.EXACT_RIM | Ability.ERROR_ACCOUNT)
"""The lacunary formula, iterated directly in plain doubles, with no perturbation."""
