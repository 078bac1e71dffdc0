"""Graphs of real arithmetic: the form in which a formula is differentiated, compiled and run.

Besides + − × and the elementary functions, a node may be one of these:

| flip(a, s)        | −a if s < 0, or else a                                       |
| select(s, a, b)   | a if s < 0, or else b                                        |
| narrow(a)         | a, as a plain double even where exponents are extended       |
| chain(v, a, p, …) | v, whose derivative by each a is p                           |
| stored            | A value of the reference orbit, computed in full and rounded |
"""

from __future__ import annotations

import operator
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from deepzoom.support.machine import hold_across_forks

V = TypeVar("V")

_nodes: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_lock = threading.Lock()
hold_across_forks(_lock)
_AT_ZERO = {
    **dict.fromkeys(("abs", "narrow", "sin", "sinh", "tanh", "sqrt"), 0),
    **dict.fromkeys(("exp", "cos", "cosh"), 1),
}


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """A real number. Equal nodes are the same object, so nothing is computed twice."""

    op: str
    operands: tuple[Node, ...]
    value: Any
    """A const's float, a decimal's text, an input's (name, part), or the node that is stored."""

    def __add__(self, other: Node | float) -> Node:
        return apply("add", self, other)

    def __sub__(self, other: Node | float) -> Node:
        return apply("sub", self, other)

    def __mul__(self, other: Node | float) -> Node:
        return apply("mul", self, other)

    def __neg__(self) -> Node:
        return apply("neg", self)

    def __abs__(self) -> Node:
        return apply("abs", self)


def _node(op: str, operands: tuple[Node, ...], value: object = None) -> Node:
    with _lock:
        return _nodes.setdefault((op, operands, value), Node(op, operands, value))


def leaf(op: str, value: object = None) -> Node:
    """A const, a decimal, an input, or one of the constants of `exact.py`, such as pi."""
    return _node(op, (), value)


def const(value: float) -> Node:
    """A number that a double holds exactly."""
    return leaf("const", float(value))


ZERO, ONE = const(0), const(1)


def stored(exact: Node) -> Node:
    """A value of the reference orbit, as kernels see it."""
    if exact.op in ("neg", "abs"):
        return apply(exact.op, stored(exact.operands[0]))
    return exact if exact.op == "const" else leaf("stored", exact)


def _sum_or_product(op: str, a: Node, b: Node) -> Node | None:
    if a.op == b.op == "const":
        exact = getattr(operator, op)(Fraction(a.value), Fraction(b.value))
        return const(exact) if abs(exact) < 2**500 and float(exact) == exact else None
    if op == "mul":
        for factor, other in ((a, b), (b, a)):
            if factor is ZERO:
                return ZERO
            if factor.op == "const" and factor.value in (1, -1):
                return other if factor is ONE else -other
            if factor.op == "neg":
                return -(factor.operands[0] * other)
        return a.operands[0] * a.operands[0] if a is b and a.op == "abs" else None
    if b is ZERO:
        return a
    if a is ZERO:
        return b if op == "add" else -b
    return apply("sub" if op == "add" else "add", a, b.operands[0]) if b.op == "neg" else None


def _simplified(op: str, operands: tuple[Node, ...]) -> Node | None:
    a = operands[0]
    if op in ("add", "sub", "mul"):
        return _sum_or_product(op, *operands)
    if op in ("neg", "abs") and a.op == "const":
        return const(getattr(operator, op)(a.value))
    if op == "neg" and a.op == "neg":
        return a.operands[0]
    if op == "abs" and a.op in ("neg", "abs"):
        return abs(a.operands[0])
    if op == "flip" and (a is ZERO or operands[1].op == "const"):
        return -a if a is not ZERO and operands[1].value < 0 else a
    if op == "select" and (a.op in ("const", "abs") or operands[1] is operands[2]):
        return operands[1] if a.op == "const" and a.value < 0 else operands[2]
    if op == "hypot" and ZERO in operands:
        return abs(a + operands[1])
    if op == "chain" and a is ZERO:
        return a
    return const(_AT_ZERO[op]) if a is ZERO and op in _AT_ZERO else None


