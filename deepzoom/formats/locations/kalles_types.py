"""Kalles Fraktaler's numbered formulas, without their + c. Its factor A is our parameter a."""

import re

from deepzoom.formulas.folds import Fold, folded_power

CONVERGING = range(97, 103)
MOST_PLAIN_POWER = 10
"""The highest power of type 0, the pure power, in version 2.15. Other versions allow more."""


def _folds(before: str, after: str, *powers: int) -> dict[int, str]:
    folds = Fold().then(*before.split()), Fold().then(*after.split())
    return {power: folded_power(folds[0], power, folds[1]) for power in powers}


def _parts(power: int, real: str, imag: str) -> dict[int, str]:
    """A formula from the texts of its real and imaginary parts, in which z = x + iy.

    P and Q stand for factors of the power of z: its real part is xP or P, and its imaginary part is
    yQ or xyQ.
    """
    p, q = {
        3: ("x^2 - 3y^2", "3x^2 - y^2"),
        4: ("re(z^4)", "4x^2 - 4y^2"),
        5: ("x^4 - 10x^2*y^2 + 5y^4", "5x^4 - 10x^2*y^2 + y^4"),
    }.get(power, ("", ""))
    text = f"{real} {'-' if imag[0] == '-' else '+'} i*{imag.lstrip('-')}"
    text = text.replace("P", p).replace("Q", q)
    return {power: re.sub(r"(?<![a-z])x", "re(z)", text).replace("y", "im(z)")}


def _moth(plain: int, folded: int) -> dict[int, str]:
    return {plain + folded: f"z^{plain}*abs(z)^{folded}".replace("^1", "")}


def _rider(power: int, sign: str) -> dict[int, str]:
    return {power: f"a*z^2 {sign} z^{power}"}


def _simon(fold: str) -> dict[int, str]:
    return {4: Fold().then(*fold.split()).around("(z*abs(z) - z)^2")}


def _shifted(step: str, *powers: int) -> dict[int, str]:
    """A step toward a root of wᵈ = 1, in the variable z = w − 1."""
    texts = {d: step.format(d=d, less=d - 1, more=d + 1) for d in powers}
    return {d: "z - " + text.replace("w", "(z + 1)") for d, text in texts.items()}


_POWERS = (2, 3, 4, 5)

