"""How far a step is from linear on a ball, which limits both BLA and the interior proof."""

from collections.abc import Callable
from dataclasses import dataclass

from deepzoom.formulas.expression import Expression, parts
from deepzoom.formulas.functions import FUNCTIONS
from deepzoom.formulas.graph import ONE, ZERO, Vertex, apply
from deepzoom.formulas.pairs import Pair


@dataclass(frozen=True)
class Curvature:
    """If the inputs move by up to r, the step is within bend·r² of its linear term, provided that
    strain·r < 1. The strain grows as a fold, a cut or a pole comes near."""

    bend: Vertex
    strain: Vertex


def curvature(
    step: Expression, value: Callable[[Expression], Pair], r: Vertex, moving: set[str], folds: bool
) -> Curvature:
    """The bounds on a ball of radius r, where each part has `value` and the inputs `moving` move.

    Each part then moves by at most gain·r + bend·r². If `folds` is false, a fold adds no strain:
    across one the step is no longer near its linear term, but it stretches by no more.
    """
    gain: dict[Expression, Vertex] = {}
    bend: dict[Expression, Vertex] = {}
    strain = ZERO
    for part in parts(step):
        if not part.operands or not part.variables & moving:
            gain[part], bend[part] = ONE if part.op in moving else ZERO, ZERO
            continue
        a, b = part.operands[0], part.operands[-1]
        a_moves, b_moves = (gain[x] + bend[x] * r for x in (a, b))
        if part.op == "add":
            gain[part], bend[part] = gain[a] + gain[b], bend[a] + bend[b]
        elif part.op in ("mul", "square"):
            A, B = value(a).modulus(), value(b).modulus()
            gain[part] = A * gain[b] + B * gain[a]
            bend[part] = A * bend[b] + B * bend[a] + a_moves * b_moves
        elif part.op in FUNCTIONS:
            bound = FUNCTIONS[part.op].bound(value(a), value(part))
            gain[part] = bound.slope * gain[a]
            bend[part] = bound.slope * bend[a] + bound.bend * a_moves * a_moves
            strain += a_moves * apply("reciprocal", bound.reach)
        else:
            gain[part], bend[part] = gain[a], bend[a]
            for side in value(a) if part.op == "abs" and folds else ():
                strain += ZERO if side is ZERO else a_moves * apply("reciprocal", abs(side))
    return Curvature(bend[step], strain)
