"""What is iterated: a formula with its parameters, its Julia constant and its bailout."""

import math
from dataclasses import dataclass

from deepzoom.formulas.expression import Formula, unsquared
from deepzoom.formulas.parser import parse_formula

BAILOUTS = ("escape", "converge", "both")


@dataclass(frozen=True)
class Recurrence:
    """All that an orbit depends on, apart from its point."""

    text: str
    start: str
    params: tuple[tuple[str, str], ...]
    """Each name, with its value as RE or RE,IM."""
    real_params: tuple[str, ...]
    julia: tuple[str, str] | None
    bailout: str
    escape_radius: float
    unsquared: bool = False
    """Whether to iterate in the variable √z, in which a formula that is a square starts at a
    critical point."""
    last_radius: float = 0.0
    """If positive, an orbit that is beyond it at the iteration limit counts as escaping there."""

    @property
    def formula(self) -> Formula:
        """The parsed text."""
        formula = parse_formula(self.text, self.start, self.real_params)
        return unsquared(formula) if self.unsquared else formula

    @property
    def converges(self) -> bool:
        """Whether an orbit that comes to rest is counted."""
        return self.bailout != "escape"

    @property
    def escapes(self) -> bool:
        """Whether an orbit that passes the escape radius is counted."""
        return self.bailout != "converge"

    @property
    def radius(self) -> float:
        """The escape radius, or infinity if escaping orbits are not counted."""
        return self.escape_radius if self.escapes else math.inf
