"""Linear BLA for any formula: z ← A·z + B·c over aligned runs of 4, 8, 16, … steps.

The relative error of a run is at most α·|z| + β·|c|. One step has α = β = K/‖A‖, where K bounds
its second-order terms, and one run after another has

    A = A₂A₁    B = A₂B₁ + B₂    α = κ·(α₁ + ‖A₁‖·α₂)    β = κ·(β₁ + β₂ + ‖B₁‖·α₂)

where κ = ‖A₂‖·‖A₁‖/‖A‖ is how much more an error may grow than z does; it is 1 for conformal maps.

A fold, a cut, a pole or the escape radius at a distance r adds ε/r to a step's α, so a run that
is right to ε also stays on the reference's side of each. The runs start at index 1, after the
critical point, and are numbered in the order of their middles: so the table grows at its end.

BLA is Zhuoran's (2021). For this error bound, see "Any formula" in docs/mathematics.md.
"""

from dataclasses import dataclass, fields
from functools import cache
from typing import Any

from deepzoom.compiler.control import Loop, Variable, give, when
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Bits, Memory, Real
from deepzoom.formulas.derivation import CONVERGED, KIND, RADIUS, Derivation, Step
from deepzoom.formulas.emit import Emitter, Matrix, chained, gain, product, scaled, storable
from deepzoom.numeric.arithmetic import Extended, mantissa
from deepzoom.numeric.wide import RealNumber, WideReal, widen

SHORTEST_RUN = 4
LOG_EPSILON = -20.0
_EPSILON, _WIDEST = 2.0**LOG_EPSILON, 2.0**-12
_STRIDE_SHARE = 2.0**-16
"""How near to the reference a pixel must stay in a BLA, as a share of the reference's stride (its
last change in Z). The test for convergence takes that stride for the pixel's own."""
SHORTEST_ORBIT = 256
"""A short period is repeated to this length, so that pixels need not rebase at every few steps."""

_Column = tuple[WideReal, WideReal, WideReal, WideReal]


class Tabulation(Record):
    """What `tabulate` is asked, and what it carries from one call to the next."""

    first: Bits
    end: Bits
    address: Bits
    """The address of the orbit's rows with extended exponents."""
    escape_radius: Real
    unit: WideReal
    """How far c moves across the view's radius."""
    spread: tuple[_Column, _Column]
    """The derivative of Z and Zprev by the position in the view, in radii."""


@dataclass(frozen=True)
class LinearBla:
    """The BLA of one run. Its limits are log₂ of the |z| and |c| up to which it is right to ε."""

    z_limit: Real
    c_limit: Real
    alpha: RealNumber
    beta: RealNumber
    A: Matrix
    B: Matrix


@cache
def _run_record(parts: int, A_columns: int, B_columns: int) -> type[Record]:
    def repeated(member: Any, count: int) -> Any:
        return tuple[(member,) * count]  # type: ignore[misc]

    A, B = (repeated(repeated(WideReal, parts), count) for count in (A_columns, B_columns))
    numbers = {"z_limit": Real, "c_limit": Real, "alpha": WideReal, "beta": WideReal}

    class StoredRun(Record, fields=numbers | {"A": A, "B": B}):
        """A `LinearBla` in a table."""

    return StoredRun


def run_record(derivation: Derivation) -> type[Record]:
    """The record for a formula's runs, which has just the room that its matrices need."""
    step = derivation.steps[0]
    return _run_record(len(derivation.offset), len(step.A), len(step.B))


def read_linear_bla(derivation: Derivation, table: Memory, number: Bits) -> LinearBla:
    """A run from the table."""
    stored = run_record(derivation).at(table, number)
    return LinearBla(*(getattr(stored, field.name) for field in fields(LinearBla)))


def _write_linear_bla(derivation: Derivation, table: Memory, number: Bits, bla: LinearBla) -> None:
    stored = run_record(derivation).at(table, number)
    for name, value in vars(bla).items():
        setattr(stored, name, value)


def run_number(start: Bits, span: Bits) -> Bits:
    """The table's row for the run of `span` steps from the index 1 + start."""
    return ((start * 2 + span) >> SHORTEST_RUN.bit_length() - 1) - 1


