"""Converts the ways in which people spell a number to an ordinary decimal.

A text is either read whole or refused.
"""

import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

_SIGNS = str.maketrans(
    dict.fromkeys("\xa0\u2009\u202f\t", " ")
    | dict.fromkeys("×·⋅X", "x")
    | dict.fromkeys("“”‘’", '"')
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_WORDS = {"k": 3, "thousand": 3, "M": 6, "million": 6, "billion": 9, "trillion": 12}
_SPELT = re.compile(
    r"(?P<sign>[+-]?+) *+"
    r"(?:(?P<digits>[0-9.][0-9.,_ ]*+)(?:[eE](?P<decades>[+-]?+[0-9]{1,9}+))?+ *+)??"
    r"(?:(?P<times>[x*] *+)?+(?P<base>10|2) *+(?:\^|\*\*) *+(?P<open>[({] *+)?+"
    r"(?P<power>[+-]?+[0-9]{1,9}+(?:\.[0-9]{1,20}+)?+)(?(open) *+[)}])|(?P<word>[A-Za-z]{1,8}+))?"
)
_EXACT_BITS, _ROUNDED_DIGITS = 20_000, 30
"""2^n keeps all its digits for a whole n up to `_EXACT_BITS` in size. Any other power of 2, or a
fractional power of 10, is rounded to about `_ROUNDED_DIGITS` digits."""


def _ungrouped(digits: str, is_whole: bool) -> str | None:
    """The digits without their group separators, or None if the grouping is wrong or ambiguous.

    In "1,500" the comma may be a decimal point, unless the number is known to be whole.
    """
    whole, point, fraction = digits.strip().partition(".")
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}+([,_ ])[0-9]{3}(?:\1[0-9]{3})*+", whole)
    if grouped and (is_whole or point or whole.count(",") != 1):
        whole = whole.replace(grouped[1], "")
    *groups, last = re.split("[_ ]", fraction)
    sizes = {len(group) for group in groups}
    if len(sizes) > 1 or any(size < max(len(last), 3) for size in sizes):
        return None
    plain = whole + point + "".join(groups) + last
    return plain if re.fullmatch(r"[0-9]++\.?+[0-9]*+|\.[0-9]++", plain) else None


def _times_power(digits: str, base: str, power: str) -> str:
    exact = "." not in power and abs(int(power)) <= _EXACT_BITS
    context = Context(
        len(digits) + (_EXACT_BITS if exact else _ROUNDED_DIGITS), None, MIN_EMIN, MAX_EMAX
    )
    return str(context.multiply(Decimal(digits), context.power(Decimal(base), Decimal(power))))


def usual_decimal(text: str, is_whole: bool = False) -> str | None:
    """The ordinary decimal for a spelling of a number, or None if it is not understood.

    It reads 10^12, 2^40, 3.4 × 10¹⁰, 17 million, 40k and 1,000,000, also in quotes or before a
    comment.
    """
    text = re.split(r"#| //| ;", text.translate(_SIGNS), maxsplit=1)[0].strip()
    text = text[1:-1].strip() if len(text) > 2 and text[0] == text[-1] in "\"'`" else text
    text = re.sub("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda up: "^" + up[0].translate(_RAISED), text, count=1)
    if not (spelt := _SPELT.fullmatch(text)):
        return None
    base, word, decades = spelt["base"], spelt["word"], int(spelt["decades"] or 0)
    # Digits before a power need a multiplication sign, or 310^2 would be read as 3·10².
    if bool(spelt["digits"]) != (bool(spelt["times"]) if base else True):
        return None
    if not (digits := _ungrouped(spelt["digits"] or "1", is_whole)):
        return None
    if word:
        if (zeros := _WORDS.get(word, _WORDS.get(word.lower()))) is None:
            return None
        decades += zeros
    if base == "10" and "." not in spelt["power"]:
        decades += int(spelt["power"])
    elif base:
        return spelt["sign"] + _times_power(f"{digits}e{decades}", base, spelt["power"])
    return spelt["sign"] + digits + (f"e{decades}" if decades else "")
