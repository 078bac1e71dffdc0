"""What the tile kernel and a formula's own loop tell each other."""

from deepzoom.compiler.stand_ins import LANES

POINT, SERIAL, OFFSET, COUNT, AGE, GAUGE, DRIFT, BLUR, Z, J, ORBIT, TANGENTS, FATE = (
    LANES * row for row in (0, 1, 2, 4, 5, 6, 9, 11, 13, 21, 37, 38, 62)
)
"""A block holds a run of `LANES` doubles for each quantity, and two for an extended one.

| POINT, SERIAL | Where the result goes, and the point's place in its tile               |
| OFFSET        | In pixels from the reference                                           |
| COUNT, AGE    | The steps taken, and the work spent on them                            |
| GAUGE         | The last step's length, and the gradient of its logarithm              |
| DRIFT, BLUR   | Pixels by which rounding, in doubles and in the reference, has told    |
| Z, J          | The offsets of z and zprev, and their derivative by the pixel          |
| ORBIT, FATE   | For a lane that has left: where it is to go on, and why it left        |
| TANGENTS      | The vectors of `account.py`, for the formulas that have them           |

After a bailout, Z holds the tested value and then z, J the tested value's derivative, and GAUGE
the gauge of the step before (see `bailout`).
"""
COLUMN = 8 * LANES
CARRIED_ROWS = FATE // LANES
BALL, NEXT_BALL, ANCHOR = (LANES * row for row in (63, 99, 135))
"""The interior test's ball, that ball after the step on trial, and where it began."""
STOP = LANES * 146
"""The index on its ORBIT at which a lane met the limit."""
BLOCK_ROWS = 147

UNDECIDED, ESCAPED, CONVERGED, TRAPPED, PARKED, GLITCHED, BLURRED, SINGULAR = map(float, range(8))
"""The fates. The last is that of a lane whose step has no value."""

AT_ORBIT, AT_INDEX, LIVE, BUDGET, REPACK, BALL_SHARE, LIMIT, RADIUS, PEN, THINNEST = range(10)
CAUTION, J_ROUNDING, TOLERANCE = range(10, 13)
PITCH, C_PITCH, ULP, REQUEST_DOUBLES = range(13, 21, 2)
"""The request. The loop updates the first four: where the block is, and the work it may still do.

With REPACK, lanes that can do so at no cost are first parked. A BALL_SHARE above 0 turns on the
interior test, for which an orbit must stay within the radius PEN. THINNEST is the width of a skewed
pixel, in pitches. The next three are those of `glitches.Care`. The last three are extended: the
pitch, that of c, and the reference's rounding.
"""

DONE, STARVED, WIDEN, NARROW = range(4)
"""Why the loop returned: no lane or budget is left, the orbit is too short, or the other kind of
number is called for."""
PLAIN, EXTENDED, NEWTON = range(3)
"""A formula's functions: its two loops, and `attracted`."""
