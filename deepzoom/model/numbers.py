"""Numbers as people write them, checked against their limits and never rounded."""

import math
import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from numbers import Real
from typing import Any

from deepzoom.model.spelling import usual_decimal
from deepzoom.support.errors import InputError, quoted

Exact = str | int | float | Decimal
"""What a caller may give for a coordinate or a zoom. A float stands for its shortest decimal.

The scalars of NumPy and gmpy2 will do too.
"""

MOST_DIGITS = 21_000_000
MOST_EXPONENT = 100_000_000

_DECIMAL = re.compile(r"[+-]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE]([+-]?[0-9]++))?")
_PLAIN = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")) | {
    code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)
}
"""Translates dashes, and the full-width forms of East Asian keyboards, to ASCII."""


def wide_context(digits: int = 20) -> Context:
    """Decimal arithmetic with every exponent that a zoom can have."""
    return Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)


def decimal_text(value: object, name: str, is_whole: bool = False) -> str:
    """`value` as a decimal string, with every digit it was given. See `usual_decimal`."""
    if isinstance(value, bool) or not isinstance(value, Exact | Real):
        raise InputError(f"{name} must be a decimal number, not {quoted(value)}")
    text = str(Decimal(value) if isinstance(value, int) else value)
    if len(text) > MOST_DIGITS:
        raise InputError(f"{name} has more than {MOST_DIGITS:,} digits")
    text = text.strip().translate(_PLAIN)
    if "\n" in text or "\r" in text:
        text = "".join(line.strip().removesuffix("\\") for line in text.splitlines())
    match = _DECIMAL.fullmatch(text) or _DECIMAL.fullmatch(usual_decimal(text, is_whole) or "")
    if match is None:
        hint = "; write the decimal point as '.'" if re.search(r"\d,\d", text) else ""
        raise InputError(f"{name} must be a decimal number, not {quoted(value)}{hint}")
    exponent = (match[1] or "0").lstrip("+-").lstrip("0")
    if len(exponent) > 9 or int(exponent or 0) > MOST_EXPONENT:
        raise InputError(f"the exponent of {name} is beyond ±{MOST_EXPONENT:,}")
    return match[0]


def bounded_text(value: object, name: str, least: str, most: str) -> str:
    """`decimal_text`, within limits."""
    text = decimal_text(value, name)
    if not Decimal(least) <= Decimal(text) <= Decimal(most):
        raise InputError(f"{name} must be from {least} to {most}, not {quoted(text)}")
    return text


def whole_number(value: object, name: str, least: int, most: int) -> int:
    """A whole number within limits, which may be written as 1e6."""
    try:
        number = Decimal(decimal_text(value, name, is_whole=True))
    except InputError:
        number = None
    if number is None or not least <= number <= most or number != int(number):
        raise InputError(
            f"{name} must be a whole number from {least:,} to {most:,}, not {quoted(value)}"
        )
    return int(number)


def real_number(value: object, name: str, least: float = -1e15, most: float = 1e15) -> float:
    """A number within limits, as a float: for settings for which a double is exact enough."""
    number = float(decimal_text(value, name))
    if not (math.isfinite(number) and least <= number <= most):
        raise InputError(f"{name} must be from {least:g} to {most:g}, not {quoted(value)}")
    return number


def log2_of(text: str) -> float:
    """log₂ of a positive decimal of any size."""
    context = wide_context()
    return float(context.log10(context.create_decimal(text))) * math.log2(10)


def power_text(log2: float, digits: int = 6) -> str:
    """2^log2 as a decimal string."""
    decades = log2 * math.log10(2)
    exponent = math.floor(decades)
    mantissa = f"{10 ** (decades - exponent):.{digits}g}"
    return f"1e{exponent + 1}" if mantissa == "10" else f"{mantissa}e{exponent}"


def levels_from(text: str) -> list[Any]:
    """The levels in a list such as 3,5,10-20:2.

    Ranges are expanded. A single level is returned as text, for the caller to check.
    """
    levels: list[Any] = []
    for part in text.split(","):
        if span := re.fullmatch(
            r"\s*(\d{1,13})\s*(?:-|\.\.)\s*(\d{1,13})\s*(?::\s*([1-9]\d{0,12}))?", part
        ):
            chosen = range(int(span[1]), int(span[2]) + 1, int(span[3] or 1))
            if not chosen:
                raise InputError(f"the range of levels {quoted(part)} is empty")
            levels += chosen[:10_000]
        else:
            levels.append(part)
    return levels
