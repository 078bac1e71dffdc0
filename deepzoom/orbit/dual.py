"""An orbit and its derivative in MPFR, for Newton's method."""

from typing import Any

import gmpy2

from deepzoom.compiler.jit import Integers, kernel
from deepzoom.formulas.quadratic import exact_step
from deepzoom.numeric import mpfr
from deepzoom.orbit.exact import steps_at_once
from deepzoom.support.workers import Workers

_FAR_BITS = 1 << 16
"""An orbit beyond 2 to this power is given up, well before MPFR's exponents run out."""


@kernel
def _iterate(mp: Integers, orbit: Integers, slope: Integers, steps: int) -> bool:
    """dz ← 2z·dz + unit, then z ← z² + c."""
    x, y = orbit[0], orbit[1]
    dx, dy, unit, s, t = slope[0], slope[1], slope[2], slope[3], slope[4]
    for index in range(steps):
        mpfr.mul(mp, s, y, dy)
        mpfr.mul(mp, t, y, dx)
        mpfr.mul(mp, dx, x, dx)
        mpfr.mul(mp, dy, x, dy)
        mpfr.sub(mp, dx, dx, s)
        mpfr.add(mp, dy, dy, t)
        mpfr.add(mp, dx, dx, dx)
        mpfr.add(mp, dy, dy, dy)
        mpfr.add(mp, dx, dx, unit)
        exact_step(mp, orbit)
        if (index & 7 == 7 or index == steps - 1) and mpfr.rounded(mp, x, y).exponent > _FAR_BITS:
            return False
    return True


class DualOrbit:
    """z from 0 with its derivative by c; or, from a given `start`, with its derivative by that.

    z has the precision of the gmpy2 context. The derivative may have less.
    """

    def __init__(self, c: Any, start: Any = None, slope_bits: int | None = None) -> None:
        self._bits, self._mp = gmpy2.get_context().precision, mpfr.functions()
        self._c, self._unit = c, int(start is None)
        self.z, self.slope = gmpy2.mpc(0 if start is None else start), gmpy2.mpc(1 - self._unit)
        self._slope_bits = min(slope_bits or self._bits, self._bits)

    def advance(self, steps: int, workers: Workers) -> bool:
        """Take steps. False if the orbit is far gone."""
        chunk = steps_at_once(self._bits)
        for done in range(0, steps, chunk):
            workers.monitor.check()
            if not (self._plain if self._mp is None else self._compiled)(min(chunk, steps - done)):
                return False
        return True

    def _compiled(self, steps: int) -> bool:
        assert self._mp is not None
        z, c, slope = self.z, self._c, self.slope
        orbit = mpfr.Variables([z.real, z.imag, c.real, c.imag, 0, 0], self._bits)
        slopes = mpfr.Variables([slope.real, slope.imag, self._unit, 0, 0], self._slope_bits)
        if not _iterate(self._mp, orbit.addresses, slopes.addresses, steps):
            return False
        self.z, self.slope = gmpy2.mpc(orbit[0], orbit[1]), gmpy2.mpc(slopes[0], slopes[1])
        return True

    def _plain(self, steps: int) -> bool:
        far = gmpy2.exp2(_FAR_BITS)
        for _ in range(steps):
            self.z, self.slope = self.z * self.z + self._c, 2 * self.z * self.slope + self._unit
            if abs(self.z.real) > far:
                return False
        return True
