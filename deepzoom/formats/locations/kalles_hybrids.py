"""Kalles Fraktaler's HybridFormula, which is `loopStart/stanza/...`.

A stanza is `repeats|line|...`, a line `operator;operator;mode`, and an operator
`absX,absY,negX,negY,power,factorRe,factorIm`. A step applies a stanza's lines, and adds c.
"""

from functools import cache
from itertools import groupby

from deepzoom.formats.locations.iteration import (
    DOUBLES_SHOW,
    complex_text,
    held_as_doubles,
    is_zero,
)
from deepzoom.formulas.alike import Comparer, bases
from deepzoom.formulas.expression import Expression
from deepzoom.formulas.folds import Fold, Operator, bracketed, raised
from deepzoom.formulas.parser import MOST_EXPONENT, MOST_STEPS
from deepzoom.model.numbers import whole_number
from deepzoom.support.errors import InputError, quoted

MOST_STANZAS = 4
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE = range(4)
_NOTHING = Operator(Fold(), 0, 0)

_Line = tuple[Operator, Operator, int]


def _split(text: str, sign: str, count: int) -> list[str]:
    if len(parts := text.split(sign)) != count:
        raise InputError(f"{quoted(text)} must have {count} parts between {quoted(sign)}")
    return parts


def _operator_text(text: str, w: str, depth: float) -> str:
    *flags, power, real, imag = _split(text, ",", 7)
    fold = Fold(*(bool(whole_number(flag, "a fold", 0, 1)) for flag in flags))
    factor = held_as_doubles((real, imag), "a factor", depth)
    if not (exponent := whole_number(power, "a power", 0, MOST_EXPONENT)) or is_zero(factor):
        return complex_text(factor)
    term = raised(fold.around(w), exponent)
    if complex_text(factor) == "1":
        return term
    return f"{bracketed(complex_text(factor))}*{bracketed(term)}"


def _step_text(lines: list[str], depth: float) -> str:
    w = "z"
    for line in lines:
        *operators, code = _split(line, ";", 3)
        one, two = (_operator_text(operator, w, depth) for operator in operators)
        if (mode := whole_number(code, "a mode", _ADD, _DIVIDE)) in (_ADD, _SUBTRACT):
            w = one if two == "0" else f"{one} {'+-'[mode]} {bracketed(two)}"
        elif mode == _MULTIPLY:
            w = f"{bracketed(one)}*{bracketed(two)}"
        else:
            w = f"{bracketed(one)}/{bracketed(two, '-+*/')}"
    return f"{w} + c"


def hybrid_steps(text: str, depth: float) -> tuple[list[str], list[str]]:
    """The texts of the steps that are taken once, and of those that then repeat in a loop."""
    start, *stanzas = "".join(text.split()).split("/")
    if not 1 <= len(stanzas) <= MOST_STEPS:
        raise InputError(f"it must have from 1 to {MOST_STEPS} stanzas")
    loop_start = whole_number(start, "the loop's start", 0, len(stanzas) - 1)
    once: list[str] = []
    loop: list[str] = []
    for index, stanza in enumerate(stanzas):
        repeats, *lines = stanza.split("|")
        if not 1 <= len(lines) <= MOST_STEPS:
            raise InputError(f"a stanza must have from 1 to {MOST_STEPS} lines")
        is_alone = index == loop_start == len(stanzas) - 1
        count = 1 if is_alone else whole_number(repeats, "repeats", 1, MOST_STEPS)
        (once if index < loop_start else loop).extend([_step_text(lines, depth)] * count)
    return once, loop


def _line(comparer: Comparer, base: Expression, part: Expression) -> _Line | None:
    if operator := comparer.operator(base, part):
        return operator, _NOTHING, _ADD
    if part.op not in ("add", "mul"):
        return None
    (left, right), mode = part.operands, _ADD if part.op == "add" else _MULTIPLY
    if (part.op, right.op) in (("add", "neg"), ("mul", "reciprocal")):
        right, mode = right.operands[0], mode + 1
    one, two = comparer.operator(base, left), comparer.operator(base, right)
    return (one, two, mode) if one and two else None


def _operator_code(operator: Operator) -> str:
    factor = complex(operator.factor)
    numbers = (*map(int, operator.fold), operator.power, factor.real, factor.imag)
    return ",".join(repr(number).removesuffix(".0") for number in numbers)


def hybrid_code(steps: tuple[Expression, ...], comparer: Comparer, depth: float) -> str | None:
    """The HybridFormula of some steps, or None if none is accurate enough at this depth."""

    @cache
    def lines(part: Expression) -> tuple[_Line, ...] | None:
        found: list[tuple[_Line, ...]] = []
        for base in bases(part) or [part]:
            line = _line(comparer, base, part)
            if not line or (depth > DOUBLES_SHOW and (line[0].is_rounded or line[1].is_rounded)):
                continue
            if (before := () if base.op == "z" else lines(base)) is not None:
                is_idle = before and line[:2] == (Operator(Fold(), 1), _NOTHING)
                found.append(before if is_idle else (*before, line))
        return min(found, key=len, default=None)

    stanzas = [lines(comparer.respelt(step)) if comparer.adds_c(step) else None for step in steps]
    runs = [(stanza, len(list(run))) for stanza, run in groupby(stanzas)]
    if None in stanzas or len(runs) > MOST_STANZAS:
        return None
    return "0" + "".join(
        f"/{repeats}"
        + "".join(f"|{_operator_code(a)};{_operator_code(b)};{mode}" for a, b, mode in stanza or ())
        for stanza, repeats in runs
    )
