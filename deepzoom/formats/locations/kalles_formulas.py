"""The keys by which Kalles Fraktaler chooses what to iterate."""

from dataclasses import replace

from deepzoom.formats.locations.account import Account, refuse
from deepzoom.formats.locations.iteration import (
    DOUBLES_SHOW,
    ZERO,
    Iteration,
    Pair,
    complex_text,
    held_as_doubles,
    is_zero,
)
from deepzoom.formats.locations.kalles_hybrids import MOST_STANZAS, hybrid_code, hybrid_steps
from deepzoom.formats.locations.kalles_types import CONVERGING, TYPES
from deepzoom.formulas.alike import Comparer
from deepzoom.formulas.expression import Expression
from deepzoom.formulas.folds import substituted
from deepzoom.formulas.parser import MOST_EXPONENT, parse_formula
from deepzoom.model.engines import Ability
from deepzoom.model.location import Location
from deepzoom.support.errors import InputError, about, warn

FORMULA_KEYS = "FractalType Power HybridFormula"
_FREE_POWERS = {0: "z^{}", 1: "abs(z)^{}"}
"""The types that are read with any power. Some versions of Kalles Fraktaler allow that for type 0,
and deepzoom has written files that do it for type 1."""


def _constant(account: Account, stem: str, default: Pair, depth: float) -> Pair:
    pair = [account.take(stem + part) or usual for part, usual in zip("RI", default, strict=True)]
    return held_as_doubles(pair, f"{stem}R or {stem}I", depth)


def _hybrid(account: Account, seed: Pair, depth: float) -> Iteration:
    """The iteration of a hybrid formula.

    Steps that come before the loop are absorbed by rotating the loop, where that gives the same
    orbit. Any others become part of the start.
    """
    with about("HybridFormula"):
        once, loop = hybrid_steps(account.take("HybridFormula", ""), depth)
        while once and (once[-1] == loop[-1] or (len(once) == 1 and is_zero(seed))):
            pair = [parse_formula(steps[-1]).steps[0] for steps in (once, loop)]
            if once[-1] != loop[-1] and not all(map(Comparer().takes_zero_to_c, pair)):
                break
            once, loop = once[:-1], [loop[-1], *loop[:-1]]
        first = complex_text(seed)
        for step in once:
            gives_c = first == "0" and Comparer().takes_zero_to_c(parse_formula(step).steps[0])
            first = "c" if gives_c else substituted(step, "z", first)
        parse_formula(text := "; ".join(loop), first)
    if once:
        warn(f"the steps before the file's loop became the start, so counts are {len(once)} less")
    return Iteration(text, first)


def iteration_of(account: Account, depth: float) -> Iteration:
    """What a file iterates."""
    seed = _constant(account, "Seed", ZERO, depth)
    factor = _constant(account, "FactorA", ("1", "0"), depth)
    kind, power = account.whole("FractalType", 0, 0, 10**6), account.whole("Power", 2, 1, 10**6)
    if account.number("UseHybridFormula"):
        return _hybrid(account, seed, depth)
    account.pass_over("HybridFormula")
    if kind not in TYPES:
        raise refuse("FractalType", kind)
    if kind in _FREE_POWERS and 2 <= power <= MOST_EXPONENT:
        text = _FREE_POWERS[kind].format(power)
    elif power in TYPES[kind] or len(TYPES[kind]) == 1:
        text = TYPES[kind].get(power) or next(iter(TYPES[kind].values()))
    else:
        raise refuse(f"FractalType {kind} with Power", power)
    return Iteration(
        f"{text} + c",
        seed,
        params=dict.fromkeys(parse_formula(text).params, ",".join(factor)),
        bailout="converge" if kind in CONVERGING else None,
    )


def is_upside_down(account: Account) -> bool:
    """Whether it is the quadratic Buffalo, whose y had the other sign before version 2.15.1."""
    is_new = account.has("RotateAngle StretchAngle ImagPointsUp UseHybridFormula")
    is_new = account.number("Version") >= 2_150_100 or is_new
    return not is_new and (account.number("FractalType"), account.number("Power", 2)) == (2, 2)


def _numbered(step: Expression, comparer: Comparer, converges: bool) -> dict[str, object] | None:
    for kind, texts in TYPES.items():
        for power, text in texts.items() if converges == (kind in CONVERGING) else ():
            if comparer.same(step, parse_formula(f"{text} + c").steps[0]):
                return {"FractalType": kind, "Power": power, "UseHybridFormula": 0}
    return None


def _cannot_hold(what: str) -> InputError:
    return InputError(f"a .kfr cannot hold {what}; write a .toml")


def formula_keys(location: Location) -> dict[str, object]:
    """A numbered type where one is the location's formula, or else a hybrid."""
    if location.julia or not location.engine.has(Ability.TEXT):
        raise _cannot_hold("a Julia set" if location.julia else "the lacunary formula")
    recurrence = replace(location.recurrence, real_params=())
    formula, comparer = recurrence.formula, Comparer(dict(recurrence.params))
    if formula.start.variables or recurrence.bailout == "both":
        raise _cannot_hold("a start that uses c" if formula.start.variables else "this bailout")
    first, *others = formula.steps
    is_single = all(comparer.same(first, step) for step in others)
    keys = _numbered(first, comparer, recurrence.converges) if is_single else None
    constants = {"Seed": formula.start}
    if keys and "a" in formula.params:
        constants["FactorA"] = Expression("param", text="a")
    if keys is None:
        code = not recurrence.converges and hybrid_code(formula.steps, comparer, location.depth)
        if not code:
            raise _cannot_hold(
                f"this formula: it is no numbered type, nor a hybrid of up to {MOST_STANZAS} "
                "stanzas whose factors are doubles"
            )
        power = max(comparer.pure_power(first), 2)
        keys = {"FractalType": 0, "Power": power, "UseHybridFormula": 1, "HybridFormula": code}
    for stem, part in constants.items():
        value, is_rounded = comparer.constant(part)
        if not abs(value) <= 1e6:
            raise _cannot_hold(f"a {stem} that is beyond 1e6, or has no value")
        if is_rounded and location.depth > DOUBLES_SHOW:
            raise _cannot_hold(f"this {stem} exactly enough, since it must be a double")
        keys |= {f"{stem}R": value.real, f"{stem}I": value.imag}
    return keys