TYPES: dict[int, dict[int, str]] = {
    0: _folds("", "", *range(2, MOST_PLAIN_POWER + 1)),
    1: _folds("absx absy", "", *_POWERS),
    2: _folds("", "absx absy", *_POWERS),
    3: _folds("", "absx", *_POWERS),
    4: _folds("negy", "", *_POWERS) | _folds("negx", "", 3),
    5: _folds("negy", "absx", 2),
    6: _folds("absx negy", "", 2),
    7: _folds("absy negy", "", 2),
    8: _folds("absx negy", "absx", 2),
    9: _folds("absy negy", "absx", 2),
    10: _folds("absx", "absy negy", 3),
    11: _folds("absx", "", 3),
    12: _folds("absy", "", 3),
    13: _folds("", "absy", 3),
    14: _parts(3, "abs(x)*(P)", "-y*abs(Q)"),
    15: _folds("absy", "", 4),
    16: _folds("absx", "", 4),
    17: _folds("absx negy", "", 4),
    18: _folds("absy", "absx", 4),
    19: _folds("absx", "absx", 4),
    20: _folds("absx negy", "absx", 4),
    21: _folds("", "absy", 4),
    22: _folds("negy", "absx", 4),
    23: _parts(4, "P", "-x*y*abs(Q)"),
    24: _parts(4, "P", "x*y*abs(Q)"),
    25: _parts(4, "abs(P)", "-x*y*abs(Q)"),
    26: _parts(4, "abs(P)", "x*y*abs(Q)"),
    27: _folds("absx", "", 5),
    28: _folds("absx negy", "", 5),
    29: _folds("negy", "absx", 5),
    30: _folds("absx", "absy negy", 5),
    31: _parts(5, "abs(x)*(P)", "-y*abs(Q)"),
    32: _parts(5, "abs(x)*(P)", "y*abs(Q)"),
    33: _moth(2, 2),
    34: _parts(4, "P", "x*abs(y*(Q))"),
    35: _parts(4, "P", "-y*abs(x*(Q))"),
    36: _parts(4, "P", "y*abs(x*(Q))"),
    37: _parts(4, "abs(P)", "x*abs(y*(Q))"),
    38: _parts(4, "abs(P)", "-y*abs(x*(Q))"),
    39: _parts(4, "abs(P)", "y*abs(x*(Q))"),
    40: _moth(3, 3),
    41: {2: "abs(z)^2 - abs(z)"},
    42: _rider(3, "+"),
    43: _rider(3, "-"),
    44: {3: "2z^2 - z^3"},
    **{45 + k: _rider(4 + k // 2, "+-"[k % 2]) for k in range(6)},
    51: {4: "z^2*abs(z^2)"},
    52: _parts(2, "x^2 - y^2", "(2re(a)*x*y + im(a)*x^2)"),
    53: _parts(2, "x^2 + y^2", "(2re(a)*x*y + im(a)*x^2)"),
    **dict(enumerate((_moth(m, d - m) for d in range(2, 7) for m in range(1, d)), 54)),
    69: _parts(2, "x^2 - y^2", "(2re(a)*abs(x*y) + im(a)*x^2)"),
    70: _parts(2, "x^2 + y^2", "(2re(a)*abs(x*y) + im(a)*x^2)"),
    71: {2: "z^2*exp(2a/z)"},
    72: _parts(2, "re(z^2)", "im(z^2)*(1 - sin(im(z^2)))"),
    73: _parts(2, "re(z^2)", "re(a)*x*y*(im(a) + cos(re(a)*x*y))"),
    74: {d: f"z^{d}*exp(re(a)*log(re(z)^2 + im(z)^2)/2)" for d in (2, 3, 4)},
    75: _parts(2, "x^2 - y*abs(y)", "2x*y"),
    76: _parts(3, "-x*(P)", "-y*abs(Q)"),
    77: _parts(2, "x^2 - y^2*(3 + 4y)", "2x*y"),
    78: _parts(2, "x^2 - y*abs(y)", "2x*abs(y)"),
    79: {2: "(z + a/z)^2"},
    80: _simon(""),
    81: _simon("absy"),
    82: _simon("absx"),
    83: _simon("absx absy"),
    84: _parts(3, "abs(x*(P))", "-y*abs(Q)"),
    85: _parts(3, "abs(y)*(Q)", "-x*abs(P)"),
    86: _parts(3, "abs(y*(Q))", "-x*abs(P)"),
    87: _parts(5, "abs(y)*(Q)", "-x*abs(P)"),
    88: _parts(5, "abs(y*(Q))", "-x*abs(P)"),
    89: _parts(5, "abs(x*(P))", "-y*abs(Q)"),
    90: _parts(5, "abs(x*(P))", "y*abs(Q)"),
    92: {2: "exp(z)"},
    93: {2: "cos(z)"},
    94: {2: "sin(z)"},
    95: {2: "z^2/(1 + z)"} | {d: f"z^{d}/(1 + z^{d - 1})" for d in (3, 4)},
    96: {2: "z^4/(4(z + 1)^2) + z^2/(z + 1)"},
    97: _shifted("(w^{d} - 1)/({d}w^{less})", 3),
    98: _shifted("(w^{d} - 1)/({d}w^{less})", *_POWERS),
    99: _shifted("2w*(w^{d} - 1)/({more}w^{d} + {less})", *_POWERS),
    100: _shifted("w*(w^{d} - 1)/(w^{d} + {less})", 2, 3),
    101: {
        2: "z^4/(4(z + 1)(z^2 + 2z + 2))",
        3: "z - 3(z + 1)((z + 1)^3 - 1)(2(z + 1)^3 + 1)/(10(z + 1)^6 + 16(z + 1)^3 + 1)",
    },
    102: _shifted("(w^3 - 1)*(4w^3 - 1)/(9w^5)", 3),
}
"""The text for each power of each type."""
