"""A formula as a graph of complex operations, to a few of which all others are reduced."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from deepzoom.support.cached import cached_property

VARIABLES = ("z", "zprev", "c")
LINEAR = ("neg", "re", "im", "conj")
ENTIRE = ("exp", "sinh", "cosh")


@dataclass(frozen=True, eq=False)
class Expression:
    """An operation on its operands. Equal parts of one formula are the same object.

    `op` is one of `VARIABLES`, `LINEAR` or `ENTIRE`; or add, mul, square, abs, reciprocal, log,
    sqrt or tanh; or one of the constants i, pi, number and param. The last two have a `text`.
    """

    op: str
    operands: tuple[Expression, ...] = ()
    text: str = ""

    @cached_property
    def variables(self) -> frozenset[str]:
        """Which of z, zprev and c it depends on."""
        own = frozenset([self.op] if self.op in VARIABLES else [])
        return own.union(*(operand.variables for operand in self.operands))


def parts(*roots: Expression) -> Iterator[Expression]:
    """Each part of some expressions once, after its operands."""
    seen: set[Expression] = set()

    def visit(part: Expression) -> Iterator[Expression]:
        if part not in seen:
            seen.add(part)
            for operand in part.operands:
                yield from visit(operand)
            yield part

    for root in roots:
        yield from visit(root)


class Builder:
    """Makes expressions, and spells the derived operations with the basic ones."""

    def __init__(self) -> None:
        self._made: dict[tuple[object, ...], Expression] = {}
        self.operations = 0

    def make(self, op: str, *operands: Expression, text: str = "") -> Expression:
        """A basic operation."""
        if op == "mul" and operands[0] is operands[1]:
            op, operands = "square", operands[:1]
        if (op, operands, text) not in self._made:
            self._made[op, operands, text] = Expression(op, operands, text)
            self.operations += bool(operands)
        return self._made[op, operands, text]

    def divided(self, top: Expression, bottom: Expression) -> Expression:
        """top / bottom."""
        return self.make("mul", top, self.make("reciprocal", bottom))

    def power(self, base: Expression, exponent: int) -> Expression:
        """A whole power, by repeated squaring."""
        if exponent < 0:
            return self.make("reciprocal", self.power(base, -exponent))
        if exponent < 2:
            return base if exponent else self.make("number", text="1")
        square = self.make("square", self.power(base, exponent // 2))
        return self.make("mul", square, base) if exponent % 2 else square

    def call(self, name: str, w: Expression) -> Expression:
        """A function of w."""
        match name:
            case "sqr":
                return self.power(w, 2)
            case "cabs":
                x, y = (self.power(self.make(part, w), 2) for part in ("re", "im"))
                return self.make("sqrt", self.make("add", x, y))
            case "cos":
                return self.make("cosh", self._turned(w))
            case "sin" | "tan":
                return self.make("neg", self._turned(self.make(f"{name}h", self._turned(w))))
        return self.make(name, w)

    def _turned(self, w: Expression) -> Expression:
        return self.make("mul", self.make("i"), w)


@dataclass(frozen=True, eq=False)
class Formula:
    """A parsed formula: its steps, which take turns in a hybrid, and its start z₀."""

    steps: tuple[Expression, ...]
    start: Expression
    real_params: tuple[str, ...] = ()
    """Parameters that are known to have no imaginary part."""

    @cached_property
    def params(self) -> tuple[str, ...]:
        """The names of its parameters."""
        return tuple(part.text for part in parts(*self.steps, self.start) if part.op == "param")

    @cached_property
    def variables(self) -> frozenset[str]:
        """Which of z, zprev and c its steps depend on."""
        return frozenset().union(*(step.variables for step in self.steps))

    @cached_property
    def is_holomorphic(self) -> bool:
        """Whether each step is a complex-differentiable function of z, zprev and c."""
        folds = ("re", "im", "conj", "abs")
        return not any(p.op in folds and p.variables for p in parts(*self.steps, self.start))

    @cached_property
    def is_meromorphic(self) -> bool:
        """Whether it has no fold and no cut, so that what holds in one region holds everywhere."""
        moving = (part for part in parts(*self.steps, self.start) if part.variables)
        return self.is_holomorphic and not any(part.op in ("log", "sqrt") for part in moving)

    @cached_property
    def is_polynomial(self) -> bool:
        """Whether the steps and the start are polynomials in z, c and their conjugates."""
        moving = (part for part in parts(*self.steps, self.start) if part.variables)
        return all(part.op in ("z", "c", "add", "mul", "square", *LINEAR) for part in moving)

    @cached_property
    def has_functions(self) -> bool:
        """Whether a variable is in a denominator, or in a function that is not linear in pieces."""
        plain = ("add", "mul", "square", "abs", *LINEAR)
        moving = (part for part in parts(*self.steps, self.start) if part.variables)
        return any(part.operands and part.op not in plain for part in moving)

    @cached_property
    def starts_at_zero(self) -> bool:
        """Whether z₀ is written as 0."""
        return self.start.op == "number" and not self.start.text.partition("e")[0].strip("0.")

    @cached_property
    def is_squared(self) -> bool:
        """Whether each step ends with a square and z₀ is 0, which is then a critical value."""
        return self.starts_at_zero and all(step.op == "square" for step in self.steps)

    @cached_property
    def multibrot_power(self) -> int:
        """d, if this is zᵈ + c from 0, however it is spelt; or else 0."""

        @cache
        def degree(part: Expression) -> int:
            if part.op not in ("mul", "square"):
                return int(part.op == "z")
            first, last = degree(part.operands[0]), degree(part.operands[-1])
            return first + last if first and last else 0

        def power(step: Expression) -> int:
            is_sum = step.op == "add" and "c" in (term.op for term in step.operands)
            return max(map(degree, step.operands)) if is_sum else 0

        first, *others = {*map(power, self.steps)}
        return first if self.starts_at_zero and first > 1 and not others else 0

    @cached_property
    def key(self) -> str:
        """The graph as text, which is equal for formulas that compile to the same code."""
        number = {part: index for index, part in enumerate(parts(*self.steps, self.start))}
        lines = [(p.op, p.text, [number[operand] for operand in p.operands]) for p in number]
        return repr((lines, [number[root] for root in (*self.steps, self.start)], self.real_params))


@lru_cache(maxsize=16)
def unsquared(formula: Formula) -> Formula:
    """For a formula that `is_squared`, the same map in the variable w, where z = w²."""
    builder, copies = Builder(), dict[Expression, Expression]()
    for part in parts(*formula.steps):
        operands = (copies[operand] for operand in part.operands)
        copy = builder.make(part.op, *operands, text=part.text)
        copies[part] = builder.power(copy, 2) if part.op == "z" else copy
    return replace(formula, steps=tuple(copies[step.operands[0]] for step in formula.steps))
