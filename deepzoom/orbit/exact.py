"""The reference orbit's steps, in MPFR, and their values rounded to doubles."""

from typing import Any

import gmpy2

from deepzoom.approximation.table import Exponents
from deepzoom.compiler.jit import Complexes, Integers, kernel
from deepzoom.formulas.quadratic import EXACT_VARIABLES, exact_step
from deepzoom.numeric import mpfr
from deepzoom.numeric.lanes import FLUSHED, norm
from deepzoom.numeric.wide import plain

REFERENCE_RADIUS = 4.0
"""The reference stops beyond this; a pixel that is still near it has escaped too."""


@kernel
def _iterate(
    mp: Integers, variables: Integers, values: Complexes, exponents: Exponents, first: int, end: int
) -> int:
    for index in range(first, end):
        exact_step(mp, variables)
        Z = mpfr.rounded(mp, variables[0], variables[1])
        if Z.exponent < FLUSHED and norm(Z.mantissa) > 0:
            values[index], exponents[index] = Z.mantissa, int(Z.exponent)
        else:
            values[index] = plain(Z)
            if norm(plain(Z)) > REFERENCE_RADIUS**2:
                return index + 1
    return end


class ExactOrbit:
    """Z ← Z² + C at a fixed precision: in a kernel where MPFR can be called, or else in gmpy2."""

    def __init__(self, start: Any, constant: Any, precision: int) -> None:
        self.precision, self._mp = precision, mpfr.functions()
        self._state = [start.real, start.imag, constant.real, constant.imag]
        if self._mp is not None:
            scratch = [0] * (EXACT_VARIABLES - len(self._state))
            self._variables = mpfr.Variables(self._state + scratch, precision)

    @property
    def position(self) -> tuple[Any, Any]:
        """The parts of the latest Z."""
        held = self._state if self._mp is None else self._variables
        return held[0], held[1]

    @position.setter
    def position(self, parts: tuple[Any, Any]) -> None:
        held = self._state if self._mp is None else self._variables
        held[0], held[1] = parts

    def fill(self, values: Complexes, exponents: Exponents, first: int, end: int) -> int:
        """Store the next values from `first` up to `end` or an escape. Returns the end."""
        if self._mp is not None:
            return _iterate(self._mp, self._variables.addresses, values, exponents, first, end)
        x, y, real, imag = self._state
        with gmpy2.context(precision=self.precision):
            for index in range(first, end):
                x, y = (x + y) * (x - y) + real, x * y * 2 + imag
                values[index], exponent = split(x, y)
                if exponent:
                    exponents[index] = exponent
                elif abs(values[index]) > REFERENCE_RADIUS:
                    end = index + 1
                    break
        self._state[:2] = x, y
        return end


def split(x: Any, y: Any) -> tuple[complex, int]:
    """x + iy as a mantissa and an exponent, which is 0 unless doubles cannot hold the value."""
    exponent = max((gmpy2.get_exp(part) - 1 for part in (x, y) if part), default=0)
    if exponent >= FLUSHED:
        return complex(float(x), float(y)), 0
    return complex(*(float(gmpy2.mul_2exp(part, -exponent)) for part in (x, y))), exponent
