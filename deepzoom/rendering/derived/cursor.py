"""A block's place on its reference orbit, and how its lanes rebase or leave it."""

import math
from dataclasses import replace

from deepzoom.compiler.control import Variable, either, when
from deepzoom.compiler.stand_ins import Bits, Memory, Real
from deepzoom.formulas.derivation import KIND, PHASE, Derivation
from deepzoom.formulas.emit import Numbers, added
from deepzoom.numeric.arithmetic import Plain, choose
from deepzoom.orbit.derived import CYCLES, CycleGap, OrbitEntry
from deepzoom.rendering.derived import blocks
from deepzoom.rendering.derived.account import ErrorAccount
from deepzoom.rendering.derived.blocks import DerivedBlock, LoopRequest
from deepzoom.rendering.derived.state import State, put_state, state_in
from deepzoom.rendering.derived.steps import EPSILON

_FREE_REBASE, _REBASE_LOSS = 2.0**20, 2.0**8
"""A rebase is *free* if the new z is below `_FREE_REBASE` times its change over one pixel. A lane
may also follow others in a rebase if its z grows by less than `_REBASE_LOSS` times."""


class Cursor:
    """The variables of a formula's loop. The lanes share an orbit and an index in it."""

    def __init__(
        self,
        derivation: Derivation,
        arithmetic: Plain,
        block: DerivedBlock,
        directory: Memory,
        request: LoopRequest,
    ) -> None:
        self._derivation, self._block, self._directory = derivation, block, directory
        self._arithmetic, self._request = arithmetic, request
        self.account = ErrorAccount(derivation, self._arithmetic, request)
        self.state = Variable(state_in(block, derivation, arithmetic))
        self.orbit, self.index = Variable(request.orbit), Variable(request.index)
        self.live, self.budget = Variable(request.live), Variable(request.budget)

    def save(self) -> None:
        """Put everything back in the block and the request."""
        put_state(self._block, self.state.value, self.live.value)
        self._request.orbit, self._request.index = self.orbit.value, self.index.value
        self._request.live, self._request.budget = self.live.value, self.budget.value

    @property
    def entry(self) -> OrbitEntry:
        """The directory's entry for the orbit that the lanes follow."""
        return OrbitEntry.at(self._directory, self.orbit.value)

    def row(self, ahead: Bits | int = 0) -> Memory:
        """The reference's row here, or some steps ahead."""
        doubles = self._arithmetic.doubles
        rows = Memory.at(self.entry.wide_rows if doubles > 1 else self.entry.plain_rows)
        return rows.after((self.index.value + ahead) * (self._derivation.width * doubles))

    def label(self, slot: int) -> Real:
        """The KIND or the PHASE of the step here."""
        return self.row().scalar(slot * self._arithmetic.doubles)

    def shared(self, name: str, row: Memory) -> Numbers:
        """One of the values of `Derivation.shared`, read from a row."""
        return tuple(self._arithmetic.read(row, at) for at in self._derivation.slots_of(name))

    def drop(self, lanes: Bits, fate: float) -> None:
        """Take lanes out of the loop."""
        self._block.only(lanes).fate = fate
        self.live.value &= ~lanes
        self.blank()

    def stop(self, lanes: Bits) -> None:
        """Take out lanes that have met the limit, with all that they need to go on later."""
        put_state(stopped := self._block.only(lanes), self.state.value, lanes)
        stopped.orbit, stopped.index = self.orbit.value.real(), self.index.value.real()
        self.live.value &= ~lanes

    def blank(self) -> None:
        """Set the lanes that have left to NaN, lest they decay into denormals, which are slow."""
        state, nan = self.state.value, self._arithmetic.of(math.nan)

        def blanked(vector: Numbers) -> Numbers:
            return tuple(choose(self.live.value, x, nan) for x in vector)

        J, tangents = (tuple(map(blanked, matrix)) for matrix in (state.J, state.tangents))
        self.state.value = replace(state, z=blanked(state.z), J=J, tangents=tangents)

    def _moved_by(self, gap: Numbers) -> State:
        state = self.state.value
        z = added(gap, state.z)
        error = self._arithmetic.size(z) * self._arithmetic.of(EPSILON)
        return self.account.charged(replace(state, z=z), error)

    def _rebased(self) -> tuple[State, Bits]:
        """The state after a rebase here, and the lanes to which it costs nothing."""
        state, arithmetic = self._moved_by(self.shared("gap", self.row())), self._arithmetic
        worth = self.account.size(state) * self.account.thinnest * _FREE_REBASE
        return state, arithmetic.less(arithmetic.size(state.z), worth)

    def _go_to_anchor(self, state: State) -> None:
        self.state.value, self.orbit.value = state, self.label(PHASE).whole()
        self.index.value = self.index.value.constant(0)

    def _park(self, lanes: Bits, state: State) -> None:
        put_state(self._block, state, lanes)
        self._block.only(lanes).orbit = self.label(PHASE)
        self.drop(lanes, blocks.PARKED)

    def park_the_free(self) -> None:
        """Park the lanes that lose nothing by a rebase, to be packed anew."""
        state, free = self._rebased()
        self._park(self.live.value & free, state)

    def pass_the_end(self) -> None:
        """At the end of a finished orbit, go back to its cycle's start, or else rebase."""
        with either(self.entry.ending.equals(CYCLES)) as (cycling, rebasing):
            with cycling:
                gap = CycleGap(Memory.at(self.entry.cycle_gap)).parts[
                    : len(self._derivation.offset)
                ]
                self.state.value = self._moved_by(tuple(map(self._arithmetic.of, gap)))
                self.index.value = self.entry.cycle_start
            with rebasing:
                self._go_to_anchor(self._rebased()[0])

    def rebase(self, wanting: Bits) -> Bits:
        """Rebase those lanes of `wanting` that a rebase would help.

        If all live lanes can rebase with them, all do, and it returns 1. Otherwise the lanes that
        it helps are parked, and it returns 0.
        """
        arithmetic, live, kinds = self._arithmetic, self.live.value, self._derivation.kinds
        at_anchor = self.index.value.none() & (self.orbit.value < len(kinds))
        opening, together = self.label(KIND) > max(kinds) + 0.5, Variable(live.constant(0))
        with when((at_anchor | opening).none()):
            (state, free), before = self._rebased(), arithmetic.size(self.state.value.z)
            after = arithmetic.size(state.z)
            with when(helped := wanting & live & (free | arithmetic.less(after, before))):
                able = free | arithmetic.less(after, before * _REBASE_LOSS)
                together.value = (live & ~able).none()
                with either(together.value) as (everyone, some):
                    with everyone:
                        self._go_to_anchor(state)
                    with some:
                        self._park(helped, state)
        return together.value
