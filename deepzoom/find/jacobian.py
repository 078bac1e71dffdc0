"""Nuclei of any formula, by Newton's method with real Jacobians.

At a nucleus the orbit comes back to z₀, which must be a critical point, after a whole number of
rounds of a hybrid.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from deepzoom.compiler.jit import Floats
from deepzoom.find.growth import FARTHEST, growth_of
from deepzoom.find.newton import refine
from deepzoom.find.nucleus import SPARE_BITS, written
from deepzoom.find.taylor import TaylorScans
from deepzoom.formulas.derivation import ESCAPE_RADIUS
from deepzoom.formulas.exact import exact_values
from deepzoom.formulas.graph import Vertex, derivative
from deepzoom.formulas.pairs import Pair
from deepzoom.formulas.perturbation import EXACT
from deepzoom.model.engines import Ability
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.model.matrices import LinearMap
from deepzoom.model.numbers import power_text
from deepzoom.model.recurrence import Recurrence
from deepzoom.numeric.points import GUARD_BITS, depth_of, point_of, working_at
from deepzoom.orbit.degrees import critical_order
from deepzoom.orbit.inputs import derivation_of, start_at
from deepzoom.orbit.program import Program, Routine
from deepzoom.support.errors import InputError
from deepzoom.support.workers import Workers

_Jacobian = tuple[mpc, mpc]
"""A real 2×2 matrix, as the complex images of 1 and i."""
_Values = dict[str, mpc | mpfr]
_STATE = ("z", "by x", "by y")


def _solved(matrix: _Jacobian, w: mpc) -> mpc:
    """The v that the matrix takes to w, by Cramer's rule."""
    first, second = matrix
    x, y = (w.conjugate() * second).imag, (first.conjugate() * w).imag
    return mpc(x, y) / _determinant(matrix)


def _determinant(matrix: _Jacobian) -> mpfr:
    return (matrix[0].conjugate() * matrix[1]).imag


def _cross(a: Pair, b: Pair) -> Vertex:
    return a.x * b.y - a.y * b.x


def critical_recurrence(place: Location) -> Recurrence:
    """A location's formula, in a form that starts at a critical point."""
    if place.julia or not place.engine.has(Ability.TEXT):
        raise InputError("Julia sets and the lacunary formula have no nuclei to find")
    recurrence = place.recurrence
    if "zprev" in recurrence.formula.variables:
        raise InputError("a formula with zprev has no critical point, and so no nuclei")
    if critical_order(recurrence)[0] <= 1 and recurrence.formula.is_squared:
        recurrence = replace(recurrence, unsquared=True)
    if critical_order(recurrence)[0] <= 1:
        raise InputError("nuclei need an orbit that starts at a critical point; set --start")
    return recurrence


