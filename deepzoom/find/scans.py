"""Kernels that carry a disc or a polygon along a reference orbit until it may hold a nucleus."""

from deepzoom.compiler.jit import Complexes, Floats, Integers, inlined, kernel
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Bits
from deepzoom.find.orbits import ROUNDING, value_of
from deepzoom.find.taylor_models import first_model, linear_root, next_model, spread_of
from deepzoom.formulas.quadratic import step
from deepzoom.numeric.lanes import is_raised, norm
from deepzoom.numeric.steps import Steps
from deepzoom.numeric.wide import WideComplex, modulus, plain, rough_sum, smaller, widen

_REFERENCE_ERROR = 2.0**-50
"""What the reference's own rounding adds to c, in units of the frame's radius."""


class Corner(Record):
    """What `scan_polygon` keeps of a corner: its index on the reference, z, and u = Z + z."""

    index: Bits
    z: WideComplex
    u: WideComplex


@inlined
def _stepped(
    steps: Steps, index: int, z: WideComplex, c: WideComplex
) -> tuple[int, WideComplex, WideComplex]:
    """The index, z and Z + z after a step, with a rebase where one is due."""
    z = step(value_of(steps, index), z, c)
    u = value_of(steps, index + 1) + z
    if index + 2 == len(steps) or smaller(u, z):
        return 0, u, u
    return index + 1, z, u


@kernel
def scan_disc(
    steps: Steps,
    unit: tuple[float, float],
    stop: Integers,
    centre: complex,
    radius: float,
    periods: tuple[int, int],
) -> tuple[int, complex, float]:
    """The first of `periods` at which z may vanish in a disc, by a `TaylorModel`; or else 0.

    Also returns where the model's linear part vanishes, and the bend that `linear_root` gives.
    Lengths are in `unit`, a mantissa and an exponent.
    """
    scale = widen(unit[0], unit[1])
    c, reach = widen(scale * centre), widen(scale * radius)
    z = u = widen(0j)
    model, spread, index = first_model(0j), widen(0.0), 0
    for period in range(1, periods[1] + 1):
        height, last, before = modulus(u), modulus(z), u
        lost = rough_sum(rough_sum(rough_sum(height, last), spread) * last, modulus(c))
        index, z, u = _stepped(steps, index, z, c)
        lost = rough_sum(rough_sum(lost, modulus(z)) * (4 * ROUNDING), scale * _REFERENCE_ERROR)
        model = next_model(model, before, reach, lost)
        spread = spread_of(model)
        if period >= periods[0] and not smaller(spread, modulus(u)):
            root, bend = linear_root(model, u)
            return period, centre + root * radius, bend
        if plain(rough_sum(modulus(u), spread * -1.0)) > 2.0 or is_raised(stop):
            break
    return 0, 0j, 0.0


@kernel
def scan_polygon(
    steps: Steps,
    unit: tuple[float, float],
    corners: Complexes,
    most: int,
    state: Floats,
    stop: Integers,
) -> int:
    """The first period at which the corners' orbits surround zero (Munafo); or else 0.

    They do if an odd number of sides cross the positive real axis. It is an estimate, which is
    good while the polygon's image is not folded. `state` has a row for each `Corner`.
    """
    scale, count = widen(unit[0], unit[1]), len(corners)
    for k in range(count):
        Corner(state[k]).index, Corner(state[k]).z = 0, widen(0j)
    for period in range(1, most + 1):
        for k in range(count):
            corner, c = Corner(state[k]), widen(scale * corners[k])
            corner.index, corner.z, corner.u = _stepped(steps, corner.index, corner.z, c)
            if norm(plain(corner.u)) > 1e100 or is_raised(stop):
                return 0
        crossings = 0
        for k in range(count):
            a, b = Corner(state[k]).u.mantissa, Corner(state[(k + 1) % count]).u.mantissa
            if (a.imag > 0) != (b.imag > 0):
                crossings += ((a.conjugate() * b).imag > 0) == (b.imag > 0)
        if crossings & 1:
            return period
    return 0
