"""One step of a formula, exact and perturbed, derived by a rule for each operation.

Capitals belong to the reference orbit, and Δa is how far a pixel's value of a is from A:

    Δ(ab) = A·Δb + Δa·(B + Δb)        Δ(a²) = (2A + Δa)·Δa        Δ|t| by cases

These keep every digit unless two terms that both move with the pixel cancel, as they do in
Δ(z·(1 − z)) near ½. There such a part is split: its linear term has coefficients from the exact
orbit, where they may cancel freely, and rules like those above give the remainder. See
"Any formula" in docs/mathematics.md.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from deepzoom.formulas.expression import LINEAR, VARIABLES, Expression, Formula
from deepzoom.formulas.functions import FUNCTIONS, VANISHING
from deepzoom.formulas.graph import ONE, ZERO, Vertex, apply, const, derivative, leaf
from deepzoom.formulas.pairs import NOTHING, Pair

EXACT = {name: Pair.input(name) for name in VARIABLES}
OFFSETS = {name: Pair.input(f"Δ{name}") for name in VARIABLES}


def _number(text: str) -> Vertex:
    """A const if a double holds it exactly, or else a decimal, read at each orbit's precision."""
    short = len(text) < 20 and len(text.partition("e")[2]) < 3
    return const(float(text)) if short and Fraction(text) == float(text) else leaf("decimal", text)


def _linear(op: str, a: Pair) -> Pair:
    return {"neg": -a, "re": Pair(a.x), "im": Pair(a.y), "conj": a.conjugate()}[op]


def _fold(T: Vertex, t: Vertex, rho: Vertex) -> tuple[Vertex, Vertex]:
    """|T + t| − |T| and its remainder, by whether t crosses zero, so that nothing cancels.

    The first is `diffabs` in Claude Heiland-Allen, "Deep zoom theory and practice" (2021).
    """
    outward = apply("flip", t, T)
    clearance = abs(T) + outward
    return (
        apply("select", clearance, -(abs(T) + clearance), outward),
        apply("select", clearance, clearance * -2, 0) + apply("flip", rho, T),
    )


class Perturbation:
    """For each part of one formula, its exact value and its Δ."""

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self.exact, self._rules = cache(self._exact), cache(self._by_rules)

    def _exact(self, part: Expression) -> Pair:
        """The value on the reference orbit."""
        match part.op, [self.exact(operand) for operand in part.operands]:
            case "i", []:
                return Pair(ZERO, ONE)
            case "pi", []:
                return Pair(leaf("pi"))
            case "number", []:
                return Pair(_number(part.text))
            case "param", []:
                value = Pair.input(f"param {part.text}")
                return Pair(value.x) if part.text in self._formula.real_params else value
            case name, []:
                return EXACT[name]
            case "add", [A, B]:
                return A + B
            case "mul", [A, B]:
                return A * B
            case "square", [A]:
                return (A * A).of(A, A * 2)
            case "abs", [A]:
                return Pair(abs(A.x), abs(A.y))
            case op, [A, *_]:
                return _linear(op, A) if op in LINEAR else FUNCTIONS[op].exact(self.argument(part))
        raise NotImplementedError(part.op)

    def argument(self, part: Expression) -> Pair:
        """The exact argument of a function. For log and 1/w, a zero is nudged to a tiny number.

        A step such as exp(2.5·log z) has a value at 0 though its logarithm has none. So the
        reference can go on from there, and pixels can take their offsets from it.
        """
        A = self.exact(part.operands[0])
        if part.op not in ("log", "reciprocal") or not part.variables:
            return A
        is_zero = abs(A.x) + abs(A.y) - leaf("underflow")
        return Pair(A.x + apply("select", is_zero, leaf("nudge"), 0), A.y)

    def difference(self, part: Expression, split: bool = False) -> Pair:
        """Δ of a part. With `split`, it keeps its digits near any critical point, not only 0."""
        difference, remainder = self._rules(part, split)
        return self._linear_term(part) + remainder if split and self.merges(part) else difference

    def merges(self, part: Expression) -> bool:
        """Whether two moving terms meet in a part, so that they may cancel.

        A term moves if it depends on the pixel. A lone c that meets z does not count, since its Δ
        is never more than a view's width.
        """
        if len(part.operands) < 2 or not all(operand.variables for operand in part.operands):
            return False
        a, b = part.operands
        if any(x.op == "c" and "c" not in y.variables for x, y in ((a, b), (b, a))):
            return False
        if part.op == "mul":
            return not _is_power(a, b)
        sides = zip(self.difference(a), self.difference(b), strict=True)
        return any(ZERO not in pair for pair in sides)

    def directions(self, variable: Pair) -> Sequence[Vertex]:
        """The parts of an input to differentiate by. If holomorphic, the real part suffices."""
        return [variable.x] if self._formula.is_holomorphic else [*variable]

    def _linear_term(self, part: Expression) -> Pair:
        term = NOTHING
        for name in VARIABLES:
            offset, ways = OFFSETS[name], self.directions(EXACT[name])
            slopes = [Pair(*derivative([*self.exact(part)], by)).stored() for by in ways]
            moves: list[Pair | Vertex] = [offset] if len(ways) == 1 else [*offset]
            for slope, move in zip(slopes, moves, strict=True):
                term += slope * move
        return term

    def _product(self, first: Expression, second: Expression, split: bool) -> Pair:
        """Δ(ab) = A·Δb + Δa·(B + Δb). A factor that is `VANISHING` gives B + Δb directly."""
        if first.op in VANISHING and first.variables:
            first, second = second, first
        a, b = self.difference(first, split), self.difference(second, split)
        whole = self.exact(second).stored() + b
        if second.op in VANISHING and second.variables:
            change = self.difference(second.operands[0], split)
            whole = VANISHING[second.op].moved(self.argument(second), change)
        return self.exact(first).stored() * b + a * whole

    def _by_rules(self, part: Expression, split: bool) -> tuple[Pair, Pair]:
        """Δ of a part from those of its operands, and the remainder beyond its linear term."""
        if not part.operands or not part.variables:
            return OFFSETS.get(part.op, NOTHING), NOTHING
        first, last = part.operands[0], part.operands[-1]
        A, B = self.exact(first).stored(), self.exact(last).stored()
        a, b = self.difference(first, split), self.difference(last, split)
        rho_a, rho_b = self._rules(first, split)[1], self._rules(last, split)[1]
        match part.op:
            case "add":
                return a + b, rho_a + rho_b
            case "mul":
                return self._product(first, last, split), A * rho_b + B * rho_a + a * b
            case "square":
                return ((A * 2 + a) * a).of(a, A * 2 + a + a), A * 2 * rho_a + a * a
            case "abs":
                x, y = map(_fold, A, a, rho_a)
                return Pair(x[0], y[0]), Pair(x[1], y[1])
        if part.op in LINEAR:
            return _linear(part.op, a), _linear(part.op, rho_a)
        return FUNCTIONS[part.op].perturbed(self.argument(part), a, rho_a)


def _is_power(part: Expression, base: Expression) -> bool:
    """Whether a part is a whole power of `base`. Its product with `base` then cannot cancel."""
    if part is base or part.op not in ("mul", "square"):
        return part is base
    return all(_is_power(operand, base) for operand in part.operands)