class JacobianOrbits:
    """Exact orbits with their Jacobians, at the precision of the gmpy2 context."""

    def __init__(self, recurrence: Recurrence, workers: Workers) -> None:
        self.recurrence, self._workers = recurrence, workers
        derivation, z = derivation_of(self.recurrence), EXACT["z"]
        self.kinds, start = derivation.kinds, derivation.forms.exact(derivation.formula.start)
        start_slopes = [Pair(*derivative([*start], way)) for way in EXACT["c"]]
        self._start = [*start, *start_slopes[0], *start_slopes[1]]
        columns, by_c = [Pair.input(name) for name in _STATE[1:]], Pair.input("by c").x
        gap, (first, second) = z - start, map(Pair.__sub__, columns, start_slopes)
        # A row tells whether the orbit goes on, and gives Newton's step by Cramer's rule.
        # Each of its four numbers is a mantissa and an exponent.
        rim = ESCAPE_RADIUS * ESCAPE_RADIUS - z.dot(z)
        outputs = rim, _cross(first, second), _cross(gap, second), _cross(first, gap)
        self._routines = []
        for step in derivation.steps[: max(self.kinds) + 1]:
            A, B = ([Pair(*derivative(step.exact[:2], way)) for way in EXACT[v]] for v in "zc")
            moved = [A[0] * J.x + A[1] * J.y + b * by_c for J, b in zip(columns, B, strict=True)]
            self._routines.append(Routine(outputs, (*step.exact[:2], *moved[0], *moved[1])))

    def _begun(self, c: mpc) -> _Values:
        inputs = start_at(self.recurrence, c)
        parts = exact_values(self._start, inputs)
        state = map(gmpy2.mpc, parts[::2], parts[1::2])
        return inputs | dict(zip(_STATE, state, strict=True)) | {"by c": mpfr(1)}

    def _rows(self, program: Program, first: int, end: int) -> Iterator[tuple[int, Floats]]:
        """The rows from one index up to another or to an escape, a chunk at a time."""
        for at in range(first, end, program.chunk):
            self._workers.monitor.check()
            counts = np.arange(at, min(at + program.chunk, end))
            kinds, rows = np.array(self.kinds)[counts % len(self.kinds)], np.empty((len(counts), 8))
            rows = rows[: program.run(kinds, rows, 0, 0)]
            yield at, rows
            if not rows[-1, 0] >= 0:
                return

    def _program(self, inputs: _Values) -> Program:
        return Program(self._routines, _STATE, inputs, gmpy2.get_context().precision)

    def _end(self, inputs: _Values, first: int, end: int) -> _Values | None:
        """The state at the index `end`, from that at `first`; None if the orbit escapes."""
        if self.recurrence.formula.is_polynomial:
            inputs = inputs | {"escape radius": mpfr(FARTHEST)}
        program = self._program(inputs)
        bounded = all(rows[-1, 0] >= 0 for _, rows in self._rows(program, first, end))
        return program.state if bounded else None

    def periods(
        self, c: mpc, depth: float, most: int, axes: tuple[complex, complex] = (1, 1j)
    ) -> Iterator[int]:
        """The periods at which Newton's first step from c is under 2^-depth, along some axes."""
        for at, rows in self._rows(self._program(self._begun(c)), 0, most + 1):
            self._workers.monitor.report("searching", at, None)
            with np.errstate(all="ignore"):
                x, y = (
                    rows[:, k] / rows[:, 2] * np.exp2(rows[:, k + 1] - rows[:, 3] + depth)
                    for k in (4, 6)
                )
                across, up = (((x - 1j * y) * axis).imag for axis in axes)
                near = np.hypot(across, up) <= abs(_determinant(axes))
            indices = (at + np.flatnonzero(near & (rows[:, 0] >= 0))).tolist()
            yield from (n for n in indices if n and n % len(self.kinds) == 0)

    def _miss(self, c: mpc, period: int) -> tuple[mpc, _Jacobian] | None:
        """z − z₀ at a period, and its Jacobian by c; None if that is singular or z has escaped."""
        inputs = self._begun(c)
        if (end := self._end(inputs, 0, period)) is None:
            return None
        gap, by_x, by_y = (end[name] - inputs[name] for name in _STATE)
        return (gap, (by_x, by_y)) if gmpy2.is_regular(_determinant((by_x, by_y))) else None

    def _gain(self, c: mpc, period: int) -> _Jacobian | None:
        """The Jacobian of z at a period by z₁."""
        inputs = self._begun(c)
        units = {"by x": mpc(1), "by y": mpc(1j), "by c": mpfr(0)}
        end = self._end(inputs | (self._end(inputs, 0, 1) or {}) | units, 1, period)
        if end is None:
            return None
        gain = end["by x"], end["by y"]
        return gain if gmpy2.is_regular(_determinant(gain)) else None

    def _step(self, period: int, c: mpc, _: float) -> mpc | None:
        miss = self._miss(c, period)
        return _solved(miss[1], miss[0]) if miss else None

    def _is_doubly_critical(self, c: mpc, period: int, depth: float, L: mpfr) -> bool:
        """Whether the gain L vanishes at c, the nucleus of a minibrot of size 2^-depth.

        It vanishes where an odd formula's orbit meets the opposite critical point half-way round.
        Otherwise it is steady across the minibrot.
        """
        if derivation_of(self.recurrence).is_one_power:
            return False
        beside = self._gain(c - mpc(1j) * gmpy2.exp2(-depth - 10), period)
        return beside is None or abs(_determinant(beside)) > 16 * L * L

    def _shape(self, c: mpc, period: int) -> tuple[float, LinearMap] | None:
        """−log₂ of the size, and the skew, of the minibrot at c.

        Near the critical point a step is v + a·(z − z₀)ᵈ. If the other steps have the gain L, the
        size is 1/(|aL|^(1/(d − 1))·|dz/dc|).
        """
        # On the real axis the Jacobians are taken below the fold, where the Burning Ship lies.
        below = c - mpc(1j) * gmpy2.exp2(GUARD_BITS // 2 - gmpy2.get_context().precision)
        miss, gain = self._miss(below, period), self._gain(below, period)
        order, factor = critical_order(self.recurrence, c)
        if miss is None or gain is None or order <= 1:
            return None
        sums = _solved(gain, miss[1][0]), _solved(gain, miss[1][1])
        L, spread = (gmpy2.sqrt(abs(_determinant(matrix))) for matrix in (gain, sums))
        a, b = (complex(_solved(sums, mpc(unit)) * spread) for unit in (1, 1j))
        if self.recurrence.formula.is_holomorphic:
            # With no folds to line up with, it is turned upright.
            turn = (factor * gain[0]) ** (1 / mpfr(order - 1)) * miss[1][0]
            a = complex(np.round(complex(abs(turn) / turn), 6)) + 0j
            b = a * 1j + 0j
        depth = -depth_of((abs(factor) * L) ** (1 / (order - 1)) * L * spread)
        if self._is_doubly_critical(c, period, depth, L):
            return None if period % (2 * len(self.kinds)) else self._shape(c, period // 2)
        return depth, (a.real, b.real, a.imag, b.imag)

    def nucleus_near(self, guess: mpc, reach: float, period: int) -> Nucleus | None:
        """The nucleus within 2^-reach of a guess whose period divides `period`, if Newton's method
        finds it. Under a polynomial formula the nucleus is proven."""
        shape: tuple[float, LinearMap] | None = None

        def goal(c: mpc) -> float:
            nonlocal shape
            shape = self._shape(c, period)
            return max(shape[0] if shape else 0, reach, 0) + SPARE_BITS

        if (c := refine(guess, reach, partial(self._step, period), goal, self._workers)) is None:
            return None
        real, imag, radius, bits = written(c, max(shape[0] if shape else 0, reach, 0))
        scans = TaylorScans(
            self.recurrence, growth_of(self.recurrence, complex(c), 0), bits + GUARD_BITS
        )
        with working_at(bits):
            disc = point_of(real, imag), mpfr(radius)
        first, root, bend = scans.scan(*disc, (1, period), self._workers)
        if first and first < period and period % first == 0:
            return self.nucleus_near(c, reach, first)
        if first != period or shape is None or not abs(root) / 2 + bend < 0.49:
            return None
        proven = self.recurrence.formula.is_polynomial
        return Nucleus(
            period=period,
            real=real,
            imag=imag,
            size=power_text(-shape[0]),
            orientation=None,
            shape=None,
            atom_domain=None,
            certified=proven,
            radius=radius if proven else None,
            skew=shape[1],
        )
