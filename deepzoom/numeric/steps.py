"""An orbit rounded to doubles, with a row for each Z: its two parts, and an exponent.

The exponent is 0 unless doubles cannot hold the value.
"""

import gmpy2
import numpy as np

from deepzoom.compiler.jit import Complexes, Floats, traced
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Bits, Complex, Memory
from deepzoom.numeric.lanes import FLUSHED
from deepzoom.numeric.wide import ZERO_EXPONENT, Wide, WideComplex, plain

Steps = Floats
REFERENCE_RADIUS = 4.0
"""The |Z| beyond which a reference stops. A pixel that still follows it has escaped too."""


class StoredStep(Record):
    """A row of `Steps`."""

    Z: WideComplex


def new_steps(count: int) -> Steps:
    """An array of `count` rows for an orbit. They are zeros, so Z₀ = 0 is in place."""
    return StoredStep.rows(count)


def values_of(steps: Steps) -> Complexes:
    """Each Z in plain doubles; zero where it is too small for them."""
    x, y, exponents = steps.T
    return np.where(exponents == 0, x + 1j * y, 0)


def has_escaped(row: Floats) -> bool:
    """Whether the Z in this row is beyond `REFERENCE_RADIUS`."""
    return bool(row[0] * row[0] + row[1] * row[1] > REFERENCE_RADIUS**2)


def split(x: gmpy2.mpfr, y: gmpy2.mpfr) -> tuple[complex, int]:
    """The mantissa and the exponent of a row, for x + iy in gmpy2."""
    exponent = max((gmpy2.get_exp(part) - 1 for part in (x, y) if part), default=0)
    if exponent >= FLUSHED:
        return complex(float(x), float(y)), 0
    return complex(*(float(gmpy2.mul_2exp(part, -exponent)) for part in (x, y))), exponent


@traced
def stored_at(steps: Memory, index: Bits | int) -> WideComplex:
    """Z at an index, not normalized."""
    return StoredStep.at(steps, index).Z


@traced
def store_at(steps: Memory, index: Bits, Z: WideComplex) -> Complex:
    """Store a normalized Z, with an exponent only if it is tiny. Returns its row's mantissa."""
    tiny = (Z.exponent < FLUSHED) & (Z.exponent > ZERO_EXPONENT)
    exponent = tiny.select(Z.exponent, 0.0)
    mantissa = plain(Z, -exponent)
    StoredStep.at(steps, index).Z = Wide(mantissa, exponent)
    return mantissa
