"""Fraktaler 3's opcodes, which work on z and on one stored value, and end by adding c."""

import cmath
import math
import re
import struct
from decimal import Decimal
from functools import cache

from deepzoom.formats.locations.iteration import complex_text
from deepzoom.formulas.alike import Comparer, bases
from deepzoom.formulas.expression import Expression
from deepzoom.formulas.folds import Fold, Operator, bracketed, raised
from deepzoom.formulas.parser import MOST_EXPONENT
from deepzoom.model.numbers import real_number
from deepzoom.support.errors import InputError, quoted

_MOST_OPCODES = 200
_TURNS = (0, 360, -360)

_Codes = tuple[str, ...]


def _single(value: float) -> float:
    rounded: float = struct.unpack("f", struct.pack("f", value))[0]
    return rounded


def _turn(degrees: float) -> complex:
    """The factor of rot{degrees}, which the program works out in single precision."""
    angle = _single(_single(_single(degrees) * _single(math.pi)) / 180)
    return complex(_single(math.cos(angle)), _single(math.sin(angle)))


def opcodes_text(opcodes: str) -> str:
    """The formula text of one step's opcodes."""
    *words, last = opcodes.split() or [""]
    if last != "add" or len(words) > _MOST_OPCODES:
        raise InputError(f"there must be at most {_MOST_OPCODES}, and the last must be add")
    (base, power), stored, fold = ("z", 1), ("z", 1), Fold()
    for word in words:
        if word in Fold._fields:
            fold = fold.then(word)
            continue
        if fold != Fold() or 2 * power > MOST_EXPONENT:
            base, power, fold = fold.around(raised(base, power)), 1, Fold()
        factor = None
        if word == "store":
            stored = base, power
        elif word == "sqr":
            power *= 2
        elif word == "mul" and stored[0] == base:
            power += stored[1]
        elif word == "mul":
            factor = raised(*stored)
        elif angle := re.fullmatch(r"rot\{(.*)\}", word):
            turn = _turn(real_number(angle[1], "the angle of rot", -1e6, 1e6))
            factor = complex_text((f"{Decimal(turn.real):f}", f"{Decimal(turn.imag):f}"))
        else:
            raise InputError(f"{quoted(word)} is not known here")
        if factor:
            product = f"{bracketed(raised(base, power))}*{bracketed(factor)}"
            base, power = Fold().around(product), 1
    return f"{fold.around(raised(base, power))} + c"


def _turning(operator: Operator) -> _Codes | None:
    if operator.is_rounded:
        return None
    if operator.factor in (1, -1):
        return () if operator.factor == 1 else ("negx", "negy")
    degrees = math.degrees(cmath.phase(operator.factor))
    spellings = (f"{degrees + turns:.{digits}g}" for digits in range(3, 10) for turns in _TURNS)
    fitting = (text for text in spellings if _turn(float(text)) == operator.factor)
    return next(((f"rot{{{text}}}",) for text in fitting), None)


def _codes(operator: Operator | None, is_stored: bool) -> _Codes | None:
    """An operator's opcodes, which leave the stored value alone; None if it has none.

    `is_stored` says whether z equals the stored value.
    """
    if operator is None or not operator.power or (turning := _turning(operator)) is None:
        return None
    bits = f"{operator.power:b}"[1:]
    if "1" in bits and not (is_stored and operator.fold == Fold()):
        return None
    powering = " ".join("sqr mul" if bit == "1" else "sqr" for bit in bits)
    return (*operator.fold.words, *powering.split(), *turning)


def opcodes_of(step: Expression, comparer: Comparer) -> str | None:
    """The opcodes of a step, if it has any."""

    @cache
    def from_stored(stored: Expression, part: Expression) -> _Codes | None:
        found = [_codes(comparer.operator(stored, part), True)]
        for base in bases(part):
            if (codes := _codes(comparer.operator(base, part), False)) is not None:
                found.append(_joined(from_stored(stored, base), codes))
        for one, other in (part.operands, part.operands[::-1]) if part.op == "mul" else ():
            operator = comparer.operator(stored, other)
            if operator and operator == Operator(Fold(), operator.power):
                found.append(_joined(from_stored(stored, one), ("mul",) * operator.power))
        return _shortest(found)

    @cache
    def program(part: Expression) -> _Codes | None:
        if part.op == "z":
            return _codes(Operator(Fold(), 1), True)
        found = []
        for base in bases(part):
            if (codes := from_stored(base, part)) is not None:
                found.append(_joined(program(base), ("store",) * ("mul" in codes) + codes))
        return _shortest(found)

    codes = program(comparer.respelt(step)) if comparer.adds_c(step) else None
    return None if codes is None else " ".join((*codes, "add"))


def _joined(first: _Codes | None, second: _Codes) -> _Codes | None:
    return None if first is None else first + second


def _shortest(found: list[_Codes | None]) -> _Codes | None:
    return min((codes for codes in found if codes is not None), key=len, default=None)
