"""What the pixel kernels are told about a view, and when they need extended exponents."""

from typing import NamedTuple

from deepzoom.compiler.jit import Integers, inlined, traced
from deepzoom.compiler.stand_ins import Bits, Choice, Complex, Real
from deepzoom.numeric.lanes import largest, log2_above, maximum, norm
from deepzoom.numeric.wide import Number, Wide, WideReal, log_size, pack

PLAIN_FLOOR = -380.0
"""log₂ of the least |z| kept in plain doubles: z², and a run of small 2Z after it, still fit."""
_PLAIN_NORM: float = 4.0**PLAIN_FLOOR
DEEP_PITCH = -340
"""log₂ of the least pitch at which plain doubles suffice, since c then keeps z in their range."""

TIGHT_RADIUS = 2.1
"""Below this escape radius a BLA must not move z by more than 0.002, or it could hide an escape."""

REBASE_LOSS = 2.0**8
"""How much larger a lane's z may become when it rebases only because another lane must."""


class Viewport(NamedTuple):
    """A point at `offset` pixels from the reference is at C + c, where c = pitch·offset."""

    centre: complex
    """C, rounded."""
    pitch_mantissa: float
    pitch_exponent: float
    limit: float
    """The iteration limit. Counts are whole numbers in doubles, exact up to 2^53."""
    escape_radius: float
    trigger: float
    """A radius, at most the escape radius, beyond which an orbit is sure to escape soon."""
    caution: float
    """Extra bits by which |z| must be below a BLA's limit."""
    widest: Choice
    """The widest kind of number that the view needs: `EXTENDED` for a pitch below `DEEP_PITCH`.
    With `PLAIN`, the code for extended exponents is left out of the kernel."""
    slopes: bool
    """Whether to carry the derivative."""
    stop: Integers


@inlined
def pitch_of(viewport: Viewport) -> WideReal:
    """The distance between pixels."""
    return pack(viewport.pitch_mantissa, viewport.pitch_exponent)


@inlined
def c_size_of(viewport: Viewport, offsets: Complex, lanes: int) -> Real:
    """log₂ of the largest |c| in `lanes`, and of at least one pixel."""
    reach = log2_above(maximum(largest(norm(offsets), lanes), 1.0)) * 0.5
    return reach + log_size(pitch_of(viewport))


@traced
def too_small(z: Number) -> Bits:
    """The lanes where |z| < 2^`PLAIN_FLOOR`. For a `Wide` z the floor is ten bits higher."""
    if isinstance(z, Wide):
        return z.exponent < PLAIN_FLOOR + 10.0
    return norm(z) < _PLAIN_NORM


@traced
def misfits(z: Number, lanes: Bits) -> Bits:
    """Nonzero if `lanes` should switch between plain doubles and extended exponents."""
    small = too_small(z) & lanes
    return small.none() if isinstance(z, Wide) else small
