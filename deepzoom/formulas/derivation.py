"""Everything that the engine needs of a formula, as graphs that are derived from its text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from deepzoom.formulas.alike import Comparer
from deepzoom.formulas.curvature import Curvature, curvature
from deepzoom.formulas.expression import ENTIRE, VARIABLES, Expression, Formula, parts
from deepzoom.formulas.functions import FUNCTIONS
from deepzoom.formulas.graph import (
    ZERO,
    Vertex,
    apply,
    derivative,
    leaf,
    ordered,
    rounding_scale,
    stored,
    substitute,
)
from deepzoom.formulas.pairs import NOTHING, Pair
from deepzoom.formulas.perturbation import EXACT, OFFSETS, Perturbation

RADIUS = leaf("input", ("radius", 0))
"""The radius of a ball about a pixel's orbit, or about the reference."""
PITCH = leaf("input", ("pitch", 0))
"""How far c moves from one pixel to the next."""
ESCAPE_RADIUS = leaf("input", ("escape radius", 0))
LAST_RADIUS = leaf("input", ("last radius", 0))
CONVERGED, FARTHEST_REST = 1e-6, 1e7
"""An orbit has converged when a step moves it by less than `CONVERGED`, while it is within
`FARTHEST_REST` of zero. Farther out, doubles could not tell so short a step from none."""
GONE_BITS = 1 << 22
"""Where only convergence counts, an orbit beyond 2 to this power is taken never to come back."""
_FEW_DIGITS, _HUGE = 2.0**-42, 2.0**400
_MOST_EXP = 2.0**30
"""An argument from which exp is taken to overflow MPFR's range."""
KIND, PHASE, FIRST_SLOT = range(3)
"""The columns of a reference's row: which of the formula's steps it takes, its place in a hybrid,
and the first of its `Step.slots`."""

Vector = tuple[Vertex, ...]
"""The parts of z, and then those of zprev if the formula has it."""
Columns = tuple[Vector, ...]
"""A Jacobian matrix, with a column for each real input; or for each complex one, if holomorphic."""


@dataclass(frozen=True)
class Perturbed:
    """The graphs of a perturbed step: the next offset z, and its derivatives by the last offset (A)
    and by the pixel's position (J)."""

    z: Vector
    A: Columns
    J: Columns
    """A·J + B·pitch, for the inputs `Derivation.J` and `PITCH`."""
    tangents: Columns
    """What the inputs `Derivation.tangents` become: A·error, and A·K + B·pitch."""
    rounding: Vertex | None
    """The `rounding_scale` of z; or None if nothing can cancel, so that z's size is the scale."""

    def vertices(self) -> list[Vertex]:
        """The roots of all these graphs but the tangents, which read nothing that J does not."""
        return [*self.z, *sum(self.A + self.J, ()), self.rounding or ZERO]


@dataclass(frozen=True)
class Step:
    """The graphs of one distinct step of a formula. Only a hybrid has several."""

    exact: Vector
    """The reference's next z and zprev."""
    direct: Perturbed
    split: Perturbed | None
    """The step as a linear term plus a remainder, for use near a critical point. It is None if
    `direct` cannot cancel there."""
    A: Columns
    B: Columns
    """A and B are the step's derivatives by z and by c, on the reference orbit."""
    on_reference: Curvature
    on_pixel: Curvature
    overflow: Vertex
    """Negative where a pixel's step surely passes the range of MPFR, and so has no value."""
    slots: tuple[Vertex, ...]
    """The exact values that a row of the reference stores."""


