"""The exact values that a formula's graphs are given."""

import math
from functools import lru_cache

import gmpy2

from deepzoom.formulas.derivation import GONE_BITS, Derivation, derive
from deepzoom.formulas.exact import Values, exact_values
from deepzoom.formulas.expression import parts
from deepzoom.formulas.graph import Vertex, derivative
from deepzoom.formulas.perturbation import EXACT
from deepzoom.model.recurrence import Recurrence
from deepzoom.numeric.points import point_of
from deepzoom.support.errors import InputError, printable

GENERIC = 0.6180339887 + 0.3678794412j
"""An arbitrary point, at which no formula is likely to have a zero, a pole or a symmetry."""
_LIKELY_ANCHORS = (0, 1, 0.5, GENERIC)
_FAR_SPARE_BITS = 90
_FLAT, _BESIDE = 1e-12, 2.0**-48


def derivation_of(recurrence: Recurrence) -> Derivation:
    """The graphs of a recurrence."""
    tests = recurrence.converges, recurrence.escapes, recurrence.last_radius > 0
    return derive(recurrence.formula, *tests)


def start_at(recurrence: Recurrence, point: gmpy2.mpc | complex) -> Values:
    """What a point's first exact step needs, at the precision of the gmpy2 context."""
    inputs = {
        f"param {name}": point_of(*f"{text},0".split(",")[:2]) for name, text in recurrence.params
    }
    inputs["c"] = point_of(*recurrence.julia) if recurrence.julia else gmpy2.mpc(point)
    radius = gmpy2.mpfr(recurrence.radius) if recurrence.escapes else gmpy2.exp2(GONE_BITS)
    inputs |= {"zprev": gmpy2.mpc(0), "escape radius": radius}
    inputs["last radius"] = gmpy2.mpfr(recurrence.last_radius)
    return inputs | {"z": gmpy2.mpc(point) if recurrence.julia else _start(recurrence, inputs)}


def _start(recurrence: Recurrence, inputs: Values) -> gmpy2.mpc:
    start = derivation_of(recurrence).forms.exact(recurrence.formula.start)
    return gmpy2.mpc(*exact_values([*start], inputs))


def inputs_at(recurrence: Recurrence, point: gmpy2.mpc | complex) -> Values:
    """The inputs of `start_at`, and each step's anchor, which the rows of a reference need."""
    derivation, inputs = derivation_of(recurrence), start_at(recurrence, point)
    start = _start(recurrence, inputs)
    for kind in range(len(derivation.steps)):
        own = kind in derivation.kinds and not derivation.anchored_at_zero
        inputs[f"anchor {kind}"] = _anchor(derivation, kind, start, inputs) if own else gmpy2.mpc(0)
    return inputs


def _anchor(derivation: Derivation, kind: int, start: gmpy2.mpc, inputs: Values) -> gmpy2.mpc:
    """The point to which pixels rebase before a step: a critical point, if one is found.

    z₀ and a few likely points are tried. If none is critical, it is the first with a finite step.

    exp has no critical point but flattens far out, and a point there serves as one.
    """
    formula, graphs, usable = derivation.formula, _with_slopes(derivation, kind), []
    if formula.is_squared:
        return start
    far = max(gmpy2.get_context().precision - _FAR_SPARE_BITS, 64) * math.log(2)
    has_exp = any(part.op == "exp" for part in parts(formula.steps[derivation.kinds.index(kind)]))
    outposts = [-far * 1j**k for k in range(4)] if has_exp else []
    for point in map(gmpy2.mpc, (start, *_LIKELY_ANCHORS, *outposts)):
        values = exact_values(graphs, at_point := inputs | {"z": point})
        if gmpy2.is_finite(point) and all(map(gmpy2.is_finite, values)):
            if max(map(abs, values[2:])) < _FLAT:
                return point
            if all(map(gmpy2.is_finite, exact_values(graphs[:2], at_point, nudged=False))):
                usable.append(point)
    return usable[0] if usable else start


@lru_cache(maxsize=64)
def _with_slopes(derivation: Derivation, kind: int) -> list[Vertex]:
    value, ways = derivation.steps[kind].exact[:2], derivation.forms.directions(EXACT["z"])
    return [*value, *(vertex for way in ways for vertex in derivative(value, way))]


def stepped(recurrence: Recurrence, phase: int, inputs: Values, nudged: bool = True) -> gmpy2.mpc:
    """The next z, after the step of a phase. With `nudged`, a tiny number replaces a zero in log or
    a division."""
    derivation = derivation_of(recurrence)
    step = derivation.steps[derivation.kinds[phase]]
    return gmpy2.mpc(*exact_values(step.exact[:2], inputs, nudged))


def _has_first_step(recurrence: Recurrence, inputs: Values) -> bool:
    """Whether z₁ exists, if only as a limit, as it does for z²·log z at 0."""
    beside = stepped(recurrence, 0, inputs | {"z": inputs["z"] + _BESIDE})
    gap = abs(stepped(recurrence, 0, inputs) - beside)
    return bool(gmpy2.is_finite(stepped(recurrence, 0, inputs, nudged=False)) or gap < 1e-6)


def check_start(recurrence: Recurrence) -> None:
    """Refuse a formula that has no value for any pixel, or that leaves z₀ where it is."""
    phases, start = range(len(recurrence.formula.steps)), printable(recurrence.start[:40])
    with gmpy2.context(precision=64):
        inputs = start_at(recurrence, GENERIC)
        anywhere = inputs | {"z": gmpy2.mpc(GENERIC**2), "zprev": gmpy2.mpc(GENERIC**3)}
        values = [inputs["z"], *(stepped(recurrence, k, anywhere, nudged=False) for k in phases)]
        if not all(map(gmpy2.is_finite, values)):
            raise InputError("the formula or its start has no finite value: it may divide by zero")
        if not _has_first_step(recurrence, inputs):
            advice = "" if recurrence.julia else f" from z = {start}; set --start"
            raise InputError(f"the formula's first step has no finite value{advice}")
        at_rest = inputs | {"zprev": inputs["z"]}
        still = all(
            stepped(recurrence, k, at, nudged=False) == at["z"]
            for k in phases
            for at in (inputs, at_rest)
        )
        if still and not recurrence.julia:
            raise InputError(
                f"z stays at {start} for every c; set --start to a critical point of the formula, "
                "such as 0.5 for c*z*(1 - z)"
            )
