"""A formula's text as expressions. The text is only ever parsed.

formula = step {";" step}
step    = ["z" "="] sum
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = {"+" | "-"} power
power   = atom ["^" whole number]
atom    = number | name | function "(" sum ")" | "(" sum ")"
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NoReturn

from deepzoom.formulas.expression import VARIABLES, Builder, Expression, Formula
from deepzoom.support.errors import InputError, printable, quoted

MOST_CHARACTERS, MOST_NESTING, MOST_EXPONENT, MOST_STEPS, MOST_OPERATIONS = 10_000, 24, 64, 32, 100
_MOST_DECIMAL_EXPONENT = 100_000

FUNCTION_NAMES = (
    *("re", "im", "conj", "abs", "cabs", "sqr", "sqrt", "exp", "log"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh"),
)
_SYNONYMS = {"ln": "log", "real": "re", "imag": "im", "π": "pi", "z_prev": "zprev", "z_n": "z"}
_SIGNS = {"**": "^"} | dict(zip("−–—×·⋅÷[]{}", "---***/()()", strict=True))
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_LEFT_SIDE = r"(?:f\s*\(\s*z\s*(?:,\s*c\s*)?\)|z_?[({]\s*n\s*\+\s*1\s*[)}]|z)\s*(?::?=|<-|->|[←→↦])"
_TOKEN = re.compile(
    rf"(?P<left>{_LEFT_SIDE})"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?)"
    r"|(?P<name>[a-z][a-z0-9_]*|π)|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<sign>\*\*|(?u:\S))",
    re.IGNORECASE | re.ASCII,
)
_ADVICE = {
    "|": "write cabs(w) for the modulus, or abs(w) to make both parts positive",
    ",": "write ; between steps, . for the decimal point, and a complex number as 1 + 2i",
    "=": "a step is one expression for the next z",
}
_CONTEXT = 24


class FormulaError(InputError):
    """A mistake in a formula, at the index `position` of its text."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


@dataclass(frozen=True)
class Token:
    """A word or a sign, in its usual spelling, and its index in the text."""

    kind: str
    """number, name, left or end; or the sign itself."""
    text: str
    position: int


def _tokens(text: str) -> Iterator[Token]:
    """The tokens of a text. A line break between two whole expressions stands for ";"."""
    depth, whole, last = 0, False, 0
    for match in _TOKEN.finditer(text):
        kind, word, at = match.lastgroup or "", match[0].lower(), match.start()
        opens, closes = word in _CLOSERS, word in _CLOSERS.values()
        begins = opens or kind in ("left", "name", "number")
        if whole and begins and not depth and re.search("[\r\n]", text[last:at]):
            yield Token(";", ";", at)
        depth, last = depth + opens - closes, match.end()
        whole = closes or kind in ("name", "number", "raised")
        if kind == "raised":
            digits = word.translate(_RAISED)
            yield Token("^", word, at)
            if digits.startswith("-"):
                yield Token("-", "-", at)
            yield Token("number", digits.lstrip("-"), at)
        elif kind == "sign":
            yield Token(_SIGNS.get(word, word), word, at)
        else:
            yield Token(kind, _SYNONYMS.get(word, word), at)
    yield Token("end", "", len(text))