class _Tabulator:
    def __init__(self, derivation: Derivation, table: Memory, request: Tabulation) -> None:
        self._derivation, self._table, self._request = derivation, table, request
        self._wide = Extended(request.escape_radius)

    def _gain(self, matrix: Matrix) -> RealNumber:
        return gain(self._wide, matrix, self._derivation.formula.is_holomorphic)

    def _row(self, index: Bits) -> Memory:
        return Memory.at(self._request.address).after(index * (2 * self._derivation.width))

    def _shared(self, name: str, row: Memory) -> list[RealNumber]:
        return [self._wide.read(row, slot) for slot in self._derivation.slots_of(name)]

    def _bla(self, alpha: RealNumber, beta: RealNumber, A: Matrix, B: Matrix) -> LinearBla:
        def limit(x: RealNumber) -> Real:
            finite = abs(mantissa(x)) < float("inf")
            return finite.select(LOG_EPSILON - self._wide.log_size(x), -float("inf"))

        return LinearBla(limit(alpha), limit(beta), alpha, beta, A, B)

    def _bailout_strain(self, row: Memory) -> RealNumber:
        """1/r, where no pixel within r of the reference escapes or converges at this row."""
        wide = self._wide
        rim, radius = self._shared("rim", row)[0], self._request.escape_radius
        margins = [rim * (0.5 / radius) if self._derivation.escapes else rim]
        if self._derivation.converges:
            stride = wide.hypot(*self._shared("stride", row))
            margins.append((stride - wide.of(CONVERGED)) * _STRIDE_SHARE)
        strains = [wide.reciprocal(wide.select(gap, wide.of(0), gap)) for gap in margins]
        return sum(strains, wide.of(0))

    def _single(self, step: Step, index: Bits) -> LinearBla:
        """The run of the one step from `index`."""
        wide, bounds = self._wide, step.on_reference
        emit = Emitter(wide, step.slots, self._row(index), {})
        A, B = emit.matrix(step.A), emit.matrix(step.B)
        slope = self._gain(tuple(column[:2] for column in A))
        landing = (slope + self._gain(B) + wide.of(1)) * self._bailout_strain(self._row(index + 1))
        # The bounds at the point give a radius, and those on that ball hold for all smaller ones.
        bend, strain = emit.branch({RADIUS: wide.of(0)}).numbers((bounds.bend, bounds.strain))
        curl = bend * wide.reciprocal(slope)
        alpha = curl + ((strain + landing) * 2.0 + wide.of(1 / _WIDEST)) * _EPSILON
        radius = wide.reciprocal(alpha) * _EPSILON
        (more,) = emit.branch({RADIUS: wide.of(radius)}).numbers((bounds.bend,))
        alpha += wide.abs(more - bend) * wide.reciprocal(slope)
        return self._bla(alpha, alpha, A, B)

    def _joined(self, first: LinearBla, second: LinearBla) -> LinearBla:
        wide, A, gain_1 = self._wide, product(second.A, first.A), self._gain(first.A)
        alpha = first.alpha + gain_1 * second.alpha
        beta = first.beta + second.beta + self._gain(first.B) * second.alpha
        if not self._derivation.is_one_power:
            kappa = gain_1 * self._gain(second.A) * wide.reciprocal(self._gain(A))
            alpha, beta = widen(alpha * kappa), widen(beta * kappa)
        return self._bla(alpha, beta, A, chained(second.A, first.B, second.B))

    def _enter(self, bla: LinearBla, index: Bits) -> None:
        """Add the step from `index` to its shortest run, and join each finished pair of runs."""
        derivation, table = self._derivation, self._table
        span, start = Variable(index.constant(SHORTEST_RUN)), (index - 1) & -SHORTEST_RUN
        number = run_number(start, span.value)
        run = Variable(bla)
        with when(index - 1 > start):
            run.value = self._joined(read_linear_bla(derivation, table, number), bla)
        _write_linear_bla(derivation, table, number, run.value)
        with Loop(index.builder) as loop:
            loop.leave_if(index & (span.value * 2 - 1))
            start = index - span.value * 2
            before = read_linear_bla(derivation, table, run_number(start, span.value))
            run.value, span.value = self._joined(before, run.value), span.value * 2
            _write_linear_bla(derivation, table, run_number(start, span.value), run.value)

    def emit(self) -> None:
        derivation, wide, request = self._derivation, self._wide, self._request
        index, zero = Variable(request.first), request.first.constant(0)
        single = Variable(read_linear_bla(derivation, self._table, zero))
        with Loop(zero.builder) as loop:
            loop.leave_if(index.value.equals(request.end))
            for kind, step in enumerate(derivation.steps):
                with when(self._row(index.value).scalar(2 * KIND).whole().equals(kind)):
                    single.value = self._single(step, index.value)
            bla = single.value
            with when(index.value):
                self._enter(bla, index.value)
            before = tuple(column[: len(bla.B[0])] for column in request.spread[: len(bla.B)])
            spread = chained(bla.A, before, scaled(bla.B, request.unit))
            request.spread = storable(spread)
            index.value += 1
            gap = wide.size(self._shared("gap", self._row(index.value)))
            with when(wide.less(gap, wide.size(sum(spread, ()))) & (index.value > SHORTEST_ORBIT)):
                give(index.value)
        give(zero)


def tabulate(derivation: Derivation, table: Memory, request: Memory, _: Memory) -> None:
    """Emit a function that adds the steps of a `Tabulation` to the table, and updates its spread.

    That function returns the first index at which the anchor lies within the spread, where pixels
    can rebase at no cost; or else 0.
    """
    _Tabulator(derivation, table, Tabulation(request)).emit()
