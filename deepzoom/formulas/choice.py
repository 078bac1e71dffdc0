"""The formula that a location names."""

import math

from deepzoom.formulas import bugs, folded
from deepzoom.formulas.plane import Formula
from deepzoom.model.formulas import BUGS, FOLDED
from deepzoom.model.location import Location

_FOLDED = (folded.Multibrot, folded.Tricorn, folded.BurningShip, folded.Celtic, folded.Buffalo)
_BUGS = (bugs.BugI, bugs.BugR, bugs.BugIFirst, bugs.BugRFirst)


def formula_of(location: Location) -> Formula:
    """Any formula but the lacunary one, which needs no perturbation."""
    if location.formula in BUGS:
        return _BUGS[BUGS.index(location.formula)](float(location.params.a))
    binomials = tuple(float(math.comb(location.power, k)) for k in range(1, location.power))
    return _FOLDED[FOLDED.index(location.formula)](binomials)