class Derivation:
    """The steps of a formula, and what each row of its reference orbit holds.

    Pixels rebase to the orbit of a step's *anchor*, which is its critical point if one is known. If
    z₀ depends on c, the formula `opens` with one more kind of step, which computes z₀.
    """

    def __init__(self, formula: Formula, converges: bool, escapes: bool, tests_last: bool) -> None:
        self.formula, self.converges, self.escapes = formula, converges, escapes
        self.tests_last = tests_last
        """Whether z at the iteration limit is tested against a separate radius, `LAST_RADIUS`."""
        self.forms = Perturbation(formula)
        self._state = ("z", "zprev") if "zprev" in formula.variables else ("z",)
        self.offset: Vector = tuple(part for name in self._state for part in OFFSETS[name])
        ways = range(len(self.forms.directions(OFFSETS["c"])))
        self.J: Columns = tuple(self._inputs(f"J {k}") for k in ways)
        """The inputs that hold the offset's derivative by the pixel's position."""
        different = list(dict.fromkeys(formula.steps))
        self.kinds = tuple(map(different.index, formula.steps))
        """For each phase of a hybrid, the index in `steps` of the step that it takes."""
        self.is_one_power = all(self._is_one_power(step) for step in different)
        """Whether each step is one power between folds, which stretches all directions alike."""
        self.is_well_conditioned = all(map(self._is_well_conditioned, different))
        """Whether nothing can cancel in any step, and none has a pole, a cut or a fast growth."""
        self.is_conformal = self._is_conformal(different)
        """Whether each step stretches all directions alike, so that all errors grow at one rate."""
        is_simple = (
            self.is_well_conditioned
            and self.is_conformal
            and self._is_well_conditioned(formula.start)
        )
        error = () if is_simple else (self._inputs("error"),)
        K = () if self.is_conformal else tuple(self._inputs(f"K {k}") for k in ways)
        self.tangents: Columns = error + K
        """The inputs that hold the vectors of `rendering/derived/account.py`, where it needs them:
        the error so far, and then the columns of K."""
        self.may_sink = len(different) == 1 and not (formula.is_polynomial or converges)
        """Whether an orbit may be drawn into a point where the step is not smooth."""
        self.anchored_at_zero = formula.starts_at_zero and self.is_well_conditioned
        self.steps = [self._step(step, kind) for kind, step in enumerate(different)]
        self.opens = bool(formula.start.variables)
        if self.opens:
            self.steps.append(self._step(formula.start, len(different), opening=True))
        self.width = FIRST_SLOT + max(len(step.slots) for step in self.steps)
        self.key = f"{formula.key} {converges} {escapes} {tests_last}"
        """A cache key, which is equal for derivations that compile to the same code."""
        self.cost = max(len(ordered(step.direct.vertices())) for step in self.steps)
        """The number of operations in the costliest step."""

    def anchor(self, kind: int) -> Pair:
        """The input that holds a step's anchor."""
        return NOTHING if self.anchored_at_zero else Pair.input(f"anchor {kind}")

    def shared(self, kind: int = 0) -> dict[str, Vector]:
        """The values that every row of the reference stores, in the same slots for every step.

        "gap" is Z less the anchor, followed by Zprev if the formula has it. "rim" and "last rim"
        are a radius² less |Z|², and "stride" is the last step's change in Z. A value that the
        formula has no use for is empty.
        """
        Z, before = EXACT["z"], EXACT["zprev"]
        return {
            "Z": (*Z,),
            "gap": (*(Z - self.anchor(kind)), *before)[: len(self.offset)],
            "rim": (ESCAPE_RADIUS * ESCAPE_RADIUS - Z.x * Z.x - Z.y * Z.y,),
            "last rim": (LAST_RADIUS * LAST_RADIUS - Z.dot(Z),) * self.tests_last,
            "stride": (*(Z - before),) * self.converges,
        }

    def slots_of(self, name: str) -> list[int]:
        """Where in a row one of the `shared` values is."""
        return [FIRST_SLOT + self.steps[0].slots.index(vertex) for vertex in self.shared()[name]]

    def _inputs(self, name: str) -> Vector:
        return tuple(leaf("input", (name, part)) for part in range(len(self.offset)))

    def _is_conformal(self, steps: Sequence[Expression]) -> bool:
        if len(self._state) > 1:
            return False
        if self.formula.is_holomorphic or self.is_one_power:
            return True
        real, names = self.formula.real_params, enumerate(self.formula.params, 1)
        params = {name: f"{k}.37" if name in real else f"{k}.37,0.61" for k, name in names}
        return all(map(Comparer(params).is_conformal, steps))

    def _is_well_conditioned(self, step: Expression) -> bool:
        return not any(
            self.forms.merges(part) or (part.op in FUNCTIONS and part.variables)
            for part in parts(step)
        )

    def _is_one_power(self, step: Expression) -> bool:
        flat = not any(part.op in ("re", "im") and part.variables for part in parts(step))
        return flat and self._is_well_conditioned(step) and len(self._state) == 1

    def _perturbed(self, step: Expression, split: bool, opening: bool) -> Perturbed:
        moved = self.forms.difference(step, split)
        z = (*moved, *(NOTHING if opening else OFFSETS["z"]))[: len(self.offset)]
        pushes = [{way: PITCH} for way in self.forms.directions(OFFSETS["c"])]

        def carried(column: Vector, push: dict[Vertex, Vertex]) -> Vector:
            return tuple(derivative(z, dict(zip(self.offset, column, strict=True)) | push))

        J = tuple(map(carried, self.J, pushes))
        tangents = tuple(map(carried, self.tangents, [{}, *pushes]))
        rounding = (
            None
            if self._is_well_conditioned(step)
            else rounding_scale(z) + self._spoilt(step, split)
        )
        return Perturbed(z, self._derivatives(z, self._state), J, tangents, rounding)

    def _spoilt(self, step: Expression, split: bool) -> Vertex:
        """A huge error where rounding has left a function's argument almost no digits; else 0.

        A first-order estimate would miss that case: 1/a is small and flat when a is large by
        mistake.
        """
        penalty = ZERO
        for part in parts(step):
            if part.op in FUNCTIONS and part.variables:
                change = self.forms.difference(part.operands[0], split)
                x, y = self.forms.exact(part.operands[0]).stored() + change
                size = abs(x) + abs(y) + float(part.op in (*ENTIRE, "tanh"))
                error = rounding_scale([*change]) * _FEW_DIGITS
                penalty += apply("select", size - error, _HUGE, 0)
        return penalty

    def _overflow(self, step: Expression) -> Vertex:
        """A vertex that is negative where exp, sinh or cosh surely passes the range of MPFR."""
        sign = ZERO
        for part in parts(step):
            if part.op in ENTIRE and part.variables:
                (inner,) = part.operands
                x = stored(self.forms.exact(inner).x) + self.forms.difference(inner).x
                least = (x if part.op == "exp" else abs(x)) - rounding_scale([x]) * _FEW_DIGITS
                sign = apply("select", -least + _MOST_EXP, -1, sign)
        return sign

    def _derivatives(self, z: Vector, names: Iterable[str]) -> Columns:
        ways = (way for name in names for way in self.forms.directions(OFFSETS[name]))
        return tuple(tuple(derivative(z, way)) for way in ways)

    def _step(self, step: Expression, kind: int, opening: bool = False) -> Step:
        def on_reference(part: Expression) -> Pair:
            return self.forms.exact(part).stored()

        def on_pixel(part: Expression) -> Pair:
            return on_reference(part) + self.forms.difference(part)

        direct = self._perturbed(step, False, opening)
        merges = any(map(self.forms.merges, parts(step)))
        split = self._perturbed(step, True, opening) if merges else None
        at_rest = {part: ZERO for name in VARIABLES for part in OFFSETS[name]}
        A, B = (
            tuple(tuple(substitute(column, at_rest)) for column in columns)
            for columns in ((split or direct).A, self._derivatives((split or direct).z, ["c"]))
        )
        bounds = (
            curvature(step, on_reference, RADIUS, {*VARIABLES}, True),
            curvature(step, on_pixel, RADIUS, {*self._state}, not self.is_one_power),
        )
        overflow = self._overflow(step)
        roots = [
            *(stored(vertex) for vertices in self.shared(kind).values() for vertex in vertices),
            *direct.vertices(),
            *(split.vertices() if split else ()),
            *sum(A + B, ()),
            *(vertex for bound in bounds for vertex in (bound.bend, bound.strain)),
            overflow,
        ]
        exact = (*self.forms.exact(step), *(NOTHING if opening else EXACT["z"]))
        return Step(exact, direct, split, A, B, *bounds, overflow, stored_in(roots))


def stored_in(roots: Sequence[Vertex]) -> tuple[Vertex, ...]:
    """The exact values that some graphs read from a row."""
    return tuple(vertex.value for vertex in ordered(roots) if vertex.op == "stored")


@lru_cache(maxsize=32)
def derive(
    formula: Formula, converges: bool, escapes: bool, tests_last: bool = False
) -> Derivation:
    """A formula's derivation, which is cached."""
    return Derivation(formula, converges, escapes, tests_last)
