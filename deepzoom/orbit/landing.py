"""Orbits that land exactly on a cycle, as all those of (z² + c)/(z − c) land on −1.

If the cycle repels, any rounding throws a computed orbit off it, and no ball about it is trapped.
So the landing is looked for directly, in the first steps.
"""

from functools import lru_cache

import gmpy2

from deepzoom.model.recurrence import Recurrence
from deepzoom.orbit.inputs import GENERIC, start_at, stepped

_MOST_STEPS = 16
_PROOF_FACTOR, _MOST_PROOF_BITS = 128, 1 << 20
"""A landing is confirmed at `_PROOF_FACTOR` times the precision, up to `_MOST_PROOF_BITS`. A power
of up to 64 can bring an orbit nearer to a cycle than the view's own precision shows."""


def _first_return(recurrence: Recurrence, point: gmpy2.mpc | complex, most: int) -> int | None:
    """The first count up to `most` whose state is an earlier one's, to most of the precision."""
    formula, inputs = recurrence.formula, start_at(recurrence, point)
    names = ("z", "zprev") if "zprev" in formula.variables else ("z",)
    near, phases = gmpy2.exp2(-gmpy2.get_context().precision * 3 // 4), len(formula.steps)
    states: list[list[gmpy2.mpc]] = []
    for count in range(most + 1):
        if not abs(inputs["z"]) < 1 / near:
            return None
        state = [inputs[name] for name in names]
        for earlier in states[count % phases :: phases]:
            if all(abs(a - b) < near for a, b in zip(state, earlier, strict=True)):
                return count
        states.append(state)
        inputs |= {"z": stepped(recurrence, count % phases, inputs), "zprev": inputs["z"]}
    return None


def landing_count(recurrence: Recurrence, point: gmpy2.mpc | complex, precision: int) -> int | None:
    """The count at which a point's orbit first repeats itself exactly, if that is soon."""
    with gmpy2.context(precision=precision):
        count = _first_return(recurrence, point, _MOST_STEPS + 2 * len(recurrence.formula.steps))
    if count is None:
        return None
    with gmpy2.context(precision=max(min(_PROOF_FACTOR * precision, _MOST_PROOF_BITS), precision)):
        return count if _first_return(recurrence, point, count) == count else None


@lru_cache(maxsize=64)
def common_landing(recurrence: Recurrence) -> int | None:
    """The count by which every point's orbit has repeated itself, if there is one.

    Under a meromorphic formula, what holds at arbitrary points is an identity.
    """
    if not recurrence.formula.is_meromorphic:
        return None
    first, *others = GENERIC, -GENERIC.conjugate() / 7, -3j * GENERIC
    count = landing_count(recurrence, first, 128)
    return (
        count if count and all(landing_count(recurrence, w, 128) == count for w in others) else None
    )
