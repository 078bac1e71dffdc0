"""Graphs evaluated on stand-ins, which emits their instructions."""

from collections.abc import Mapping, Sequence
from typing import Any

from deepzoom.compiler.stand_ins import Memory
from deepzoom.formulas.derivation import FIRST_SLOT, Columns
from deepzoom.formulas.graph import Vertex, evaluate
from deepzoom.numeric.arithmetic import Plain
from deepzoom.numeric.wide import RealNumber, fused

Numbers = tuple[RealNumber, ...]
Matrix = tuple[Numbers, ...]
"""The values of a derivative's `Columns`."""


class Emitter:
    """Emits a step's graphs at one row of an orbit. `slots` lists what that row stores."""

    def __init__(
        self,
        arithmetic: Plain,
        slots: Sequence[Vertex],
        row: Memory,
        inputs: Mapping[Vertex, RealNumber],
    ) -> None:
        self._arithmetic, self._slots, self._row, self._values = arithmetic, slots, row, {**inputs}

    def _compute(self, vertex: Vertex, *operands: RealNumber) -> RealNumber:
        if vertex.op == "const":
            return self._row.scalar(0).constant(vertex.value)
        if vertex.op == "stored":
            return self._arithmetic.read(self._row, FIRST_SLOT + self._slots.index(vertex.value))
        value: RealNumber = getattr(self._arithmetic, vertex.op)(*operands)
        return value

    def numbers(self, vertices: Sequence[Vertex]) -> Numbers:
        """The values of some vertices. What was computed before is used again."""
        return tuple(map(self._arithmetic.of, evaluate(vertices, self._values, self._compute)))

    def matrix(self, columns: Columns) -> Matrix:
        """The values of a derivative."""
        return tuple(map(self.numbers, columns))

    def branch(self, inputs: Mapping[Vertex, RealNumber] | None = None) -> "Emitter":
        """An emitter for a block that may not run, whose values cannot be used after it."""
        return Emitter(self._arithmetic, self._slots, self._row, {**self._values, **(inputs or {})})


def storable(values: Numbers | Matrix) -> Any:
    """`values` unchanged, but untyped so that mypy lets them be assigned to a record's field.

    A field of `Wide` numbers also takes plain ones, and fewer of them than it has room for.
    """
    return values


def real_columns(matrix: Matrix, count: int) -> Matrix:
    """All `count` columns of a matrix. A holomorphic one holds only every other column."""
    if len(matrix) == count:
        return matrix
    return tuple(way for column in matrix for way in (column, _times_i(column)))


def applied(matrix: Matrix, vector: Numbers) -> Numbers:
    """matrix·vector."""
    matrix = real_columns(matrix, len(vector))
    result = [entry * vector[0] for entry in matrix[0]]
    for column, factor in zip(matrix[1:], vector[1:], strict=True):
        result = [
            fused(entry, factor, before) for entry, before in zip(column, result, strict=True)
        ]
    return tuple(result)


def _times_i(vector: Numbers) -> Numbers:
    return tuple(
        part for x, y in zip(vector[::2], vector[1::2], strict=True) for part in (y * -1.0, x)
    )


def product(left: Matrix, right: Matrix) -> Matrix:
    """left·right."""
    return tuple(applied(left, column) for column in right)


def added(a: Numbers, b: Numbers) -> Numbers:
    """The sum of two vectors."""
    return tuple(x + y for x, y in zip(a, b, strict=True))


def chained(A: Matrix, J: Matrix, B: Matrix) -> Matrix:
    """A·J + B: the chain rule for one more step."""
    return tuple(map(added, product(A, J), B))


def scaled(matrix: Matrix, factor: RealNumber) -> Matrix:
    """Every entry times a real number."""
    return tuple(tuple(entry * factor for entry in column) for column in matrix)


def length(arithmetic: Plain, vector: Numbers) -> RealNumber:
    """The greater of the moduli of z and zprev."""
    return _greatest(arithmetic, list(map(arithmetic.hypot, vector[::2], vector[1::2])))


def gain(arithmetic: Plain, matrix: Matrix, holomorphic: bool) -> RealNumber:
    """The most by which a matrix can stretch a vector's `length`; exactly so without zprev.

    The greater singular value of a real 2×2 block is (|(a + d, b − c)| + |(a − d, b + c)|)/2.
    """

    def block(row: int, column: int) -> RealNumber:
        a, b = matrix[column][row : row + 2]
        if holomorphic:
            return arithmetic.hypot(a, b)
        c, d = matrix[column + 1][row : row + 2]
        return (arithmetic.hypot(a + d, b - c) + arithmetic.hypot(a - d, b + c)) * 0.5

    columns, rows = range(0, len(matrix), 1 if holomorphic else 2), range(0, len(matrix[0]), 2)
    sums = [[block(row, column) for column in columns] for row in rows]
    return _greatest(arithmetic, [sum(row[1:], row[0]) for row in sums])


def _greatest(arithmetic: Plain, values: list[RealNumber]) -> RealNumber:
    first, last = values[0], values[-1]
    return first if first is last else arithmetic.select(first - last, last, first)
