"""The version of all that decides a picture's pixels: the kernels, the limit and the colors."""

from deepzoom.model.engines import DERIVED
from deepzoom.model.location import Location

PIXELS_VERSION = 2
"""The version of the pixels. It must rise with any change that would show as a seam between pieces
of one picture that were drawn before and after it.

`alike_since` then says which locations the change affects.
"""
_SHEAR_DEPTH = 40


def alike_since(location: Location) -> int:
    """The oldest version that gives a location the same pixels as this one does.

    Version 1 drew some orbits wrongly under a quotient or a function, and in deep views of formulas
    that stretch some directions more than others.
    """
    if location.engine != DERIVED:
        return 1
    from deepzoom.orbit.inputs import derivation_of

    derivation = derivation_of(location.recurrence)
    is_sheared = not derivation.is_conformal and location.depth > _SHEAR_DEPTH
    return 2 if is_sheared or derivation.formula.has_functions else 1
