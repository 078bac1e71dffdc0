"""An orbit and its derivative in MPFR, for Newton's method."""

import gmpy2

from deepzoom.compiler.jit import Integers, inlined, kernel
from deepzoom.formulas.quadratic import exact_step
from deepzoom.numeric import mpfr
from deepzoom.orbit.exact import steps_at_once
from deepzoom.support.workers import Workers

_FAR_BITS = 1 << 16
"""An orbit beyond 2 to this power is given up, well before MPFR's exponents run out."""


@inlined
def _times(mp: Integers, w: tuple[int, int], by: tuple[int, int], spare: tuple[int, int]) -> None:
    """w ← w·by."""
    mpfr.mul(mp, spare[0], w[1], by[1])
    mpfr.mul(mp, spare[1], w[0], by[1])
    mpfr.mul(mp, w[0], w[0], by[0])
    mpfr.mul(mp, w[1], w[1], by[0])
    mpfr.sub(mp, w[0], w[0], spare[0])
    mpfr.add(mp, w[1], w[1], spare[1])


@kernel
def _iterate(mp: Integers, orbit: Integers, slope: Integers, power: int, steps: int) -> bool:
    """dz ← d·zᵈ⁻¹·dz + unit, then z ← zᵈ + c. False if |z| passes 2^`_FAR_BITS`."""
    z, spare, old = (orbit[0], orbit[1]), (orbit[4], orbit[5]), (orbit[6], orbit[7])
    dz, unit, d, zero = (slope[0], slope[1]), slope[2], slope[5], slope[6]
    for index in range(steps):
        for _ in range(power - 1):
            _times(mp, dz, z, (slope[3], slope[4]))
        mpfr.mul(mp, dz[0], dz[0], d)
        mpfr.mul(mp, dz[1], dz[1], d)
        mpfr.add(mp, dz[0], dz[0], unit)
        if power == 2:
            exact_step(mp, orbit)
        else:
            mpfr.add(mp, old[0], z[0], zero)
            mpfr.add(mp, old[1], z[1], zero)
            for _ in range(power - 1):
                _times(mp, z, old, spare)
            mpfr.add(mp, z[0], z[0], orbit[2])
            mpfr.add(mp, z[1], z[1], orbit[3])
        looking = power > 2 or index & 7 == 7 or index == steps - 1
        if looking and mpfr.rounded(mp, z[0], z[1]).exponent > _FAR_BITS:
            return False
    return True


class DualOrbit:
    """The orbit of zᵈ + c from 0 and its derivative by c; or from `start`, and by `start`.

    z has the precision of the gmpy2 context. The derivative may have less.
    """

    def __init__(
        self,
        c: gmpy2.mpc,
        start: gmpy2.mpc | None = None,
        slope_bits: int | None = None,
        power: int = 2,
    ) -> None:
        self._bits, self._mp = gmpy2.get_context().precision, mpfr.functions()
        self._c, self._unit, self._power = c, int(start is None), power
        self.z, self.slope = gmpy2.mpc(0 if start is None else start), gmpy2.mpc(1 - self._unit)
        self._slope_bits = min(slope_bits or self._bits, self._bits)

    def advance(self, steps: int, workers: Workers) -> bool:
        """Take steps. Returns False if |z| passes 2^`_FAR_BITS`."""
        chunk = steps_at_once(self._bits)
        for done in range(0, steps, chunk):
            workers.monitor.check()
            if not (self._in_gmpy2 if self._mp is None else self._compiled)(
                min(chunk, steps - done)
            ):
                return False
        return True

    def gap(
        self, preperiod: int, period: int, workers: Workers
    ) -> tuple[gmpy2.mpc, gmpy2.mpc] | None:
        """Take `preperiod` steps and then `period` more. Returns how much the latter change z and
        its derivative, or None if the orbit passes 2^`_FAR_BITS`."""
        bounded = self.advance(preperiod, workers)
        z, slope = self.z, self.slope
        if not (bounded and self.advance(period, workers)):
            return None
        return self.z - z, self.slope - slope

    def _compiled(self, steps: int) -> bool:
        assert self._mp is not None
        z, c, slope, power = self.z, self._c, self.slope, self._power
        orbit = mpfr.Variables([z.real, z.imag, c.real, c.imag, *[None] * 4], self._bits)
        slopes = mpfr.Variables(
            [slope.real, slope.imag, self._unit, None, None, power, None], self._slope_bits
        )
        if not _iterate(self._mp, orbit.addresses, slopes.addresses, power, steps):
            return False
        self.z, self.slope = gmpy2.mpc(orbit[0], orbit[1]), gmpy2.mpc(slopes[0], slopes[1])
        return True

    def _in_gmpy2(self, steps: int) -> bool:
        far = gmpy2.exp2(_FAR_BITS)
        for _ in range(steps):
            lower = self.z ** (self._power - 1)
            self.slope = self._power * lower * self.slope + self._unit
            self.z = lower * self.z + self._c
            if abs(self.z.real) > far:
                return False
        return True
