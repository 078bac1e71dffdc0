"""Folds, the absolute values and signs that the Burning Ship and its kin put on x and y."""

import re
from itertools import product
from typing import Any, NamedTuple

from deepzoom.formulas.parser import MOST_CHARACTERS
from deepzoom.support.errors import InputError


def _check_length(characters: int) -> None:
    if characters > MOST_CHARACTERS:
        raise InputError(f"its formula would be longer than {MOST_CHARACTERS:,} characters")


class Fold(NamedTuple):
    """A map of x + iy that first takes absolute values of x or y, and then changes their signs."""

    absx: bool = False
    absy: bool = False
    negx: bool = False
    negy: bool = False

    @property
    def words(self) -> list[str]:
        """The names of what it does, in order."""
        return [word for word, done in zip(self._fields, self, strict=True) if done]

    def then(self, *words: str) -> "Fold":
        """This fold, followed by others that are named as its fields are."""
        done = self._asdict()
        for word in words:
            sign = f"neg{word[-1]}"
            done |= {sign: not done[sign]} if word == sign else {word: True, sign: False}
        return Fold(**done)

    def applied(self, w: Any) -> Any:
        """The image of a complex number of any type."""
        x, y = abs(w.real) if self.absx else w.real, abs(w.imag) if self.absy else w.imag
        return type(w)(-x if self.negx else x, -y if self.negy else y)

    def around(self, text: str) -> str:
        """The text of an expression, with this fold applied to it."""
        _check_length(len(text))
        if self.absx != self.absy:
            x, y = (
                f"abs({part}({text}))" if folded else f"{part}({text})"
                for part, folded in (("re", self.absx), ("im", self.absy))
            )
            return f"{'-' * self.negx}{x} {'-' if self.negy else '+'} i*{y}"
        text = f"abs({text})" if self.absx else text
        text = f"conj({text})" if self.negx != self.negy else text
        return f"-{bracketed(text)}" if self.negx else text


FOLDS = sorted((Fold(*flags) for flags in product((False, True), repeat=4)), key=sum)
"""All 16 folds, the simplest first."""


class Operator(NamedTuple):
    """w ↦ factor·fold(w)^power."""

    fold: Fold
    power: int
    factor: complex = 1
    is_rounded: bool = False
    """Whether the true factor has more digits than a double."""


def bracketed(text: str, signs: str = "-+") -> str:
    """The text, put in brackets if one of `signs` stands outside all the brackets that it has."""
    depth = 0
    for sign in re.findall(r"[-+*/^()]", text):
        depth += (sign == "(") - (sign == ")")
        if not depth and sign in signs:
            return f"({text})"
    return text


def raised(text: str, power: int) -> str:
    """The text of a power."""
    return text if power == 1 else f"{bracketed(text, '-+*/^')}^{power}"


def folded_power(before: Fold, power: int, after: Fold) -> str:
    """The text of z folded, raised and folded again."""
    return after.around(raised(before.around("z"), power))


def substituted(text: str, name: str, value: str) -> str:
    """A formula's text, with an expression in place of a variable."""
    pattern = rf"(?<![a-z]){name}(?![a-z])"
    _check_length(len(text) + len(value) * len(re.findall(pattern, text)))
    return re.sub(pattern, value if value.isalpha() else f"({value})", text)