class Parser:
    """Reads a formula. A subclass may read more, by overriding the rule concerned."""

    advice: ClassVar[dict[str, str]] = _ADVICE
    """What to say of a sign that has no place in the language."""

    def __init__(self, text: object, subject: str, builder: Builder) -> None:
        if not isinstance(text, str):
            raise InputError(f"{subject} must be text, not {quoted(text)}")
        if len(text) > MOST_CHARACTERS:
            raise InputError(f"{subject} is longer than {MOST_CHARACTERS:,} characters")
        self._text, self._subject, self._build = text, subject, builder
        self._tokens, self._depth = _tokens(text), 0
        self._next = next(self._tokens)

    def _fail(self, problem: str, token: Token | None = None) -> NoReturn:
        at = (token or self._next).position
        before = "..." * (at > _CONTEXT) + self._text[max(at - _CONTEXT, 0) : at]
        after = self._text[at : at + _CONTEXT] + "..." * (len(self._text) > at + _CONTEXT)
        place = printable(f"{before} >>>{after}".strip())
        raise FormulaError(f"{self._subject}, character {at + 1}: {problem}: {place}", at)

    def _unexpected(self, wanted: str) -> NoReturn:
        if self._next.kind == "end":
            self._fail(f"it ends where {wanted} should follow")
        self._fail(
            self.advice.get(self._next.kind, f"expected {wanted}, not {quoted(self._next.text)}")
        )

    def _take(self, *kinds: str) -> Token | None:
        token = self._next
        if token.kind not in kinds:
            return None
        if self._build.operations > MOST_OPERATIONS:
            self._fail(f"it has over {MOST_OPERATIONS} operations")
        self._next = next(self._tokens, token)
        return token

    def steps(self) -> tuple[Expression, ...]:
        """The whole text, as the steps of a formula."""
        steps: list[Expression] = []
        while not steps or (self._take(";") and self._next.kind != "end"):
            if len(steps) == MOST_STEPS:
                self._fail(f"a hybrid has at most {MOST_STEPS} steps")
            self._take("left")
            steps.append(self._sum())
        if not self._take("end"):
            self._unexpected("an operator")
        return tuple(steps)

    def _sum(self) -> Expression:
        total = self._product()
        while sign := self._take("+", "-"):
            term = self._product()
            term = self._build.make("neg", term) if sign.kind == "-" else term
            total = self._build.make("add", total, term)
        return total

    def _product(self) -> Expression:
        product, dividing = self._signed(), False
        while True:
            if sign := self._take("*", "/"):
                dividing, factor = sign.kind == "/", self._signed()
            elif self._next.kind not in ("name", "("):
                return product
            elif dividing:
                self._fail("this may belong above the line or below it; add brackets or a *")
            else:
                factor = self._power()
            if dividing:
                product = self._build.divided(product, factor)
            else:
                product = self._build.make("mul", product, factor)

    def _negative(self) -> bool:
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign.kind == "-"
        return negative

    def _signed(self) -> Expression:
        negative, value = self._negative(), self._power()
        return self._build.make("neg", value) if negative else value

    def _power(self) -> Expression:
        base = self._atom()
        if not self._take("^"):
            return base
        opening, negative, digits = self._take("("), self._negative(), self._next
        whole = re.fullmatch(r"0*([0-9]+?)(?:\.0*)?", digits.text)
        if not whole or not self._take("number") or (opening and not self._take(")")):
            self._fail(
                "an exponent is a whole number in digits; else write exp(z) or exp(b*log(a))",
                digits,
            )
        if len(whole[1]) > 3 or int(whole[1]) > MOST_EXPONENT:
            self._fail(f"an exponent must be from -{MOST_EXPONENT} to {MOST_EXPONENT}", digits)
        if self._next.kind == "^":
            self._fail("a power of a power needs brackets")
        return self._build.power(base, -int(whole[1]) if negative else int(whole[1]))

    def _atom(self) -> Expression:
        if number := self._take("number"):
            exponent = number.text.partition("e")[2].lstrip("+-0")
            if len(exponent) > 6 or int(exponent or 0) > _MOST_DECIMAL_EXPONENT:
                self._fail(f"a number's exponent is at most {_MOST_DECIMAL_EXPONENT:,}", number)
            return self._build.make("number", text=number.text)
        name = self._take("name")
        return self._named(name) if name else self._bracket("a number, a name or '('")[0]

    def _named(self, name: Token) -> Expression:
        if name.text in FUNCTION_NAMES:
            return self._build.call(name.text, *self._bracket(f"'(' after {name.text}"))
        if name.text in (*VARIABLES, "i", "pi"):
            return self._build.make(name.text)
        if len(name.text) > 2 and self._text.startswith("(", name.position + len(name.text)):
            self._fail(f"no such function; the functions are {' '.join(FUNCTION_NAMES)}", name)
        return self._build.make("param", text=name.text)

    def _inner(self) -> Expression:
        return self._sum()

    def _bracket(self, wanted: str, count: int = 1) -> list[Expression]:
        """So many expressions in brackets, with commas between them."""
        opening = self._take("(") or self._unexpected(wanted)
        self._depth += 1
        if self._depth > MOST_NESTING:
            self._fail(f"brackets go at most {MOST_NESTING} deep", opening)
        inner = [self._inner()]
        while len(inner) < count:
            if not self._take(","):
                self._fail(f"this function takes {count} values, with commas between them")
            inner.append(self._inner())
        if self._next.kind in ("end", ";"):
            self._fail("this bracket is never closed", opening)
        if self._next.text != _CLOSERS[opening.text]:
            self._unexpected(f"an operator or '{_CLOSERS[opening.text]}'")
        self._take(")")
        self._depth -= 1
        return inner


@lru_cache(maxsize=256)
def parse_formula(text: str, start: str = "0", real_params: tuple[str, ...] = ()) -> Formula:
    """The formula with these steps and this z₀."""
    builder = Builder()
    steps = Parser(text, "formula", builder).steps()
    first, *others = Parser(start, "start", builder).steps()
    if others or first.variables - {"c"}:
        raise InputError(f"start must be one expression without z or zprev, not {quoted(start)}")
    return Formula(steps, first, real_params)
