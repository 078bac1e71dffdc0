"""Kernels that carry a disc or a polygon along a reference orbit until it may hold a nucleus."""

from deepzoom.compiler.jit import Complexes, Floats, Integers, inlined, kernel
from deepzoom.find.orbits import ROUNDING, value_of
from deepzoom.find.taylor_models import first_model, linear_root, next_model, spread_of
from deepzoom.formulas.quadratic import step
from deepzoom.numeric.lanes import is_raised, norm, read, write
from deepzoom.numeric.steps import Steps
from deepzoom.numeric.wide import Number, modulus, plain, rough_sum, smaller, widen

_REFERENCE_ERROR = 2.0**-50
"""What the reference's own rounding adds to c, in units of the frame's radius."""
CORNER_DOUBLES = 7
"""What `scan_polygon` keeps of a corner: its index, and then z and Z + z in three doubles each."""


@inlined
def _stepped(steps: Steps, index: int, z: Number, c: Number) -> tuple[int, Number, Number]:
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

    Also returns where the model's linear part vanishes, and how far it is from linear; see
    `linear_root`. Lengths are in `unit`, a mantissa and an exponent.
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
    good while the polygon's image is not folded. `state` has `CORNER_DOUBLES` for each corner.
    """
    scale, model, count = widen(unit[0], unit[1]), widen(0j), len(corners)
    for k in range(count):
        state[CORNER_DOUBLES * k] = 0.0
        write(state, CORNER_DOUBLES * k + 1, model)
    for period in range(1, most + 1):
        for k in range(count):
            at = CORNER_DOUBLES * k
            z, c = read(state, at + 1, model), widen(scale * corners[k])
            index, z, u = _stepped(steps, int(state[at]), z, c)
            if norm(plain(u)) > 1e100 or is_raised(stop):
                return 0
            state[at] = index
            write(state, at + 1, z)
            write(state, at + 4, u)
        crossings = 0
        for k in range(count):
            a = read(state, CORNER_DOUBLES * k + 4, 0j)
            b = read(state, CORNER_DOUBLES * ((k + 1) % count) + 4, 0j)
            if (a.imag > 0) != (b.imag > 0):
                crossings += ((a.conjugate() * b).imag > 0) == (b.imag > 0)
        if crossings & 1:
            return period
    return 0
