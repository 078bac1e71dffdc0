"""The exact values that a formula's graphs are given, and what can be read off them."""

from functools import lru_cache
from typing import Any

import gmpy2

from deepzoom.formulas.derivation import GONE_BITS, Derivation, derive
from deepzoom.formulas.exact import exact_values
from deepzoom.formulas.expression import Expression, parts
from deepzoom.formulas.graph import derivative
from deepzoom.formulas.parser import MOST_EXPONENT
from deepzoom.formulas.perturbation import EXACT
from deepzoom.model.recurrence import Recurrence
from deepzoom.numeric.points import point_of
from deepzoom.support.errors import InputError

_GENERIC = 0.6180339887 + 0.3678794412j
"""A point at which no formula is special."""
_LIKELY_ANCHORS = (0, 1, 0.5, _GENERIC)
_FLAT, _EXACT_BITS = 1e-12, 200
_PROBE_BITS = 24
"""A critical point may be given to a double's precision, and still shows its order at 2^-24."""


def derivation_of(recurrence: Recurrence) -> Derivation:
    """The graphs of a recurrence."""
    return derive(recurrence.formula, recurrence.converges, recurrence.escapes)


def inputs_at(recurrence: Recurrence, point: Any) -> dict[str, Any]:
    """The inputs at the start of a point's orbit, at the precision of the gmpy2 context."""
    inputs = {
        f"param {name}": point_of(*f"{text},0".split(",")[:2]) for name, text in recurrence.params
    }
    inputs["c"] = point_of(*recurrence.julia) if recurrence.julia else gmpy2.mpc(point)
    radius = gmpy2.mpfr(recurrence.radius) if recurrence.escapes else gmpy2.exp2(GONE_BITS)
    inputs |= {"zprev": gmpy2.mpc(0), "escape radius": radius}
    derivation = derivation_of(recurrence)
    start = gmpy2.mpc(*exact_values([*derivation.forms.exact(recurrence.formula.start)], inputs))
    for kind in range(len(derivation.steps)):
        own = kind in derivation.kinds and not derivation.anchored_at_zero
        inputs[f"anchor {kind}"] = _anchor(derivation, kind, start, inputs) if own else gmpy2.mpc(0)
    return inputs | {"z": gmpy2.mpc(point) if recurrence.julia else start}


def _anchor(derivation: Derivation, kind: int, start: Any, inputs: dict[str, Any]) -> Any:
    """z₀ or a likely point, whichever is critical; or else the first with a finite step."""
    if derivation.formula.is_squared:
        return start
    value = derivation.steps[kind].exact[:2]
    graphs = [*value, *(node for way in EXACT["z"] for node in derivative(value, way))]
    usable = []
    for point in map(gmpy2.mpc, (start, *_LIKELY_ANCHORS)):
        values = exact_values(graphs, inputs | {"z": point})
        if gmpy2.is_finite(point) and all(map(gmpy2.is_finite, values)):
            if max(map(abs, values[2:])) < _FLAT:
                return point
            usable.append(point)
    return usable[0] if usable else start


def stepped(recurrence: Recurrence, phase: int, inputs: dict[str, Any]) -> Any:
    """The next z."""
    derivation = derivation_of(recurrence)
    return gmpy2.mpc(*exact_values(derivation.steps[derivation.kinds[phase]].exact[:2], inputs))


def check_start(recurrence: Recurrence) -> None:
    """Refuse a formula with a step that has no value for any pixel."""
    with gmpy2.context(precision=64):
        inputs = inputs_at(recurrence, _GENERIC)
        anywhere = inputs | {"z": gmpy2.mpc(_GENERIC**2), "zprev": gmpy2.mpc(_GENERIC**3)}
        for phase in range(len(recurrence.formula.steps)):
            if not gmpy2.is_finite(stepped(recurrence, phase, anywhere)):
                raise InputError("the formula has no finite value at all: it may divide by zero")
        if not gmpy2.is_finite(stepped(recurrence, 0, inputs)):
            advice = "" if recurrence.julia else f" from z = {recurrence.start[:40]}; set --start"
            raise InputError(f"the formula's first step has no finite value{advice}")


@lru_cache(maxsize=64)
def monic_power(recurrence: Recurrence) -> int | None:
    """The d for which every step has |f(z)| ≈ |z|ᵈ far out, if there is one above 1."""
    with gmpy2.context(precision=128):
        inputs, far, logs = inputs_at(recurrence, _GENERIC), gmpy2.exp2(100), set()
        for phase in range(len(recurrence.formula.steps)):
            for angle in (0.3, 1.4, 2.9, 4.4):
                z = gmpy2.rect(far, gmpy2.mpfr(angle))
                size = abs(stepped(recurrence, phase, inputs | {"z": z, "zprev": gmpy2.sqrt(z)}))
                logs.add(round(float(gmpy2.log2(size)) / 100, 9))
    power = logs.pop()
    return int(power) if not logs and power >= 2 and power.is_integer() else None


def critical_order(
    recurrence: Recurrence, point: Any = _GENERIC, bits: int = _PROBE_BITS
) -> tuple[int, Any]:
    """d and |a|, where the first step is about v + a·(z − z₀)ᵈ. z₀ is critical if d is above 1."""
    with gmpy2.context(precision=bits * (MOST_EXPONENT + 4)):
        inputs, h = inputs_at(recurrence, point), gmpy2.exp2(-bits) * gmpy2.mpc(_GENERIC)
        value = stepped(recurrence, 0, inputs)
        near, far = (
            abs(stepped(recurrence, 0, inputs | {"z": inputs["z"] + k * h}) - value) for k in (1, 2)
        )
        if not (gmpy2.is_regular(near) and gmpy2.is_regular(far)):
            return 0, 0
        order = round(float(gmpy2.log2(far / near)))
        return order, near / abs(h) ** order


@lru_cache(maxsize=64)
def is_unicritical(recurrence: Recurrence) -> bool:
    """Whether each point's orbit is that of the one critical point of a polynomial in z or z̄."""
    derivation, formula = derivation_of(recurrence), recurrence.formula
    if recurrence.julia or recurrence.converges or derivation.opens or len(formula.steps) > 1:
        return False
    allowed = ("z", "add", "neg", "mul", "square", *["conj"] * derivation.is_chain)
    degrees: dict[Expression, int] = {}
    for part in parts(*formula.steps):
        if part.variables - {"c"} and part.op not in allowed:
            return False
        inner = [degrees[operand] for operand in part.operands] * (1 + (part.op == "square"))
        degrees[part] = (
            sum(inner) if part.op in ("mul", "square") else max(inner, default=part.op == "z")
        )
    return 2 <= degrees[formula.steps[0]] == critical_order(recurrence, bits=_EXACT_BITS)[0]
