"""A formula's degree at infinity and its order at z₀, measured from its exact steps."""

import math
from functools import lru_cache

import gmpy2

from deepzoom.formulas.expression import Expression, parts
from deepzoom.formulas.parser import MOST_EXPONENT
from deepzoom.model.recurrence import Recurrence
from deepzoom.orbit.inputs import GENERIC, derivation_of, start_at, stepped

_PROBE_BITS, _EXACT_BITS = 24, 200
"""`critical_order` probes at 2^-bits from z₀. At `_PROBE_BITS`, a critical point that is given only
to a double's precision still shows its order. `_EXACT_BITS` is for an exact one."""
_WHOLE = 1e-3
"""An order that is measured this near to a whole number is that number."""


@lru_cache(maxsize=64)
def monic_powers(recurrence: Recurrence) -> tuple[int, ...] | None:
    """For each step, the d with |f(z)| ≈ |z|ᵈ for large z.

    It is None if a step has no such d, if all are 1, or if they differ and the formula converges.
    """
    powers = []
    with gmpy2.context(precision=128):
        inputs, far = start_at(recurrence, GENERIC), gmpy2.exp2(100)
        for phase in range(len(recurrence.formula.steps)):
            points = (gmpy2.rect(far, gmpy2.mpfr(angle)) for angle in (0.3, 1.4, 2.9, 4.4))
            ends = (
                stepped(recurrence, phase, inputs | {"z": z, "zprev": gmpy2.sqrt(z)})
                for z in points
            )
            power, *others = {round(float(gmpy2.log2(abs(end))) / 100, 9) for end in ends}
            if others or not (power >= 1 and power.is_integer()):
                return None
            powers.append(int(power))
    mixed = recurrence.converges and len(set(powers)) > 1
    return tuple(powers) if max(powers) > 1 and not mixed else None


def mean_power(recurrence: Recurrence) -> float:
    """The base of the smooth count's logarithm: the geometric mean of `monic_powers`, or else 2."""
    powers = monic_powers(recurrence) or (2,)
    return float(powers[0] if len(set(powers)) == 1 else math.prod(powers) ** (1 / len(powers)))


def critical_order(
    recurrence: Recurrence, point: gmpy2.mpc | complex = GENERIC, bits: int = _PROBE_BITS
) -> tuple[float, gmpy2.mpc]:
    """d and a, where the first step is about v + a·(z − z₀)ᵈ. z₀ is critical if d is above 1.

    Under a root or a logarithm, d need not be a whole number.
    """
    with gmpy2.context(precision=bits * (MOST_EXPONENT + 4)):
        inputs, h = start_at(recurrence, point), gmpy2.exp2(-bits) * gmpy2.mpc(GENERIC)
        value = stepped(recurrence, 0, inputs)
        near, far = (
            abs(stepped(recurrence, 0, inputs | {"z": inputs["z"] + k * h}) - value) for k in (1, 2)
        )
        if not (gmpy2.is_regular(near) and gmpy2.is_regular(far)):
            return 0, 0
        order = float(gmpy2.log2(far / near))
        order = round(order) if abs(order - round(order)) < _WHOLE else round(order, 6)
        return order, (stepped(recurrence, 0, inputs | {"z": inputs["z"] + h}) - value) / h**order


@lru_cache(maxsize=64)
def is_unicritical(recurrence: Recurrence) -> bool:
    """Whether each point's orbit is that of the one critical point of a polynomial in z or z̄."""
    derivation, formula = derivation_of(recurrence), recurrence.formula
    if recurrence.julia or recurrence.converges or derivation.opens or len(formula.steps) > 1:
        return False
    allowed = ("z", "add", "neg", "mul", "square", *["conj"] * derivation.is_one_power)
    degrees: dict[Expression, int] = {}
    for part in parts(*formula.steps):
        if part.variables - {"c"} and part.op not in allowed:
            return False
        inner = [degrees[operand] for operand in part.operands]
        if part.op in ("mul", "square"):
            degrees[part] = inner[0] + inner[-1]
        else:
            degrees[part] = max(inner, default=int(part.op == "z"))
    return 2 <= degrees[formula.steps[0]] == critical_order(recurrence, bits=_EXACT_BITS)[0]
