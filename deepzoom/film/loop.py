"""An endless zoom about a Misiurewicz point.

Near such a point the set is the same when magnified by its cycle's multiplier λ, and each count
has grown by the period (Tan Lei, 1990). A loop is a whole number of those steps.
"""

import cmath
import math
from dataclasses import dataclass, replace

from gmpy2 import mpfr

from deepzoom.find.misiurewicz import misiurewicz_in, misiurewicz_near
from deepzoom.model.coloring import Coloring, orbit_coloring_of
from deepzoom.model.engines import Ability
from deepzoom.model.field import ALWAYS
from deepzoom.model.location import Location
from deepzoom.model.matrices import IDENTITY
from deepzoom.model.numbers import power_text
from deepzoom.numeric.points import point_of, working_at
from deepzoom.support.errors import DeepzoomError, InputError, warn
from deepzoom.support.workers import Workers

_LEAST_OCTAVES, _MOST_OCTAVES = 3, 10
_CYCLES_AN_OCTAVE = 0.2
_NOTICED = 0.05
"""Warn if the point is more than this many view heights from the centre, since it may not be the
one that was meant."""
_SETTLING_OCTAVES = 32
"""The least number of octaves by which the loop lies deeper than the view. At that depth, the set
differs from its magnified self by far less than a pixel."""
_USUAL_STEPS, _MOST_STEPS = 100_000, 1 << 20


@dataclass(frozen=True)
class ZoomLoop:
    """One loop: the view at its deep end, and the octaves of zoom, degrees of rotation and cycles
    of the palette between its two ends."""

    place: Location
    octaves: float
    rotation: float
    phase: float


def _steps(scale: float, turn: float) -> int:
    """How many self-similar steps make the loop that rotates least per step.

    Each step zooms by `scale` octaves and rotates by `turn` radians.
    """
    fewest = math.ceil(_LEAST_OCTAVES / scale)
    counts = range(fewest, min(max(int(_MOST_OCTAVES / scale), fewest), fewest + _MOST_STEPS) + 1)
    return min(
        counts, key=lambda count: round(abs(math.remainder(count * turn, math.tau)) / count, 9)
    )


def _cycling(coloring: Coloring, counts: int, octaves: float) -> tuple[Coloring, float]:
    """A coloring that repeats as the counts grow by so many, and the cycles that it moves by."""
    first, *others = coloring.stack
    unrepeated = others if first.is_count else coloring.stack
    orbit = orbit_coloring_of(coloring)
    growing = {*ALWAYS, *["orbit"] * bool(orbit and orbit.reduction.startswith("arg"))}
    if any({*layer.channels} & growing for layer in unrepeated):
        warn("a loop repeats only the count in the first layer; other uses of it fade at the end")
    if not first.is_count:
        return coloring, 0.0
    if coloring.transfer != "linear" or not coloring.span:
        if coloring.span:
            warn(
                f"a loop needs the linear transfer, so the span of {coloring.transfer} is not used"
            )
        cycles = max(round(_CYCLES_AN_OCTAVE * octaves * abs(coloring.density)), 1)
        span = counts / cycles * (abs(coloring.density) or 1)
        coloring = replace(coloring, transfer="linear", span=span, repeat=True)
    assert coloring.span
    return coloring, round(math.remainder(-counts / coloring.span * coloring.density, 1), 9)


def loop_about(location: Location, workers: Workers) -> ZoomLoop:
    """The loop about the point that is within 2/zoom of the centre."""
    location.engine.require(Ability.MISIUREWICZ, "a loop")
    if location.skew != IDENTITY:
        raise InputError("a loop turns, and so cannot have a skew")
    most = min(max(location.iterations or 0, _USUAL_STEPS), _MOST_STEPS)
    if not (found := misiurewicz_in(location, None, most, workers, central=True)):
        raise DeepzoomError(
            "a loop needs a Misiurewicz point, and none was found; centre the view on the eye of "
            "a spiral or the fork of a branch, and zoom in on it"
        )
    size, turn = cmath.polar(complex(*map(float, found.multiplier)))
    steps = _steps(math.log2(size), turn)
    octaves, counts = steps * math.log2(size), steps * found.period
    rotation = -math.degrees(math.remainder(steps * turn, math.tau))
    loops = math.ceil(_SETTLING_OCTAVES / octaves) + 1
    depth = location.depth + loops * octaves
    with working_at(depth):
        centre = point_of(found.real, found.imag)
        aside = float(
            abs(centre - point_of(location.real, location.imag)) * mpfr(location.zoom) / 4
        )
        exact = misiurewicz_near(centre, depth, found.preperiod, found.period, workers)
    if exact is None:
        raise DeepzoomError("the Misiurewicz point was lost as its digits were refined")
    if aside > _NOTICED:
        warn(
            f"the loop is about a point {aside:.0%} of the view's height from the centre, of "
            f"preperiod {found.preperiod} and period {found.period}; zoom in to choose another"
        )
    coloring, phase = _cycling(location.coloring, counts, octaves)
    place = replace(
        location,
        real=exact.real,
        imag=exact.imag,
        zoom=power_text(depth, 15),
        iterations=None,
        rotation=math.remainder(location.rotation + loops * rotation, 360),
        coloring=coloring,
    )
    return ZoomLoop(place, octaves, -rotation if location.mirror else rotation, phase)
