"""The lanes of a block as a formula's loop holds them, and their way to and from the block."""

from collections.abc import Sequence
from dataclasses import dataclass

from deepzoom.compiler.stand_ins import LANES, Bits, Memory, Real
from deepzoom.formulas.derivation import Derivation
from deepzoom.formulas.emit import Matrix, Numbers
from deepzoom.numeric.arithmetic import Plain
from deepzoom.numeric.wide import Number, Wide, widen
from deepzoom.rendering.derived import blocks


@dataclass(frozen=True)
class State:
    """See `blocks`. The count is plain, as is the gauge, which only convergence needs."""

    z: Numbers
    J: Matrix
    drift: Number
    blur: Number
    count: Real
    gauge: tuple[Real, ...]
    tangents: Matrix


@dataclass(frozen=True)
class Block:
    """A block in memory, read as one kind of number."""

    memory: Memory
    arithmetic: Plain

    def numbers(self, start: int, count: int) -> Numbers:
        """Extended numbers that follow one another."""
        places = range(start, start + 2 * LANES * count, 2 * LANES)
        wide = (widen(self.memory.lanes(at), self.memory.lanes(at + LANES)) for at in places)
        return tuple(map(self.arithmetic.of, wide))

    def set_real(self, start: int, value: Real | float, lanes: Bits | None = None) -> None:
        """Replace a plain number, in some lanes or in all."""
        old = self.memory.lanes(start)
        value = value if isinstance(value, Real) else old.constant(value)
        self.memory.write(start, value.spread() if lanes is None else lanes.select(value, old))

    def set_numbers(self, start: int, values: Sequence[Number], lanes: Bits | None = None) -> None:
        """The reverse of `numbers`."""
        for k, value in enumerate(values):
            parts = (value.mantissa, value.exponent) if isinstance(value, Wide) else (value, 0.0)
            for row, part in enumerate(parts, 2 * k):
                self.set_real(start + row * LANES, part, lanes)

    def state(self, derivation: Derivation) -> State:
        """The state of a formula's lanes."""
        parts, converges = len(derivation.offset), derivation.converges
        J, tangents = (
            tuple(self.numbers(start + k * blocks.COLUMN, parts) for k in range(len(columns)))
            for start, columns in ((blocks.J, derivation.J), (blocks.TANGENTS, derivation.tangents))
        )
        drift, blur = self.numbers(blocks.DRIFT, 2)
        count = self.memory.lanes(blocks.COUNT)
        gauge = tuple(self.memory.lanes(blocks.GAUGE + k * LANES) for k in range(3 * converges))
        return State(self.numbers(blocks.Z, parts), J, drift, blur, count, gauge, tangents)

    def set_state(self, state: State, lanes: Bits) -> None:
        """The reverse of `state`."""
        self.set_numbers(blocks.Z, state.z, lanes)
        for start, matrix in ((blocks.J, state.J), (blocks.TANGENTS, state.tangents)):
            for k, column in enumerate(matrix):
                self.set_numbers(start + k * blocks.COLUMN, column, lanes)
        self.set_numbers(blocks.DRIFT, (state.drift, state.blur), lanes)
        self.set_real(blocks.COUNT, state.count, lanes)
        for k, part in enumerate(state.gauge):
            self.set_real(blocks.GAUGE + k * LANES, part, lanes)
