"""The reference orbit of z² + c: computed as far as it is needed, and no further."""

import math
import time
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np

from deepzoom.approximation.table import Exponents, Table, build_table
from deepzoom.compiler.jit import Complexes, Floats, kernel
from deepzoom.formulas.quadratic import slope_step
from deepzoom.numeric.lanes import read, write
from deepzoom.numeric.wide import ZERO_EXPONENT, pack, smaller, widen
from deepzoom.orbit import cache as orbit_cache
from deepzoom.orbit.exact import REFERENCE_RADIUS, ExactOrbit
from deepzoom.support.errors import InputError
from deepzoom.support.machine import memory
from deepzoom.support.workers import Workers

_SHORTEST = 256
"""A short period is repeated to this length, so that pixels need not rebase at every few steps."""
_LONG = 1 << 20
_SHALLOW_PITCH = -32
"""With a pitch above 2^-32 no rebase costs a digit that counts, so a long orbit just ends."""
SLACK_BITS = 8
"""A nucleus 2^8 view radii away is near enough to end a long orbit, or to reuse one."""
_FIRST_CAPACITY = 1 << 22
_BYTES_A_STEP = 32
"""With the table."""
_CHUNK_SECONDS = 0.02
_CACHED_SECONDS = 2.0
"""An orbit that took longer is kept on disk."""


@kernel
def _find_period(
    values: Complexes, exponents: Exponents, first: int, end: int, state: Floats
) -> int:
    """The first index with |Z| < |dZ/dc|·radius, where the view holds a nucleus; or else 0.

    A pixel can rebase there at no cost in digits. `state` carries dZ/dc·radius, then the radius.
    """
    zero = widen(0j)
    spread, radius = read(state, 0, zero), read(state, 3, widen(0.0))
    Z = widen(pack(values[first - 1], float(exponents[first - 1])))
    for index in range(first, end):
        spread = slope_step(Z, zero, spread, widen(radius * (1 + 0j)))
        Z = widen(pack(values[index], float(exponents[index])))
        if index >= _SHORTEST and smaller(Z, spread, 1.0 if index < _LONG else 2.0**SLACK_BITS):
            return index
    write(state, 0, spread)
    return 0


@dataclass(frozen=True)
class TabledOrbit:
    """A finished orbit: all that a cluster's worker needs of it."""

    table: Table
    centre: complex

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        return sum(array.nbytes for array in self.table)


class QuadraticOrbit:
    """It ends where it escapes, at the period of a nucleus within 2^log_radius, or at the limit."""

    def __init__(self, centre: Any, precision: int, log_radius: float, log_pitch: float) -> None:
        self._longest = _LONG if log_pitch > _SHALLOW_PITCH else math.inf
        self.centre, self.precision = centre, precision
        self._orbit = ExactOrbit(gmpy2.mpc(0), self.centre, self.precision)
        self._values, self._exponents = np.zeros(1, np.complex128), np.zeros(1, np.int32)
        whole = math.floor(log_radius)
        self._spread = np.array([0, 0, ZERO_EXPONENT, 2 ** (log_radius - whole), whole])
        self._table: Table | None = None
        self.ended, self._known = False, 0
        self.length = 0
        """The steps so far."""

    def tabled(self, limit: int, workers: Workers) -> TabledOrbit:
        """The orbit for counts up to `limit`."""
        if not self.ended and self.length < limit:
            self._table = None
            with workers.monitor.timing("reference"):
                self._extend(limit, workers)
        if self._table is None:
            with workers.monitor.timing("table"):
                end = self.length + 1
                self._table = build_table(self._values[:end], self._exponents[:end], workers)
        return TabledOrbit(self._table, complex(self.centre))

    def _extend(self, limit: int, workers: Workers) -> None:
        """A cached orbit only stands in for steps, so the result is the same without it."""
        key = f"{self.centre.real:a} {self.centre.imag:a} {self.precision}"
        if self._known == 0 and (cached := orbit_cache.load(key, self.precision, workers)):
            self._values, self._exponents, self._orbit.position = cached
            self._known = len(self._values) - 1
        chunk, spent = 16, 0.0
        while not self.ended and self.length < limit:
            workers.monitor.report("reference orbit", self.length, limit)
            first, began = self.length + 1, time.perf_counter()
            if first > self._known:
                if first == len(self._values):
                    self._grow(limit)
                end = min(first + chunk, limit + 1, len(self._values))
                self._known = self._orbit.fill(self._values, self._exponents, first, end) - 1
                seconds = time.perf_counter() - began
                chunk, spent = chunk * (2 if seconds < _CHUNK_SECONDS / 2 else 1), spent + seconds
            end = min((self.length // _LONG + 1) * _LONG, limit, self._known) + 1
            period = _find_period(self._values, self._exponents, first, end, self._spread)
            self.length = period or end - 1
            escaped = abs(self._values[self.length]) > REFERENCE_RADIUS
            self.ended = period > 0 or escaped or self.length >= self._longest
        workers.monitor.report("reference orbit", self.length, self.length)
        if spent > _CACHED_SECONDS:
            end = self._known + 1
            orbit = (self._values[:end], self._exponents[:end], self._orbit.position)
            orbit_cache.save(key, orbit, workers)

    def _has_settled(self) -> bool:
        """Whether the orbit has come to repeat a cycle that attracts."""
        end = self.length + 1
        if end < _FIRST_CAPACITY or self._values[end - 1] not in self._values[end // 2 : end - 1]:
            return False
        gap = int(np.argmax(self._values[end - 2 : end // 2 - 1 : -1] == self._values[end - 1])) + 1
        logs = np.log2(2 * np.abs(self._values[end - gap : end])) + self._exponents[end - gap : end]
        return bool(logs.sum() < 0)

    def _grow(self, limit: int) -> None:
        """Memory that is never written is never used, so a long orbit reserves all it may need."""
        most = memory() // _BYTES_A_STEP
        if limit > most and self._has_settled():
            raise InputError(
                f"the centre is inside the set, with no nucleus in view, so its orbit would take "
                f"{limit * _BYTES_A_STEP / 1e9:.3g} GB of memory; lower the iteration limit"
            )
        if self.length >= most:
            raise InputError(
                f"the reference orbit neither escapes nor repeats in {self.length:,} steps, and no "
                f"more fit in {memory() / 1e9:.3g} GB of memory; lower the iteration limit"
            )
        wanted = limit if self.length >= _FIRST_CAPACITY else min(limit, _FIRST_CAPACITY)
        capacity, kept = min(wanted, most) + 1, self.length + 1
        values, exponents = np.empty(capacity, np.complex128), np.zeros(capacity, np.int32)
        values[:kept], exponents[:kept] = self._values[:kept], self._exponents[:kept]
        self._values, self._exponents = values, exponents
