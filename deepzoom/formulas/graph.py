"""Graphs of real arithmetic: the form in which a formula is differentiated, compiled and run.

Besides + − × and the elementary functions, a vertex may be one of these:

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

_vertices: WeakValueDictionary[tuple[object, ...], Vertex] = WeakValueDictionary()
_lock = threading.Lock()
hold_across_forks(_lock)
_AT_ZERO = {
    **dict.fromkeys(("abs", "narrow", "sin", "sinh", "tanh", "sqrt"), 0),
    **dict.fromkeys(("exp", "cos", "cosh"), 1),
}


@dataclass(frozen=True, eq=False, repr=False)
class Vertex:
    """A real number. Equal vertices are the same object, so nothing is computed twice."""

    op: str
    operands: tuple[Vertex, ...]
    value: Any
    """A const's float, a decimal's text, an input's (name, part), or the vertex that is stored."""

    def __add__(self, other: Vertex | float) -> Vertex:
        return apply("add", self, other)

    def __sub__(self, other: Vertex | float) -> Vertex:
        return apply("sub", self, other)

    def __mul__(self, other: Vertex | float) -> Vertex:
        return apply("mul", self, other)

    def __neg__(self) -> Vertex:
        return apply("neg", self)

    def __abs__(self) -> Vertex:
        return apply("abs", self)


def _vertex(op: str, operands: tuple[Vertex, ...], value: object = None) -> Vertex:
    with _lock:
        return _vertices.setdefault((op, operands, value), Vertex(op, operands, value))


def leaf(op: str, value: object = None) -> Vertex:
    """A const, a decimal, an input, or one of the constants of `exact.py`, such as pi."""
    return _vertex(op, (), value)


def const(value: float) -> Vertex:
    """A number that a double holds exactly."""
    return leaf("const", float(value))


ZERO, ONE = const(0), const(1)


def stored(exact: Vertex) -> Vertex:
    """A vertex that reads the rounded value of `exact` from a row of the reference orbit."""
    if exact.op in ("neg", "abs"):
        return apply(exact.op, stored(exact.operands[0]))
    return exact if exact.op == "const" else leaf("stored", exact)


def _sum_or_product(op: str, a: Vertex, b: Vertex) -> Vertex | None:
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


def _simplified(op: str, operands: tuple[Vertex, ...]) -> Vertex | None:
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


def apply(op: str, *operands: Vertex | float) -> Vertex:
    """An operation, with zeros, ones and exact constants folded away."""
    vertices = tuple(x if isinstance(x, Vertex) else const(x) for x in operands)
    return _simplified(op, vertices) or _vertex(op, vertices)


def total(terms: Iterable[Vertex]) -> Vertex:
    """The sum."""
    return sum(terms, ZERO)


def _needed(vertex: Vertex) -> Sequence[Vertex]:
    """The operands from which the vertex's value is computed."""
    return vertex.operands[:1] if vertex.op == "chain" else vertex.operands


def _varied(vertex: Vertex) -> Sequence[Vertex]:
    """The operands through which a small change reaches the vertex."""
    chosen = {"chain": slice(1, None, 2), "select": slice(1, None), "flip": slice(1)}
    return vertex.operands[chosen.get(vertex.op, slice(None))]


def ordered(
    roots: Iterable[Vertex],
    known: Mapping[Vertex, object] | None = None,
    operands: Callable[[Vertex], Sequence[Vertex]] = _needed,
) -> list[Vertex]:
    """The vertices that `roots` need and that are not `known`, each after its operands."""
    order: dict[Vertex, None] = {}
    stack = [(root, False) for root in roots][::-1]
    while stack:
        vertex, ready = stack.pop()
        if ready:
            order[vertex] = None
        elif vertex not in order and not (known and vertex in known):
            stack += [(vertex, True), *((operand, False) for operand in reversed(operands(vertex)))]
    return list(order)


def evaluate(
    roots: Sequence[Vertex], values: dict[Vertex, V], compute: Callable[..., V]
) -> list[V]:
    """The values of `roots`. `compute` gets each vertex that is not yet in `values`, and then the
    values of its operands."""
    for vertex in ordered(roots, values):
        operands = [values[operand] for operand in _needed(vertex)]
        values[vertex] = operands[0] if vertex.op == "chain" else compute(vertex, *operands)
    return [values[root] for root in roots]


def substitute(roots: Sequence[Vertex], inputs: Mapping[Vertex, Vertex]) -> list[Vertex]:
    """The same graph with other inputs, for evaluating only."""
    return evaluate(
        roots, dict(inputs), lambda vertex, *new: apply(vertex.op, *new) if new else vertex
    )


def _chained(vertex: Vertex) -> Iterable[tuple[Vertex, Vertex]]:
    return zip(vertex.operands[1::2], vertex.operands[2::2], strict=True)


def derivative(roots: Sequence[Vertex], by: Vertex | Mapping[Vertex, Vertex]) -> list[Vertex]:
    """The derivatives by one input, or as several move at given rates: dual numbers, in a graph."""
    d = {by: ONE} if isinstance(by, Vertex) else dict(by)
    for vertex in ordered(roots, d, _varied):
        match vertex.op, vertex.operands:
            case _, ():
                d[vertex] = ZERO
            case "mul", (a, b):
                d[vertex] = d[a] * b + a * d[b]
            case "abs", (a,):
                d[vertex] = apply("flip", d[a], a)
            case "flip", (a, sign):
                d[vertex] = apply("flip", d[a], sign)
            case "select", (sign, a, b):
                d[vertex] = apply("select", sign, d[a], d[b])
            case "chain", _:
                d[vertex] = total(slope * d[a] for a, slope in _chained(vertex))
            case "add" | "sub" | "neg" as op, operands:
                d[vertex] = apply(op, *(d[a] for a in operands))
            case op, _:
                raise NotImplementedError(f"{op} must be inside a chain vertex")
    return [d[root] for root in roots]


def rounding_scale(roots: Sequence[Vertex]) -> Vertex:
    """An estimate of the rounding error in `roots`, in units of a double's precision.

    This is running error analysis to the first order: a sum is as uncertain as its terms are
    large, however small it comes out.
    """
    scale: dict[Vertex, Vertex] = {}
    for vertex in ordered(roots, None, _varied):
        loose = [a for a in _varied(vertex) if scale[a] is not abs(a)]
        match vertex.op, vertex.operands:
            case "add" | "sub", (a, b):
                scale[vertex] = scale[a] + scale[b]
            case "chain", _:
                scale[vertex] = abs(vertex) + total(abs(p) * scale[a] for a, p in _chained(vertex))
            case _ if not loose:
                scale[vertex] = abs(vertex)
            case "mul", (a, b):
                scale[vertex] = total(scale[x] * abs(y) for x, y in ((a, b), (b, a)) if x in loose)
            case "select", (sign, a, b):
                scale[vertex] = apply("select", sign, scale[a], scale[b])
            case _:
                scale[vertex] = scale[loose[0]]
    return total(scale[root] for root in roots)
