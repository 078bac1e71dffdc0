"""z² + c: its exact step, its perturbed step and its derivative.

Capitals belong to the reference orbit, and a pixel's orbit is u = Z + z at C + c. The
perturbed step is from K. I. Martin, "SuperFractalThing Maths" (2013).
"""

from typing import overload

from deepzoom.compiler.jit import Integers, inlined, traced
from deepzoom.compiler.stand_ins import Complex
from deepzoom.numeric import mpfr
from deepzoom.numeric.wide import ComplexNumber, Number, RealNumber, WideComplex, fused, rough_sum

EXACT_VARIABLES = 6
"""How many MPFR variables `exact_step` takes: X, Y, Re C, Im C and two for scratch."""


@inlined
def exact_step(mp: Integers, variables: Integers) -> None:
    """Z ← Z² + C in MPFR, with two multiplications: (X + Y)(X − Y) and 2X·Y."""
    x, y, real, imag = variables[0], variables[1], variables[2], variables[3]
    s, t = variables[4], variables[5]
    mpfr.add(mp, s, x, y)
    mpfr.sub(mp, t, x, y)
    mpfr.mul(mp, y, x, y)
    mpfr.mul(mp, x, s, t)
    mpfr.add(mp, x, x, real)
    mpfr.add(mp, y, y, y)
    mpfr.add(mp, y, y, imag)


@traced
def direct_step(u: Complex, c: Complex) -> Complex:
    """u² + c."""
    return u.fused(u, c)


@overload
def step(Z: Complex, z: Complex, c: Complex) -> Complex: ...
@overload
def step(Z: WideComplex, z: ComplexNumber, c: ComplexNumber) -> WideComplex: ...
@overload
def step(Z: ComplexNumber, z: ComplexNumber, c: ComplexNumber) -> ComplexNumber: ...
@traced
def step(Z: ComplexNumber, z: ComplexNumber, c: ComplexNumber) -> ComplexNumber:
    """(Z + z)² + C + c − (Z² + C) = (2Z + z)·z + c, in which nothing cancels."""
    return fused(rough_sum(Z * 2.0, z), z, c)


def radius_step(height: RealNumber, radius: RealNumber, c_radius: RealNumber) -> RealNumber:
    """The radius of a disc after a step: (2·height + radius)·radius + c_radius.

    `height` is the modulus of the disc's centre.
    """
    return fused(rough_sum(height * 2.0, radius), radius, c_radius)


@traced
def slope_step(
    Z: ComplexNumber, z: ComplexNumber, slope: ComplexNumber, pitch: Number
) -> ComplexNumber:
    """slope ← 2(Z + z)·slope + pitch: dz by the pixel's position, as c moves by `pitch` a pixel."""
    return fused(rough_sum(Z * 2.0, z * 2.0), slope, pitch)
