"""Single points of the plane in gmpy2, to and from decimal strings."""

import math

import gmpy2

GUARD_BITS = 96

Parts = tuple[str, str]
"""A complex number's real and imaginary parts, in decimal."""


def working_at(bits: float) -> gmpy2.context:
    """A context that resolves 2^-bits, with guard bits."""
    return gmpy2.context(precision=max(math.ceil(bits), 0) + GUARD_BITS)


def point_of(real: str, imag: str) -> gmpy2.mpc:
    """A point, at the context's precision."""
    return gmpy2.mpc(gmpy2.mpfr(real), gmpy2.mpfr(imag))


def depth_of(length: gmpy2.mpfr | gmpy2.mpc) -> float:
    """−log₂ of a modulus; infinite for zero."""
    with gmpy2.context(precision=53):
        return -float(gmpy2.log2(abs(length)))


def fixed_text(x: gmpy2.mpfr, places: int) -> str:
    """x to a number of decimal places."""
    text = f"{x:.{max(places, 1)}f}"
    return text.lstrip("-") if not text.strip("-0.") else text


def parts_text(z: gmpy2.mpc, places: int) -> tuple[str, str]:
    """The real and imaginary parts, each as `fixed_text`."""
    return fixed_text(z.real, places), fixed_text(z.imag, places)


def places_for(depth: float) -> int:
    """The decimal places that resolve 2^-depth."""
    return max(math.ceil(depth * math.log10(2)), 1)


def widened(mantissa: complex, exponent: float) -> gmpy2.mpc:
    """A `Wide` number that a kernel returned, as a gmpy2 number."""
    return gmpy2.mpc(mantissa) * gmpy2.exp2(int(exponent))
