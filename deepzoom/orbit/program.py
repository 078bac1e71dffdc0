"""Any formula's exact steps, as a list of MPFR calls that one kernel runs.

The kernel is compiled once for all formulas: beside a multiprecision product, looking up the next
instruction costs nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import gmpy2
import numpy as np

from deepzoom.compiler.jit import Floats, Integers, kernel
from deepzoom.formulas.exact import Inputs, Values, exact_values
from deepzoom.formulas.graph import Vertex, evaluate, ordered
from deepzoom.numeric import mpfr
from deepzoom.numeric.wide import ZERO_EXPONENT
from deepzoom.orbit.exact import steps_at_once

_SET, _NEG, _DIV, _SIN, _COS = map(mpfr.NAMES.index, ("set", "neg", "div", "sin", "cos"))
_FLIP, _SELECT, _ROUND = -1, -2, -3
_CODES = {name: code for code, name in enumerate(mpfr.NAMES)} | {"flip": _FLIP, "select": _SELECT}


@dataclass(frozen=True)
class Routine:
    """One kind of step: the values to round and store, and then the next state."""

    outputs: Sequence[Vertex]
    state: Sequence[Vertex]


@kernel
def _run(
    mp: Integers,
    code: Integers,
    starts: Integers,
    kinds: Integers,
    rows: Floats,
    guard: tuple[int, int, int],
) -> int:
    """Row n gets the outputs of the routine kinds[n], from its slot `first` on. Returns the rows
    filled, which end with the first whose slot `watched` is negative or NaN."""
    first, watched, precision = guard
    for n in range(len(kinds)):
        for line in range(starts[kinds[n]], starts[kinds[n] + 1]):
            op, result, a, b = code[line, 0], code[line, 1], code[line, 2], code[line, 3]
            if op == _ROUND:
                mantissa, exponent = mpfr.split(mp, a)
                rows[n, 2 * (first + result)] = 2 * mantissa
                regular = 0 < abs(mantissa) < math.inf
                rows[n, 2 * (first + result) + 1] = exponent - 1 if regular else ZERO_EXPONENT
                continue
            if op == _FLIP:
                op, b = _NEG if mpfr.split(mp, b)[0] < 0 else _SET, 0
            elif op == _SELECT:
                op, a, b = _SET, b if mpfr.split(mp, a)[0] < 0 else code[line, 4], 0
            elif _SIN <= op <= _COS and mpfr.split(mp, a)[1] > precision:
                # No digit is left below the point, and reducing the angle could take years.
                mpfr.sub(mp, result, a, a)
                op, a, b = _DIV, result, result
            mpfr.call(mp, op, result, a, b)
        if not rows[n, 2 * watched] >= 0:
            return n + 1
    return len(kinds)


def rounded(x: gmpy2.mpfr) -> tuple[float, float]:
    """The mantissa and the exponent of a gmpy2 number."""
    if not gmpy2.is_regular(x):
        return float(x), ZERO_EXPONENT
    exponent, mantissa = gmpy2.frexp(x)
    return 2 * float(mantissa), exponent - 1


class Program:
    """Routines that act on the complex inputs `names`; the other `inputs` stay as they are.

    Where MPFR cannot be called from a kernel, gmpy2 evaluates the same graphs.
    """

    def __init__(
        self, routines: Sequence[Routine], names: Sequence[str], inputs: Inputs, precision: int
    ) -> None:
        self._routines, self._names, self._precision = routines, names, precision
        self._inputs, self._mp = dict(inputs), mpfr.functions()
        longest = max(len(ordered([*each.outputs, *each.state])) for each in routines)
        self.chunk = max(4 * steps_at_once(precision) // longest, 1)
        """How many steps to run at once, between checks for a cancel."""
        if self._mp is not None:
            with gmpy2.context(precision=precision):
                self._assemble()

    def _assemble(self) -> None:
        """Write the lines: an operation, its result's place, and the places of three operands.

        The first places hold the state, the next its copy, and then comes the number 1. What does
        not depend on the state is computed here, once. At the end, places become addresses.
        """
        count = 2 * len(self._names)
        values = [part for name in self._names for part in _parts(self._inputs[name])]
        values += [None] * count + [1]
        one, lines, starts = len(values), list[tuple[int, ...]](), [0]

        def place(value: gmpy2.mpfr | None = None) -> int:
            values.append(value)
            return len(values)

        def emit(vertex: Vertex, *operands: int) -> int:
            if vertex.op == "reciprocal":
                op, operands = _DIV, (one, *operands)
            else:
                op = _CODES[vertex.op]
            lines.append((op, place(), *operands, 0, 0)[:5])
            return len(values)

        # Places count from 1, so that 0 can stand for no operand.
        roots = [vertex for each in self._routines for vertex in (*each.outputs, *each.state)]
        known, fixed = dict[Vertex, int](), dict[Vertex, None]()
        for vertex in ordered(roots):
            if vertex.op == "input" and vertex.value[0] in self._names:
                known[vertex] = 1 + 2 * self._names.index(vertex.value[0]) + vertex.value[1]
            elif all(x in fixed for x in vertex.operands[: 1 if vertex.op == "chain" else None]):
                fixed[vertex] = None
        known |= zip(fixed, map(place, exact_values([*fixed], self._inputs)), strict=True)
        for routine in self._routines:
            places = evaluate([*routine.outputs, *routine.state], dict(known), emit)
            lines += [(_ROUND, slot, at, 0, 0) for slot, at in enumerate(places[:-count])]
            lines += [(_SET, 1 + count + k, at, 0, 0) for k, at in enumerate(places[-count:])]
            lines += [(_SET, 1 + k, 1 + count + k, 0, 0) for k in range(count)]
            starts.append(len(lines))
        self._variables, code = mpfr.Variables(values, self._precision), np.array(lines)
        addresses = np.append(0, self._variables.addresses)
        code[:, 2:] = addresses[code[:, 2:]]
        code[code[:, 0] != _ROUND, 1] = addresses[code[code[:, 0] != _ROUND, 1]]
        self._code, self._starts = code, np.array(starts)

    @property
    def state(self) -> Values:
        """The inputs that change, as they now are."""
        if self._mp is None:
            return {name: self._inputs[name] for name in self._names}
        with gmpy2.context(precision=self._precision):
            return self._named([self._variables[k] for k in range(2 * len(self._names))])

    def restart(self, state: Inputs) -> None:
        """Give the inputs that change new values."""
        self._inputs |= state
        if self._mp is not None:
            for k, part in enumerate(x for name in self._names for x in _parts(state[name])):
                self._variables[k] = part

    def _named(self, parts: Sequence[gmpy2.mpfr]) -> Values:
        return dict(zip(self._names, map(gmpy2.mpc, parts[::2], parts[1::2]), strict=True))

    def run(self, kinds: Integers, rows: Floats, first: int, watched: int) -> int:
        """Fill row n with the outputs of routine kinds[n], from slot `first` on.

        Each slot is a mantissa and an exponent. It stops after a row whose slot `watched` is
        negative or NaN, and returns the number of rows filled.
        """
        if self._mp is not None:
            guard = (first, watched, self._precision)
            return _run(self._mp, self._code, self._starts, kinds, rows, guard)
        with gmpy2.context(precision=self._precision):
            for n, routine in enumerate(self._routines[kind] for kind in kinds):
                values = exact_values([*routine.outputs, *routine.state], self._inputs)
                end = len(routine.outputs)
                rows[n, 2 * first : 2 * (first + end)] = np.ravel([*map(rounded, values[:end])])
                self._inputs |= self._named(values[end:])
                if not rows[n, 2 * watched] >= 0:
                    return n + 1
        return len(kinds)


def _parts(z: gmpy2.mpc) -> tuple[gmpy2.mpfr, gmpy2.mpfr]:
    return z.real, z.imag
