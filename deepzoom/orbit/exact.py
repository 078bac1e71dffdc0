"""The steps of a reference orbit of z² + c. MPFR defines them; fixed point is often faster."""

from typing import Protocol

import gmpy2

from deepzoom.compiler.jit import Integers, kernel
from deepzoom.formulas.quadratic import EXACT_VARIABLES, exact_step
from deepzoom.numeric import mpfr
from deepzoom.numeric.lanes import norm
from deepzoom.numeric.limbs import limb_width
from deepzoom.numeric.steps import REFERENCE_RADIUS, Steps, has_escaped, split, store_at
from deepzoom.orbit.fixed import MOST_BITS, FixedOrbit

STEP_ERROR_BITS = 9
"""At a precision of P bits, a step from Z is wrong by under 2^(9 − P)·max(1, |2Z·dZ/dc|)."""


class ExactOrbit(Protocol):
    """Z ← Z² + C from 0."""

    method: str
    """The name of the arithmetic. Only orbits with the same method can exchange a `state`."""

    def fill(self, steps: Steps) -> int:
        """Fill `steps`, which must not be empty, or stop at an escape. Returns the steps taken."""

    @property
    def position(self) -> gmpy2.mpc:
        """The latest Z, at the precision of the gmpy2 context."""

    @property
    def state(self) -> bytes:
        """The latest Z in full, with all else that is needed to continue the orbit."""

    @state.setter
    def state(self, state: bytes) -> None: ...


def exact_orbit(c: gmpy2.mpc, precision: int) -> ExactOrbit:
    """The orbit of c, by the fastest method."""
    if precision <= MOST_BITS[limb_width()] and abs(c) <= REFERENCE_RADIUS:
        return FixedOrbit(c, precision, limb_width())
    return MpfrOrbit(c, precision)


def steps_at_once(precision: int) -> int:
    """How many MPFR steps to take between checks for a cancel: some hundredths of a second."""
    return max((1 << 31) // int((precision + 500) ** 1.6), 1)


@kernel
def _iterate(mp: Integers, variables: Integers, steps: Steps) -> int:
    """Z ← Z² + C for each row of `steps`, or up to an escape. Returns how many."""
    for index in range(len(steps)):
        exact_step(mp, variables)
        Z = mpfr.rounded(mp, variables[0], variables[1])
        if norm(store_at(steps, index, Z)) > REFERENCE_RADIUS**2:
            return index + 1
    return len(steps)


class MpfrOrbit:
    """An `ExactOrbit` at a fixed precision: in a kernel if MPFR can be called, or else in gmpy2."""

    method = "MPFR"

    def __init__(self, c: gmpy2.mpc, precision: int) -> None:
        self._precision, self._mp = precision, mpfr.functions()
        values = [0, 0, c.real, c.imag, *[0] * (EXACT_VARIABLES - 4)]
        self._held: list[gmpy2.mpfr] | mpfr.Variables = (
            [gmpy2.mpfr(value, precision) for value in values]
            if self._mp is None
            else mpfr.Variables(values, precision)
        )

    def fill(self, steps: Steps) -> int:
        """See `ExactOrbit`."""
        if self._mp is not None:
            assert isinstance(self._held, mpfr.Variables)
            return _iterate(self._mp, self._held.addresses, steps)
        x, y, real, imag = (self._held[k] for k in range(4))
        with gmpy2.context(precision=self._precision):
            for done, row in enumerate(steps, 1):  # noqa: B007
                x, y = (x + y) * (x - y) + real, x * y * 2 + imag
                mantissa, exponent = split(x, y)
                row[:] = mantissa.real, mantissa.imag, exponent
                if has_escaped(row):
                    break
        self._held[0], self._held[1] = x, y
        return done

    @property
    def position(self) -> gmpy2.mpc:
        """See `ExactOrbit`."""
        return gmpy2.mpc(self._held[0], self._held[1])

    @property
    def state(self) -> bytes:
        """See `ExactOrbit`."""
        return f"{self._held[0]:a} {self._held[1]:a}".encode()

    @state.setter
    def state(self, state: bytes) -> None:
        parts = (gmpy2.mpfr(part, self._precision, 16) for part in state.decode().split())
        self._held[0], self._held[1] = parts
