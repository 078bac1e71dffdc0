"""The attracting cycle of each interior pixel: its period, multiplier and interior distance.

Each new lowest |u| of the orbit suggests a period, and Newton's method looks for that cycle.
"""

from typing import Any

from deepzoom.approximation.table import Table
from deepzoom.compiler.jit import Floats, Integers, helper, kernel
from deepzoom.compiler.stand_ins import LANES
from deepzoom.numeric.lanes import is_raised
from deepzoom.numeric.viewport import Viewport, pitch_of
from deepzoom.numeric.wide import Number, log_size, plain, reciprocal, smaller, widen
from deepzoom.rendering.quadratic.perturbation import deltas_of, with_slope
from deepzoom.rendering.quadratic.point import advance_point

_MOST_WORK = 1 << 16
"""Strides for one pixel. One that needs more keeps the flat interior color."""
_NUDGE = 2.0**-10
"""Pixels over which the multiplier is differenced."""


@helper
def _cycle(
    table: Table, viewport: Viewport, offset: complex, z: Number, period: int
) -> tuple[Number, complex, int]:
    """A point of the cycle near z, its multiplier (2 if Newton's method fails), and the work."""
    pitch, work = pitch_of(viewport), 0
    c_size, one = log_size(pitch * (abs(offset) + 1.0)), widen(1 + 0j)
    for _ in range(16):
        state, place, left, u = (
            with_slope(deltas_of(z, one, offset, widen(pitch * (1 + 0j)))),
            (0, 0),
            period,
            z,
        )
        while left > 0 and u.exponent < 8:
            place, state, u, steps = advance_point(table, place, state, c_size, left)
            left, work = left - steps, work + 1
        if left > 0:
            break
        step = (u - z) * reciprocal(state.slope - one)
        z = z - step
        if not smaller(z, widen(step), 2.0**26) or smaller(
            widen(step), widen(pitch * (1 + 0j)), 1e-6
        ):
            return z, plain(state.slope), work
    return z, 2 + 0j, work


@kernel
def measure_cycles(
    table: Table,
    viewport: Viewport,
    offsets: Floats,
    origin: complex,
    targets: Floats,
    base: int,
    counts: Integers,
    out: tuple[Any, Any, Any],
) -> None:
    """Fill the periods, multipliers and distances, for the arguments of `render_tile`."""
    pitch, (periods, multipliers, distances) = pitch_of(viewport), out
    for i in range(len(targets)):
        target, at = base + int(targets[i]), i + i // LANES * LANES
        periods[target], multipliers[target], distances[target] = 0, 0, 0
        if counts[target] >= 0 or is_raised(viewport.stop):
            continue
        offset, zero = origin + complex(offsets[at], offsets[at + LANES]), widen(0j)
        state, c_size = (
            deltas_of(zero, zero, offset, widen(pitch * (1 + 0j))),
            log_size(pitch * (abs(offset) + 1.0)),
        )
        place, lowest, period, work = (0, 0), widen(4 + 0j), 0, 0
        while work < _MOST_WORK and period < viewport.limit:
            place, state, u, steps = advance_point(table, place, state, c_size, int(viewport.limit))
            period, work = period + steps, work + 1
            if smaller(u, lowest):
                lowest, (z, multiplier, spent) = u, _cycle(table, viewport, offset, u, period)
                work += spent
                if abs(multiplier) < 1:
                    change = abs(
                        _cycle(table, viewport, offset + _NUDGE, z, period)[1] - multiplier
                    )
                    periods[target], multipliers[target] = period, multiplier
                    distances[target] = (1 - abs(multiplier) ** 2) * _NUDGE / max(change, 1e-30)
                    break
