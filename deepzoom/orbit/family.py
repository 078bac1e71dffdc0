"""The reference orbits of one point under any formula: its own, and one from each anchor."""

import threading
from dataclasses import dataclass

import gmpy2
import numpy as np

from deepzoom.compiler.jit import Floats
from deepzoom.model.recurrence import Recurrence
from deepzoom.orbit.derived import OPEN, FormulaOrbit, LoneOrbit, OrbitEntry
from deepzoom.orbit.inputs import derivation_of, inputs_at, start_at
from deepzoom.support.workers import Workers


@dataclass(frozen=True)
class Directory:
    """The orbits at one moment: a row of `FormulaOrbit.entry` for each, and their arrays."""

    entries: Floats
    held: tuple[tuple[Floats, ...], ...]


class OrbitFamily:
    """The orbits that a view's pixels follow. Threads may share it.

    Orbit k starts at the anchor of phase k, and orbit number `own` belongs to the centre point.

    Each is computed only as far as some pixel follows it. Without a `log_radius`, none ends
    before it must, so the point itself is never moved off its exact orbit.
    """

    _kind = FormulaOrbit

    def __init__(
        self, recurrence: Recurrence, centre: gmpy2.mpc, precision: int, log_radius: float | None
    ) -> None:
        self.recurrence, self.centre, self.precision = recurrence, centre, precision
        self._log_radius, derivation = log_radius, derivation_of(recurrence)
        with gmpy2.context(precision=precision):
            inputs = inputs_at(recurrence, centre)
        julia = recurrence.julia is not None
        self._orbits = [
            self._kind(
                recurrence,
                inputs | {"z": inputs[f"anchor {kind}"]},
                phase,
                precision,
                None if julia else log_radius,
            )
            for phase, kind in enumerate(derivation.kinds)
        ]
        self.opens, self.own = derivation.opens and not julia, 0
        if julia or self.opens or inputs["z"] != inputs["anchor 0"]:
            self.own = len(self._orbits)
            first, phase = (inputs | {"z": gmpy2.mpc(0)}, -1) if self.opens else (inputs, 0)
            self._orbits.append(self._kind(recurrence, first, phase, precision, log_radius))
        self._finer: dict[int, OrbitFamily] = {}
        self._reopen()

    def _reopen(self) -> None:
        self._lock = threading.Lock()
        self._publish()

    def _publish(self) -> None:
        entries = np.array([orbit.entry().array for orbit in self._orbits])
        self.directory = Directory(entries, tuple(orbit.arrays for orbit in self._orbits))

    def __getstate__(self) -> dict[str, object]:
        return {key: item for key, item in vars(self).items() if key not in ("_lock", "directory")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._reopen()

    @property
    def length(self) -> int:
        """The steps of the point's own orbit so far."""
        return self._orbits[self.own].length

    @property
    def is_exact(self) -> bool:
        """Whether the point itself stays on its own orbit to the end."""
        return self._log_radius is None

    @property
    def ended(self) -> bool:
        """Whether the point's own orbit is finished."""
        return self._orbits[self.own].ending != OPEN

    @property
    def nbytes(self) -> int:
        """The memory that it takes so far."""
        return sum(array.nbytes for arrays in self.directory.held for array in arrays)

    def make_whole(self) -> bool:
        """Always False, since these orbits are never compressed."""
        return False

    def up_to(self, limit: int, workers: Workers) -> "OrbitFamily":
        """The family itself, whatever the limit: each orbit grows when a pixel needs more of it."""
        return self

    def grow(self, number: int, seen: Directory, limit: int, workers: Workers) -> None:
        """Lengthen an orbit that was too short in `seen`, unless another thread has done so."""
        with self._lock:
            orbit = self._orbits[number]
            now, then = (OrbitEntry(each.entries[number]) for each in (self.directory, seen))
            if now.length == then.length:
                with workers.monitor.timing("reference"):
                    orbit.grow(limit, workers, not self.is_exact)
                self._publish()

    def finer(self, doublings: int) -> "OrbitFamily":
        """The same orbits at a higher precision."""
        with self._lock:
            if doublings not in self._finer:
                self._finer[doublings] = type(self)(
                    self.recurrence, self.centre, self.precision << doublings, self._log_radius
                )
            return self._finer[doublings]


class LoneFamily(OrbitFamily):
    """A family that serves one point at a time, on its own exact orbit. Threads cannot share it."""

    _kind = LoneOrbit

    def move_to(self, point: gmpy2.mpc) -> None:
        """Restart orbit `own` at another point. The anchors stay, as the point never rebases."""
        with gmpy2.context(precision=self.precision):
            start = start_at(self.recurrence, point)
        orbit = self._orbits[self.own]
        assert isinstance(orbit, LoneOrbit)
        orbit.restart(start | {"z": gmpy2.mpc(0)} if self.opens else start)
        self.centre, self._finer = point, {}
        self._publish()
