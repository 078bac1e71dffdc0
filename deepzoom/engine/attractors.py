"""The attracting cycle of each interior pixel: its period, multiplier and interior distance.

Each new lowest |u| of the orbit suggests a period, and Newton's method looks for that cycle.
"""

from typing import Any

from deepzoom.engine.scene import Scene, pitch_of
from deepzoom.engine.sweep import points_of, with_slope
from deepzoom.engine.table import Table
from deepzoom.engine.walk import stride
from deepzoom.numeric.jit import Floats, Integers, helper, kernel
from deepzoom.numeric.lanes import is_raised
from deepzoom.numeric.stand_ins import LANES
from deepzoom.numeric.wide import Number, log_size, plain, reciprocal, smaller, widen

_MOST_WORK = 1 << 16
"""Strides for one pixel. One that needs more keeps the flat interior color."""
_NUDGE = 2.0**-10
"""Pixels over which the multiplier is differenced."""


@helper
def _cycle(
    table: Table, scene: Scene, offset: complex, z: Number, period: int
) -> tuple[Number, complex, int]:
    """A point of the cycle near z, its multiplier (2 if Newton's method fails), and the work."""
    pitch, work = pitch_of(scene), 0
    c_size, one = log_size(pitch * (abs(offset) + 1.0)), widen(1 + 0j)
    for _ in range(16):
        state, place, left, u = (
            with_slope(points_of(z, one, offset, widen(pitch * (1 + 0j)))),
            (0, 0),
            period,
            z,
        )
        while left > 0 and u.exponent < 8:
            place, state, u, steps = stride(table, place, state, c_size, left)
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
    scene: Scene,
    offsets: Floats,
    origin: complex,
    targets: Floats,
    base: int,
    counts: Integers,
    out: tuple[Any, Any, Any],
) -> None:
    """Fill the periods, multipliers and distances, for the arguments of `render_tile`."""
    pitch, (periods, multipliers, distances) = pitch_of(scene), out
    for i in range(len(targets)):
        target, at = base + int(targets[i]), i + i // LANES * LANES
        periods[target], multipliers[target], distances[target] = 0, 0, 0
        if counts[target] >= 0 or is_raised(scene.stop):
            continue
        offset, zero = origin + complex(offsets[at], offsets[at + LANES]), widen(0j)
        state, c_size = (
            points_of(zero, zero, offset, widen(pitch * (1 + 0j))),
            log_size(pitch * (abs(offset) + 1.0)),
        )
        place, lowest, period, work = (0, 0), widen(4 + 0j), 0, 0
        while work < _MOST_WORK and period < scene.limit:
            place, state, u, steps = stride(table, place, state, c_size, int(scene.limit))
            period, work = period + steps, work + 1
            if smaller(u, lowest):
                lowest, (z, multiplier, spent) = u, _cycle(table, scene, offset, u, period)
                work += spent
                if abs(multiplier) < 1:
                    change = abs(_cycle(table, scene, offset + _NUDGE, z, period)[1] - multiplier)
                    periods[target], multipliers[target] = period, multiplier
                    distances[target] = (1 - abs(multiplier) ** 2) * _NUDGE / max(change, 1e-30)
                    break
