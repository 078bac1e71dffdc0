"""What the tile kernel and a formula's own loop tell each other."""

from deepzoom.compiler.stand_ins import LANES

POINT, SERIAL, OFFSET, COUNT, AGE, GAUGE, DRIFT, BLUR, Z, J, ORBIT, FATE = (
    LANES * row for row in (0, 1, 2, 4, 5, 6, 7, 9, 11, 19, 35, 36)
)
"""A block holds a run of `LANES` doubles for each quantity, and two for an extended one.

| POINT, SERIAL | Where the result goes, and the point's place in its tile                    |
| OFFSET        | In pixels from the reference                                                |
| COUNT, AGE    | The steps taken, and the work spent on them                                 |
| GAUGE         | |zₙ − zₙ₋₁|; after a bailout, what was tested at the step before            |
| DRIFT, BLUR   | Pixels by which the rounding of doubles, and of the reference, may have moved the point |
| Z, J          | The offsets of z and zprev, and two columns of their derivative by the pixel |
| ORBIT, FATE   | For a lane that has left: where it is to go on, and why it left             |

After a bailout, Z holds the tested value and then z, and J the derivative of the tested value.
"""
COLUMN = 8 * LANES
CARRIED_ROWS = FATE // LANES
BALL, NEXT_BALL, ANCHOR = (LANES * row for row in (37, 73, 109))
"""The interior test's ball, that ball after the step on trial, and where it began."""
BLOCK_ROWS = 121

UNDECIDED, ESCAPED, CONVERGED, TRAPPED, PARKED, GLITCHED, BLURRED = map(float, range(7))
"""The fates."""

(
    AT_ORBIT,
    AT_INDEX,
    LIVE,
    BUDGET,
    REPACK,
    BALL_SHARE,
    LIMIT,
    RADIUS,
    PITCH,
    C_PITCH,
    ULP,
) = (*range(8), 8, 10, 12)
"""The request. The loop updates the first four: where the block is, and the work it may still do.

With REPACK, lanes that can do so at no cost are first parked. A BALL_SHARE above 0 turns on the
interior test. The last three are extended: the pitch, that of c, and the reference's rounding.
"""
REQUEST_DOUBLES = 14

DONE, STARVED, WIDEN, NARROW = range(4)
"""Why the loop returned: no lane or budget is left, the orbit is too short, or the other kind of
number is called for."""
