"""One reference orbit of any formula, with its BLA table. It grows when a pixel needs more."""

from functools import partial
from typing import NamedTuple

import gmpy2
import numpy as np

from deepzoom.approximation import linear
from deepzoom.compiler.jit import Floats
from deepzoom.compiler.native import native
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Bits
from deepzoom.formulas.derivation import FIRST_SLOT, KIND, PHASE, Derivation
from deepzoom.formulas.exact import Values
from deepzoom.formulas.perturbation import EXACT
from deepzoom.model.recurrence import Recurrence
from deepzoom.numeric.lanes import FLUSHED
from deepzoom.numeric.points import depth_of
from deepzoom.numeric.wide import ZERO_EXPONENT, Wide, WideReal
from deepzoom.orbit.inputs import derivation_of
from deepzoom.orbit.program import Program, Routine, rounded
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers

OPEN, REBASES, CYCLES = range(3)
"""How an orbit ends: not yet, with a rebase to an anchor, or back at an index of its own."""

_MOST_PLAIN = 400
"""A value above 2^400 is NaN in the plain rows, so its step is taken with extended exponents."""
_FIRST_CYCLE_TEST = 1 + 4 * linear.SHORTEST_ORBIT
_SETTLED_BITS = 16
_FIRST_LONE_STEPS = 64
_STATE = ("z", "zprev")


class OrbitEntry(Record):
    """What a kernel is told of an orbit. The rows, the table and the gap are addresses."""

    plain_rows: Bits
    wide_rows: Bits
    table: Bits
    length: Bits
    ending: Bits
    cycle_start: Bits
    cycle_gap: Bits


class CycleGap(Record):
    """How far z and zprev at an orbit's end are from those at the start of its cycle."""

    parts: tuple[WideReal, WideReal, WideReal, WideReal]


class _Cycle(NamedTuple):
    """A cycle that has yet to be confirmed: the index where it starts, its length, and z and zprev
    at its start."""

    start: int
    period: int
    state: Values


