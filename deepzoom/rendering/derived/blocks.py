"""The records of any formula's loop: a pixel's state, and the tile kernel's requests."""

from deepzoom.compiler.records import Record, doubles_in
from deepzoom.compiler.stand_ins import Bits, Real
from deepzoom.numeric.wide import WideReal
from deepzoom.rendering.tiles import FINISHED, Pixel

UNDECIDED, ESCAPED, CONVERGED, TRAPPED, PARKED, GLITCHED, IMPRECISE, SINGULAR = map(float, range(8))
"""A lane's fate. `IMPRECISE` is a glitch that the reference's own rounding caused, and `SINGULAR`
is a step that has no value."""
STARVED, WIDEN, NARROW = range(FINISHED + 1, FINISHED + 4)
"""Why a loop returned before it had finished: the orbit is too short, or the lanes need extended
exponents, or they no longer do."""
PLAIN_LOOP, EXTENDED_LOOP, NEWTON = range(3)
"""The indices in `DerivedTask.functions` of a formula's two loops, and of `attracted`."""

_MOST_TANGENTS = 3
_Pair = tuple[WideReal, WideReal]
StoredVector = tuple[WideReal, WideReal, WideReal, WideReal]
"""The parts of z and then those of zprev. In this and every other tuple of the records below, a
formula uses only the leading members that it needs."""


class DerivedPixel(Pixel):
    """The state of a pixel. When it is parked or stopped, unused `tangents` are not copied."""

    age: Real
    """The work of its next round, which is about all that has been spent on it."""
    stride: tuple[Real, Real, Real]
    """The length of its last step, and the gradient of that length's logarithm, for convergence."""
    drift: WideReal
    """The rounding error so far from the offset's steps, as a shift of the pixel."""
    reference_drift: WideReal
    """The rounding error so far from the reference's steps, as a shift of the pixel."""
    z: StoredVector
    """The offset from the reference."""
    J: tuple[StoredVector, StoredVector]
    """The columns of z's derivative by the pixel's position."""
    tangents: tuple[StoredVector, StoredVector, StoredVector]
    """The vectors of `account.py`: the error, and then the columns of K."""


def pixel_doubles(tangents: int) -> int:
    """How many doubles of a `DerivedPixel` are in use, for a formula with this many tangents."""
    return DerivedPixel.size - doubles_in(StoredVector) * (_MOST_TANGENTS - tangents)


class Bailout(Record, lanes=True):
    """What a lane leaves for `bailout.py` when it escapes or converges."""

    tested: _Pair
    """The value that met the bailout test: z for an escape, and the last step for convergence."""
    slope: tuple[_Pair, _Pair]
    """The columns of that value's derivative by the pixel's position."""
    measure_before: Real
    """The measure of progress one step earlier."""
    z: _Pair
    """The pixel's whole value Z + z, and not its offset."""


class StoredBall(Record, lanes=True):
    """The interior test's ball, as `interior.py` describes it."""

    radius: WideReal
    s: WideReal
    M: tuple[StoredVector, StoredVector, StoredVector, StoredVector]


class Checkpoint(Record, lanes=True):
    """Where the interior test's ball began."""

    phase: Real
    radius: WideReal
    gap: StoredVector
    """The checkpoint's position, relative to the anchor."""


class DerivedBlock(DerivedPixel, lanes=True):
    """`LANES` pixels, with what they need only while they are in one block."""

    fate: Real
    bailout: Bailout
    ball: StoredBall
    next_ball: StoredBall
    """The ball after a step that may yet be discarded."""
    checkpoint: Checkpoint


class LoopRequest(Record):
    """What a formula's function is asked to do. The loop updates the first four fields."""

    orbit: Bits
    index: Bits
    live: Bits
    budget: Bits
    """The work that may still be done."""
    repack: Bits
    """If set, lanes that can rebase at no cost are first parked."""
    ball_share: Real
    """The radius of a new ball in the interior test, as a `NewBall.share`. 0 turns the test off."""
    limit: Real
    escape_radius: Real
    interior_radius: Real
    """An orbit is inside only if it stays within this."""
    thinnest: Real
    """The width of a skewed pixel, in pitches."""
    caution: Real
    J_rounding: Real
    tolerance: Real
    """`caution`, `J_rounding` and `tolerance` are the fields of `glitches.Care`."""
    tallying: Bits
    """In a replay, the address of a `Tallying`."""
    pitch: WideReal
    c_pitch: WideReal
    """How far c moves from one pixel to the next, which is zero in a Julia set."""
    ulp: WideReal
    """The reference's rounding in one step."""


class Trouble(Record):
    """What is known of a point that must be drawn again."""

    fate: Real
    count: Real
    log_drift: Real
    log_reference_drift: Real
