"""Newton's method on z(preperiod + period) − z(preperiod), with precision that grows."""

import math
from collections.abc import Callable

import gmpy2
from gmpy2 import mpc

from deepzoom.numeric.points import depth_of, working_at
from deepzoom.numeric.steps import has_escaped, new_steps
from deepzoom.orbit.dual import DualOrbit
from deepzoom.orbit.exact import exact_orbit, steps_at_once
from deepzoom.support.workers import Workers

_MOST_STEPS = 60
_NUDGE_BITS = 32


def _residual(c: mpc, preperiod: int, period: int, workers: Workers) -> mpc | None:
    """z(preperiod + period) − z(preperiod), or None if the orbit escapes."""
    precision = gmpy2.get_context().precision
    orbit, ends = exact_orbit(c, precision), []
    room = new_steps(min(steps_at_once(precision), max(preperiod, period)))
    for left in (preperiod, period):
        while left:
            workers.monitor.check()
            taken = orbit.fill(room[:left])
            if has_escaped(room[taken - 1]):
                return None
            left -= taken
        ends.append(orbit.position)
    return ends[1] - ends[0]


def correction(preperiod: int, period: int, workers: Workers, c: mpc, nudge: float) -> mpc | None:
    """Newton's step at c, or None where there is none.

    The derivative is a difference over 2^-nudge, since two orbits without derivatives cost less
    than one with. If either escapes, a `DualOrbit` gives the derivative instead.
    """
    shift = gmpy2.exp2(-math.ceil(nudge))
    if (here := _residual(c, preperiod, period, workers)) is not None:
        beside = _residual(c + shift, preperiod, period, workers)
        if beside is not None and beside != here:
            return here * shift / (beside - here)
    gap = DualOrbit(c).gap(preperiod, period, workers)
    return gap[0] / gap[1] if gap and gap[1] != 0 else None


def refine(
    c: mpc,
    reach: float,
    step_at: Callable[[mpc, float], mpc | None],
    goal: Callable[[mpc], float],
    workers: Workers,
) -> mpc | None:
    """The root near c, or None if Newton's method leaves or stalls. `step_at` is a `correction`.

    The root must lie within 2^-reach. `goal` says how many bits of it are wanted, and is asked
    again whenever that many are reached, since a minibrot's size is known only near its nucleus.
    """
    start, known, wanted = c, reach, reach + 40
    for _ in range(_MOST_STEPS):
        gained = max(known - reach, 0) + 32
        bits = max(min(known + gained, wanted), known)
        with working_at(bits):
            step = step_at(c, known + _NUDGE_BITS)
            if step is None or depth_of(c - step - start) < reach:
                return None
            c, moved = c - step, depth_of(step)
            known = min(2 * moved - reach - 8, bits + 32)
            if known >= wanted:
                wanted = goal(c)
                if known >= wanted:
                    return c
        known = max(known, reach)
        workers.monitor.report("Newton's method", int(known - reach), int(wanted - reach))
    return None


def bits_of(c: mpc) -> gmpy2.context:
    """A context with the precision that c has."""
    return gmpy2.context(precision=c.precision[0])
