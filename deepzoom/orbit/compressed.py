"""As much of an orbit of z² + c as has been computed: its first steps, and then only its gaps."""

import operator
import threading
from collections import deque
from functools import partial

import gmpy2
import numpy as np

from deepzoom.approximation.gaps import GapEnd, OpenGap, begin_gaps, compress
from deepzoom.compiler.jit import Floats
from deepzoom.numeric.steps import Steps, has_escaped, new_steps
from deepzoom.orbit.cache import Arrays
from deepzoom.orbit.exact import exact_orbit
from deepzoom.support.machine import memory, require_memory
from deepzoom.support.workers import Workers

KEPT_STEPS = 1 << 21
"""How many first steps are kept uncompressed, which makes wider views and short BLAs faster."""
_BYTES_A_STEP = 64
"""The memory for each step that is kept, with its share of the BLA table."""
_MOST_KEPT = 1 << 28
_LEAST_ROWS = 1 << 10


def most_kept() -> int:
    """The most steps that an uncompressed (*whole*) orbit may have on this machine."""
    return min(memory() // _BYTES_A_STEP, _MOST_KEPT)


class CompressedOrbit:
    """An orbit whose gaps suit every |c| up to 2^log_c. A `whole` orbit keeps its steps instead."""

    def __init__(self, centre: gmpy2.mpc, precision: int, log_c: int, whole: bool) -> None:
        kept = max(most_kept() + 2, KEPT_STEPS) if whole else KEPT_STEPS
        self._log_c, self._kept = log_c, kept
        self._exact, self._centre = exact_orbit(centre, precision), complex(centre)
        self.key = (
            f"{centre.real:a} {centre.imag:a} {precision} {log_c} {kept} {self._exact.method}"
        )
        self._steps, self._gaps = new_steps(1), GapEnd.rows(0)
        self._open, self._last, self._rows = OpenGap.new(), new_steps(1)[0], 0
        self._waiting: deque[tuple[Steps, int]] = deque()
        self._stepping, self._compressing = threading.Lock(), threading.Lock()
        self.length = 0
        """The steps that have been taken."""

    @property
    def steps(self) -> Steps:
        """The steps that are kept, from Z₀ on."""
        return self._steps[: self.length + 1]

    @property
    def gaps(self) -> Floats:
        """A `GapEnd` for each node beyond the steps that are kept."""
        return self._gaps[: self._rows]

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        return self._steps.nbytes + self._gaps.nbytes

    @property
    def escaped(self) -> bool:
        """Whether the last step that was taken has escaped."""
        return has_escaped(self._last)

    def extend(self, count: int, workers: Workers) -> None:
        """Take up to `count` steps, while another thread compresses those of the last call.

        Both run on the pool, where Ctrl-C cannot leave them half done.
        """
        tasks = [partial(self._compress, len(self._waiting)), partial(self._step, count)]
        workers.map(operator.call, tasks)
        if self.escaped:
            workers.run(lambda: self._compress(len(self._waiting)))

    def _step(self, count: int) -> None:
        with self._stepping:
            first = self.length + 1
            if self.escaped:
                return
            if first <= self._kept:
                require_memory(_BYTES_A_STEP * first, f"a reference orbit of {first:,} steps")
                self._reserve(min(first + count - 1, self._kept))
            room = self._steps[first:][:count] if first <= self._kept else new_steps(count)
            steps = room[: self._exact.fill(room)]
            if first > self._kept:
                self._waiting.append((steps, first))
            elif first + len(steps) > self._kept:
                begin_gaps(self._open, self._steps, float(self._log_c))
            self.length, self._last = self.length + len(steps), steps[-1].copy()

    def _reserve(self, index: int) -> None:
        """Make room for a step that is to be kept."""
        if index >= len(self._steps):
            larger = new_steps(min(2 * index, self._kept) + 1)
            larger[: len(self._steps)], self._steps = self._steps, larger

    def _compress(self, pieces: int) -> None:
        with self._compressing:
            for _ in range(min(pieces, len(self._waiting))):
                while len(steps := self._waiting[0][0]):
                    first = self._waiting[0][1]
                    taken, made = compress(self._open, steps, first, self._centre, self._room())
                    self._waiting[0], self._rows = (steps[taken:], first + taken), self._rows + made
                self._waiting.popleft()

    def _room(self) -> Floats:
        if self._rows == len(self._gaps):
            rows = max(2 * self._rows, _LEAST_ROWS)
            what = f"a reference orbit of over {self.length:,} steps"
            require_memory(2 * rows * GapEnd.size * 8, what)
            larger = GapEnd.rows(rows)
            larger[: self._rows], self._gaps = self._gaps, larger
        return self._gaps[self._rows :]

    def arrays(self) -> Arrays:
        """The orbit's state as arrays for the cache, from which `restore` can continue it."""
        with self._stepping:
            self._compress(len(self._waiting))
            return {
                "steps": self.steps,
                "gaps": self.gaps,
                "open": self._open.array.copy(),
                "last": np.array([*self._last, self.length]),
                "state": np.frombuffer(self._exact.state, np.uint8),
            }

    def restore(self, arrays: Arrays) -> None:
        """Continue from a state that `arrays` gave."""
        self._exact.state, self._open = arrays["state"].tobytes(), OpenGap(arrays["open"])
        self._last, self.length = arrays["last"][:-1], int(arrays["last"][-1])
        self._gaps, self._rows = arrays["gaps"], len(arrays["gaps"])
        self._reserve(min(self.length, self._kept))
        self.steps[:] = arrays["steps"]
