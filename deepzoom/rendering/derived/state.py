"""The lanes of a block as a formula's loop holds them, and how they are loaded and stored."""

from collections.abc import Sequence
from dataclasses import dataclass

from deepzoom.compiler.stand_ins import Bits, Real
from deepzoom.formulas.derivation import Derivation
from deepzoom.formulas.emit import Matrix, Numbers
from deepzoom.numeric.arithmetic import Plain
from deepzoom.numeric.wide import RealNumber, WideReal, widen
from deepzoom.rendering.derived.blocks import DerivedBlock


@dataclass(frozen=True)
class State:
    """The fields of a `DerivedPixel` that change at each step, as one kind of number."""

    z: Numbers
    J: Matrix
    drift: RealNumber
    reference_drift: RealNumber
    count: Real
    stride: tuple[Real, ...]
    tangents: Matrix


def loaded(arithmetic: Plain, stored: Sequence[WideReal]) -> Numbers:
    """Numbers from a block, as one kind of number."""
    return tuple(arithmetic.of(widen(each)) for each in stored)


def state_in(block: DerivedBlock, derivation: Derivation, arithmetic: Plain) -> State:
    """The state of a formula's lanes."""
    parts = len(derivation.offset)
    J, tangents = (
        tuple(loaded(arithmetic, column[:parts]) for column in stored[: len(used)])
        for stored, used in ((block.J, derivation.J), (block.tangents, derivation.tangents))
    )
    drifts = loaded(arithmetic, (block.drift, block.reference_drift))
    z, stride = loaded(arithmetic, block.z[:parts]), block.stride if derivation.converges else ()
    return State(z, J, drifts[0], drifts[1], block.count, stride, tangents)


def put_state(block: DerivedBlock, state: State, lanes: Bits) -> None:
    """Store a state in some lanes of a block."""
    chosen = block.only(lanes)
    for name, value in vars(state).items():
        setattr(chosen, name, value)