def apply(op: str, *operands: Node | float) -> Node:
    """An operation, with zeros, ones and exact constants folded away."""
    nodes = tuple(x if isinstance(x, Node) else const(x) for x in operands)
    return _simplified(op, nodes) or _node(op, nodes)


def total(terms: Iterable[Node]) -> Node:
    """The sum."""
    return sum(terms, ZERO)


def _needed(node: Node) -> Sequence[Node]:
    """The operands from which the node's value is computed."""
    return node.operands[:1] if node.op == "chain" else node.operands


def _varied(node: Node) -> Sequence[Node]:
    """The operands through which a small change reaches the node."""
    chosen = {"chain": slice(1, None, 2), "select": slice(1, None), "flip": slice(1)}
    return node.operands[chosen.get(node.op, slice(None))]


def ordered(
    roots: Iterable[Node],
    known: Mapping[Node, object] | None = None,
    operands: Callable[[Node], Sequence[Node]] = _needed,
) -> list[Node]:
    """The nodes that `roots` need and that are not `known`, each after its operands."""
    order: dict[Node, None] = {}
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, ready = stack.pop()
        if ready:
            order[node] = None
        elif node not in order and not (known and node in known):
            stack += [(node, True), *((operand, False) for operand in reversed(operands(node)))]
    return list(order)


def evaluate(roots: Sequence[Node], values: dict[Node, V], compute: Callable[..., V]) -> list[V]:
    """The values of `roots`. `compute` gets each node that is not yet in `values`, and then the
    values of its operands."""
    for node in ordered(roots, values):
        operands = [values[operand] for operand in _needed(node)]
        values[node] = operands[0] if node.op == "chain" else compute(node, *operands)
    return [values[root] for root in roots]


def substitute(roots: Sequence[Node], inputs: Mapping[Node, Node]) -> list[Node]:
    """The same graph with other inputs, for evaluating only."""
    return evaluate(roots, dict(inputs), lambda node, *new: apply(node.op, *new) if new else node)


def _chained(node: Node) -> Iterable[tuple[Node, Node]]:
    return zip(node.operands[1::2], node.operands[2::2], strict=True)


def derivative(roots: Sequence[Node], by: Node | Mapping[Node, Node]) -> list[Node]:
    """The derivatives by one input, or as several move at given rates: dual numbers, in a graph."""
    d = {by: ONE} if isinstance(by, Node) else dict(by)
    for node in ordered(roots, d, _varied):
        match node.op, node.operands:
            case _, ():
                d[node] = ZERO
            case "mul", (a, b):
                d[node] = d[a] * b + a * d[b]
            case "abs", (a,):
                d[node] = apply("flip", d[a], a)
            case "flip", (a, sign):
                d[node] = apply("flip", d[a], sign)
            case "select", (sign, a, b):
                d[node] = apply("select", sign, d[a], d[b])
            case "chain", _:
                d[node] = total(slope * d[a] for a, slope in _chained(node))
            case "add" | "sub" | "neg" as op, operands:
                d[node] = apply(op, *(d[a] for a in operands))
            case op, _:
                raise NotImplementedError(f"{op} must be inside a chain node")
    return [d[root] for root in roots]


def rounding_scale(roots: Sequence[Node]) -> Node:
    """What rounding does to `roots`, in units of a double's precision.

    This is running error analysis to the first order: a sum is as uncertain as its terms are
    large, however small it comes out.
    """
    scale: dict[Node, Node] = {}
    for node in ordered(roots, None, _varied):
        loose = [a for a in _varied(node) if scale[a] is not abs(a)]
        match node.op, node.operands:
            case "add" | "sub", (a, b):
                scale[node] = scale[a] + scale[b]
            case "chain", _:
                scale[node] = abs(node) + total(abs(p) * scale[a] for a, p in _chained(node))
            case _ if not loose:
                scale[node] = abs(node)
            case "mul", (a, b):
                scale[node] = total(scale[x] * abs(y) for x, y in ((a, b), (b, a)) if x in loose)
            case "select", (sign, a, b):
                scale[node] = apply("select", sign, scale[a], scale[b])
            case _:
                scale[node] = scale[loose[0]]
    return total(scale[root] for root in roots)