class FormulaOrbit:
    """The orbit from `inputs`, at a phase of a hybrid; or from before z₀, if that phase is −1.

    It ends where it escapes, or where it is as near to an anchor, or to an earlier point of its
    own, as the pixels are to it. The pixels are spread over 2^log_radius in c, or in z₀ for a Julia
    set.
    """

    def __init__(
        self,
        recurrence: Recurrence,
        inputs: Values,
        phase: int,
        precision: int,
        log_radius: float | None,
    ) -> None:
        self._recurrence, self._inputs, self._phase = recurrence, inputs, phase
        self._precision = precision
        self._program: Program | None = None
        self.length, self._filled, self.ending = 0, 0, OPEN
        derivation = self._derivation
        self._plain = np.zeros((0, derivation.width))
        self._wide = np.zeros((0, 2 * derivation.width))
        self._table, self._cycle_gap = (
            linear.run_record(derivation).rows(0),
            np.zeros(CycleGap.size),
        )
        self._cycle: _Cycle | None = None
        self._request = request = linear.Tabulation.new()
        zero: WideReal = Wide(0.0, ZERO_EXPONENT)
        radius = zero if log_radius is None else Wide(2 ** (log_radius % 1), log_radius // 1)
        first, request.unit = (radius, zero) if recurrence.julia else (zero, radius)
        request.escape_radius, second = recurrence.radius, first if len(derivation.J) > 1 else zero
        request.spread = (first, zero, zero, zero), (zero, second, zero, zero)

    def __getstate__(self) -> dict[str, object]:
        """Pickle the orbit without its `Program`, whose addresses hold only in this process."""
        return vars(self) | {"_program": None, "_inputs": self._inputs | self._state()}

    @property
    def _derivation(self) -> Derivation:
        return derivation_of(self._recurrence)

    @property
    def arrays(self) -> tuple[Floats, ...]:
        """The arrays whose addresses `entry` gives. Hold them while a kernel uses the addresses."""
        return self._plain, self._wide, self._table, self._cycle_gap

    def entry(self) -> OrbitEntry:
        """The orbit as it now is, for a kernel."""
        entry = OrbitEntry.new()
        addresses = (array.ctypes.data for array in self.arrays)
        entry.plain_rows, entry.wide_rows, entry.table, entry.cycle_gap = addresses
        entry.length, entry.ending = self.length, self.ending
        entry.cycle_start = self._cycle.start if self._cycle else 0
        return entry

    def _state(self) -> Values:
        """z and zprev of the first row that is not yet filled."""
        if self._program:
            return self._program.state
        return {name: self._inputs[name] for name in _STATE}

    def grow(self, limit: int, workers: Workers, report: bool) -> None:
        """Double the orbit, up to the count `limit`."""
        doubled = 1 + max(1 << (self.length - 1).bit_length(), linear.SHORTEST_ORBIT)
        goal = min(doubled, max(limit + 1, self.length + 1))
        self._reserve(goal + 2)
        while self.ending == OPEN and self.length < goal:
            if report:
                workers.relay("reference orbit", self.length, None)
            workers.check()
            if self.length >= _FIRST_CYCLE_TEST and (self.length - 1).bit_count() == 1:
                self._cycle = _Cycle(self.length + 1, self._likeliest_period(), self._state())
            test = self._cycle.start + self._cycle.period - 1 if self._cycle else goal
            self._fill(min(goal, test))
            if self._cycle and self.length == test and self.ending == OPEN:
                self._test_cycle()

    def _reserve(self, rows: int) -> None:
        if rows > len(self._plain):
            runs = 2 * rows // linear.SHORTEST_RUN + 2
            needed = 8 * (3 * rows * self._plain.shape[1] + runs * self._table.shape[1])
            require_memory(needed * 3 // 2, f"a reference orbit of {rows:,} steps")
            self._plain, self._wide, self._table = (
                np.concatenate([array, np.zeros((size - len(array), array.shape[1]))])
                for array, size in ((self._plain, rows), (self._wide, rows), (self._table, runs))
            )

    def _new_program(self) -> Program:
        routines = [Routine(step.slots, step.exact) for step in self._derivation.steps]
        return Program(routines, _STATE, self._inputs, self._precision)

    def _fill(self, length: int) -> None:
        """Extend the orbit toward `length`, by at most one `Program.chunk` of steps."""
        derivation, first = self._derivation, self._filled
        if self._program is None:
            self._program = self._new_program()
        turns = np.arange(first, min(length + 1, first + self._program.chunk)) + self._phase
        phases = turns % len(derivation.kinds)
        kinds = np.where(turns < 0, len(derivation.steps) - 1, np.array(derivation.kinds)[phases])
        (rim,), rows = derivation.slots_of("rim"), self._wide[first:]
        done = self._program.run(kinds, rows, FIRST_SLOT, rim)
        rows[:done, 2 * KIND], rows[:done, 2 * PHASE] = kinds[:done], phases[:done]
        mantissas, exponents = rows[:done, ::2], rows[:done, 1::2]
        scales = np.exp2(exponents.clip(FLUSHED, _MOST_PLAIN)) * (exponents >= FLUSHED)
        with np.errstate(invalid="ignore"):
            self._plain[first : first + done] = np.where(
                exponents > _MOST_PLAIN, np.nan, mantissas * scales
            )
        self._filled += done
        near = self._tabulate(self._filled - 1)
        self.length = near or self._filled - 1
        # z₀ may lie anywhere: escapes count from z₁.
        if near or (self.length + min(self._phase, 0) > 0 and not rows[done - 1, 2 * rim] >= 0):
            self.ending = REBASES

    def _tabulate(self, end: int) -> int:
        derivation = self._derivation
        function = native(f"table {derivation.key}").trace(partial(linear.tabulate, derivation))
        request = self._request
        request.first, request.end, request.address = self.length, end, self._wide.ctypes.data
        return function.run(self._table, request.array, self._cycle_gap)

    def _likeliest_period(self) -> int:
        """The lag, of at least `SHORTEST_ORBIT`, at which the orbit was nearest its end."""
        phases = len(self._derivation.kinds)
        lags = np.arange(-(-linear.SHORTEST_ORBIT // phases), self.length // 2 // phases) * phases
        gaps = self._plain[:, self._derivation.slots_of("gap")]
        return int(lags[np.abs(gaps[self.length - lags] - gaps[self.length]).sum(axis=1).argmin()])

    def _test_cycle(self) -> None:
        """End the orbit if it is back at the cycle's start, to within the view's spread."""
        assert self._cycle is not None
        with gmpy2.context(precision=self._precision):
            gaps = [now - self._cycle.state[name] for name, now in self._state().items()]
            parts = [rounded(part) for gap in gaps for part in (gap.real, gap.imag)]
        spread = (float(part.exponent) for column in self._request.spread for part in column)
        near = max(*spread, _SETTLED_BITS - self._precision)
        if all(depth_of(gap) > -near for gap in gaps):
            self._fill(self.length + 1)
            self._cycle_gap[:], self.ending = np.ravel(parts), self.ending or CYCLES
        else:
            self._cycle = None


class LoneOrbit(FormulaOrbit):
    """The exact orbit of a single point, which can be restarted for another point.

    Only that point follows it, so it has no BLAs. A restart keeps the program and the memory.
    """

    def restart(self, state: Values) -> None:
        """Begin again from other values of z, zprev and c."""
        self._inputs, self.length, self._filled, self.ending = self._inputs | state, 0, 0, OPEN
        if self._program:
            self._program.restart(self._inputs)

    def grow(self, limit: int, workers: Workers, report: bool) -> None:
        """Lengthen the orbit, up to the count `limit`. Its table admits no offset to any BLA."""
        goal = min(max(4 * self.length, _FIRST_LONE_STEPS), max(limit + 1, self.length + 1))
        self._reserve(goal + 2)
        linear.run_record(self._derivation).columns(self._table)["z_limit"] = -np.inf
        while self.ending == OPEN and self.length < goal:
            workers.check()
            self._fill(goal)

    def _new_program(self) -> Program:
        c = (*EXACT["c"],)
        routines = [Routine(step.slots, step.exact + c) for step in self._derivation.steps]
        return Program(routines, (*_STATE, "c"), self._inputs, self._precision)

    def _tabulate(self, end: int) -> int:
        return 0
