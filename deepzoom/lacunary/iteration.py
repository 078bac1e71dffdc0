"""Lacunary Möbius fractals (Mork, Sullivan and Ulness, Symmetry 13 (2021) 91), in doubles.

A step is f(M(z)), with M(z) = e^(iθ)·(z − a)/(āz − 1) and f(w) = Σ w^((kn² − kn + 2)/2).
"""

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Complexes, Floats, Integers, kernel, traced
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import LANES, Complex, Real
from deepzoom.model.formulas import Params
from deepzoom.numeric.lanes import norm, select, spread
from deepzoom.numeric.wide import reciprocal

_OneOrMany = complex | NDArray[np.complexfloating]

_HUGE, _TINY = 1e100, 1e-100


class _Orbits(Record, lanes=True):
    z: Complex
    a: Complex
    turn: Complex
    """e^(iθ)."""
    count: Real


@traced
def _moebius(z: Complex, a: Complex, turn: Complex) -> Complex:
    """M(z), where `turn` is e^(iθ)."""
    return turn * (z - a) * reciprocal(a.conjugate() * z + -1.0)


@kernel
def _iterate(blocks: Floats, k: int, terms: int, steps: int) -> None:
    """Take steps z ← f(M(z)). Term n + 1 of f is term n times w^(kn).

    Each block is an `_Orbits`, which gets its last z and its count.
    """
    for number in range(len(blocks)):
        block = _Orbits(blocks[number])
        z, a, turn, count = block.z, block.a, block.turn, spread(1.0)
        for index in range(steps):
            z = term = ratio = _moebius(z, a, turn)
            for _ in range(k - 1):
                ratio = ratio * term
            factor = ratio
            for _ in range(terms - 1):
                # What no longer counts is dropped, before it becomes a slow denormal.
                factor = select(norm(term) > _TINY, factor, 0j)
                term, factor = term * factor, factor * ratio
                z = z + term
            z = select(norm(z) < _HUGE**2, z, _HUGE + 0j)
            count = select(norm(z) > 4.0, count, index + 2.0)
        block.z, block.count = z, count


def orbit_ends(
    z: _OneOrMany, a: _OneOrMany, theta: float | Floats, params: Params
) -> tuple[Complexes, Integers]:
    """The last z, and the step from which |z| stayed above 2 or else −1. The arguments broadcast.

    For |a| > 1 the map leaves the unit disc, and the step is given as 1.
    """
    z, a, turn = np.broadcast_arrays(z + 0j, a + 0j, np.exp(1j * theta))
    blocks = _Orbits.rows(-(-z.size // LANES))
    orbits = _Orbits.columns(blocks)
    for name, values in (("z", z), ("a", a), ("turn", turn)):
        padded = np.pad(values.ravel(), (0, -z.size % LANES)).reshape(-1, LANES)
        orbits[name]["real"], orbits[name]["imag"] = padded.real, padded.imag
    _iterate(blocks, params.k, params.terms, params.steps)
    results = orbits["z"]["real"], orbits["z"]["imag"], orbits["count"]
    x, y, counts = (each.ravel()[: z.size].reshape(z.shape) for each in results)
    counts = np.where(counts > params.steps, -1, counts)
    return x + 1j * y, np.where(np.abs(a) > 1, 1, counts).astype(np.int64)
