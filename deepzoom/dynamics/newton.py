"""Kernels for the roots of Zₙ(c) and of fⁿ(z) − z, which are evaluated by iteration alone."""

import cmath
import math
from typing import NamedTuple

from deepzoom.compiler.jit import Complexes, Floats, Integers, helper, kernel
from deepzoom.numeric.lanes import is_raised, norm

SAME = 2e-14
"""Roots that are closer together than this count as the same root."""
_MOST_BLUR = 1e-9
LOG_RADIUS = 3.0
"""ln|Zₙ| on the lemniscate from which Newton's method starts."""
_SIMPLE = 1e-3
"""A root with a smaller derivative may be multiple, and is left for higher precision."""


class Equation(NamedTuple):
    """Zₙ = 0 in c if `in_c`; or else fⁿ(z) − z = 0 in z, for the constant `c`."""

    n: int
    in_c: bool
    c: complex


@helper
def _over(a: complex, b: complex) -> complex:
    """a/b, as a·b̄/|b|²."""
    return a * b.conjugate() * (1.0 / float(norm(b)))


@helper
def _blur(f: Equation, x: complex) -> float:
    """The distance within which roots near x count as the same.

    It is at least `SAME`, and more if the orbit passes near the critical point, since rounding then
    moves a root further. To first order, the root moves by noise/|(fⁿ)′ − 1| rounding errors, where
    noise ← |2z|·noise + 1.
    """
    z, slope, noise = x, 1 + 0j, 0.0
    for _ in range(0 if f.in_c else f.n):
        z, slope, noise = z * z + f.c, 2 * z * slope, 2 * math.sqrt(norm(z)) * noise + 1
    if not noise:
        return SAME
    return min(max(SAME, SAME / 4 * noise / math.sqrt(norm(slope - 1))), _MOST_BLUR)


@helper
def _settled(f: Equation, x: complex, step: complex) -> bool:
    size = math.sqrt(norm(step))
    return size < _MOST_BLUR and size < _blur(f, x) / 8


@helper
def _value(f: Equation, x: complex) -> tuple[complex, complex]:
    """The value and the derivative, by z ← z² + c and z′ ← 2z·z′, plus 1 if the unknown is c.

    Where they would overflow only their ratio is right: far out, each step halves z/z′.
    """
    z, slope, c, unit = (0j, 0j, x, 1.0) if f.in_c else (x, 1 + 0j, f.c, 0.0)
    for index in range(f.n):
        if norm(z) > 1e60:
            return z, slope * 2.0 ** (f.n - index)
        z, slope = z * z + c, 2 * z * slope + unit
    return z - x * (1 - unit), slope - (1 - unit)


@helper
def _step(f: Equation, x: complex) -> complex:
    value, slope = _value(f, x)
    return _over(value, slope)


@kernel
def converge(f: Equation, points: Complexes) -> None:
    """Newton's method, x ← x − f/f′, on each point. One that finds no simple root becomes NaN."""
    for i in range(len(points)):
        x, points[i] = points[i], math.nan
        for _ in range(40 + 2 * f.n):
            value, slope = _value(f, x)
            x -= _over(value, slope)
            if _settled(f, x, _over(value, slope)):
                points[i] = x if norm(slope) > _SIMPLE**2 else math.nan
                break


@helper
def _moved(f: Equation, x: complex, log_target: complex) -> complex:
    """A point near x at which ln f is about `log_target`: x ← x − ln(f/target)·f/f′."""
    target = cmath.exp(log_target)
    for _ in range(8):
        value, slope = _value(f, x)
        miss = cmath.log(_over(value, target))
        x -= miss * _over(value, slope)
        if norm(miss) < 0.02:
            break
    return x


@kernel
def next_lemniscate(f: Equation, points: Complexes, first: int, out: Complexes) -> None:
    """From points a quarter turn apart on the lemniscate of Zₙ₋₁, twice as many on that of Zₙ.

    Far from the set Zₙ ≈ Zₙ₋₁², so each starts with twice its phase and twice `LOG_RADIUS`, and
    is led down from there. `first` is the place of `points` in the whole list.
    """
    for i in range(len(points)):
        x, phase = points[i], math.pi * ((first + i) & 1)
        for factor in (1.6, 1.25, 1.0):
            x = _moved(f, x, complex(LOG_RADIUS * factor, phase))
        out[2 * i], out[2 * i + 1] = x, _moved(f, x, complex(LOG_RADIUS, phase + math.pi / 2))


@kernel
def refine_orbits(
    f: Equation, points: Complexes, shapes: Complexes, links: Integers, stop: Integers
) -> int:
    """Iterated refinement (Randig, Schleicher and Stoll 2017) of a chain of three Newton orbits.

    Where the triangle of three neighbours has changed shape, new orbits start between them. The
    rows of `links` are the next orbit, the one before, the generations left between an orbit and
    the next, and the list of those still moving. Returns how many orbits there are.
    """
    after, before, left, moving = links[0], links[1], links[2], links[3]
    count = active = 3
    for _ in range((4 << f.n) + 200):
        kept = 0
        for k in range(active):
            step = _step(f, points[moving[k]])
            points[moving[k]] -= step
            if norm(step) < math.inf and not _settled(f, points[moving[k]], step):
                moving[kept], kept = moving[k], kept + 1
        active = kept
        for k in range(kept):
            i = moving[k]
            if before[i] < 0 or after[i] < 0:
                continue
            shape = _over(points[before[i]] - points[i], points[after[i]] - points[i])
            if shapes[i] == 0:
                shapes[i] = shape
            elif norm(shape - shapes[i]) > 0.05**2 * norm(shape):
                for j in (before[i], i):
                    if left[j] > 0:
                        left[j] -= 1
                        points[count] = (points[j] + points[after[j]]) / 2
                        after[count], before[count], left[count] = after[j], j, left[j]
                        shapes[j] = shapes[after[j]] = shapes[count] = 0
                        before[after[j]] = count
                        after[j] = moving[active] = count
                        count, active = count + 1, active + 1
        if active == 0 or is_raised(stop):
            break
    return count


@kernel
def aberth(f: Equation, points: Complexes, first: int, end: int, steps: Complexes) -> None:
    """The Ehrlich–Aberth correction of some points, against all the others.

    With Newton's step N = f/f′ at xᵢ, it is N/(1 − N·Σ 1/(xᵢ − xⱼ)), over all j ≠ i.
    """
    for i in range(first, end):
        pull = 0j
        for j in range(len(points)):
            if j != i:
                pull += _over(1 + 0j, points[i] - points[j])
        step = _step(f, points[i])
        steps[i] = 0 if _settled(f, points[i], step) else _over(step, 1 - step * pull)


@kernel
def drop_repeats(f: Equation, roots: Complexes, keys: Floats) -> int:
    """Move one copy of each root to the front, and return how many there are.

    The roots must be sorted by `keys`, their projections onto a line.
    """
    count = 0
    for i in range(len(roots)):
        j, same = count - 1, _blur(f, roots[i])
        while j >= 0 and keys[i] - keys[j] < same and norm(roots[i] - roots[j]) > same**2:
            j -= 1
        if j < 0 or keys[i] - keys[j] >= same:
            roots[count], keys[count], count = roots[i], keys[i], count + 1
    return count
