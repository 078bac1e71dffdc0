"""XaoS's formulas, its Julia mode, and the planes that it puts between a pixel and its point."""

import re
from dataclasses import dataclass, replace

from deepzoom.formats.locations.account import Account, refuse
from deepzoom.formats.locations.iteration import (
    ZERO,
    Iteration,
    Pair,
    complex_text,
    is_zero,
    newton,
    shifted,
)
from deepzoom.formulas.folds import substituted
from deepzoom.formulas.parser import FUNCTION_NAMES, parse_formula
from deepzoom.model.formulas import checked_pair
from deepzoom.support.errors import about

_PLANES = (
    "c",
    "1/c",
    "1/c + 0.25",
    "c/2 - c^2/4",
    "1/(2c) - 1/(4c^2)",
    "(1 - 1/c^2)/4",
    "1/c - 1.40115",
)
_WORDS = {
    word: word for word in ("z", "c", "i", *FUNCTION_NAMES) if word not in ("sqr", "conj", "cabs")
}
_WORDS |= {"p": "zprev", "abs": "cabs"}
"""The words of a XaoS user formula that have a counterpart here. Its `sqr` has none, since it means
z to the power z."""
_USER_DEFAULT = '"(abs(re(z))+i*abs(im(z)))^2+c"'
_NEWTON_SEED = ("1.0199502202048319698", "0")
_ROUGH_NEWTON, _ROUGHNESS_SHOWS = "0.66666666z + 0.3333333333/z^2 + c", 10
"""XaoS's Newton formula with its rounded thirds, and the depth from which that rounding shows."""


@dataclass(frozen=True)
class _Formula:
    formula: str
    power: int = 2
    starts_at_zero: bool = False
    """Whether z starts at 0, and not at the point."""
    is_swapped: bool = False
    """Whether the first z and the constant then change places."""
    is_julia: bool = False
    seed: Pair = ZERO


_FORMULAS = {
    "mandel": _Formula("mandelbrot"),
    **{f"mandel{power}": _Formula("mandelbrot", power) for power in (3, 4, 5, 6, 9)},
    "mbar": _Formula("tricorn"),
    "trice": _Formula("(z^2 + z)/2 + c"),
    "magnet": _Formula("magnet-1", starts_at_zero=True),
    "magnet2": _Formula("magnet-2", starts_at_zero=True),
    "newton": _Formula("nova", 3, starts_at_zero=True, is_swapped=True, seed=_NEWTON_SEED),
    "newton4": _Formula("nova", 4, starts_at_zero=True, is_swapped=True, seed=_NEWTON_SEED),
    "mlambda": _Formula("lambda", is_swapped=True, is_julia=True, seed=("0.5", "0")),
    "phoenix": _Formula("z^2 + re(c) + im(c)*zprev", is_julia=True, seed=("0.56667", "-0.5")),
    "user": _Formula(""),
}


def _pair(account: Account, key: str, default: Pair) -> Pair:
    return checked_pair(account.take(key, " ".join(default)).split(), key)


def _user_text(account: Account, key: str, default: str) -> str:
    text = account.take(key, default).strip('" ').lower()
    if not set(re.findall("[a-z][a-z0-9]*", text)) <= _WORDS.keys() or re.search("[;{]", text):
        raise refuse(key, text)
    text = re.sub("[a-z]+", lambda word: _WORDS[word[0]], text)
    with about(key):
        parse_formula(text or "0")
    return text


def _plainest(iteration: Iteration, depth: float) -> Iteration:
    """The iteration under our own name for its formula, where there is one."""
    if (iteration.formula, iteration.power) == ("nova", 3) and depth > _ROUGHNESS_SHOWS:
        return replace(iteration, formula=_ROUGH_NEWTON, power=2, bailout="converge")
    if isinstance(constant := iteration.constant, str):
        return iteration
    if iteration.formula == "nova" and is_zero(constant):
        return replace(newton(iteration.power), first=iteration.first)
    if iteration.formula == _FORMULAS["phoenix"].formula:
        return Iteration("phoenix", iteration.first, (constant[0], "0"), params={"p": constant[1]})
    return iteration


def iteration_of(account: Account, depth: float) -> Iteration:
    """What a file iterates."""
    name = account.take("formula", "mandel").lstrip("'").lower()
    if (kind := _FORMULAS.get(name)) is None:
        raise refuse("formula", name)
    point = _PLANES[account.whole("plane", 0, 0, len(_PLANES) - 1)]
    seed, shift = _pair(account, "juliaseed", kind.seed), _pair(account, "perturbation", ZERO)
    account.require("julia", "#f", "#t")
    first: str | Pair = point
    constant: str | Pair = seed
    if account.take("julia", "#t" if kind.is_julia else "#f").lower() == "#f":
        first, constant = shifted(ZERO if kind.starts_at_zero else point, shift), point
    if kind.is_swapped:
        first, constant = constant, first
    iteration = Iteration(kind.formula, first, constant, kind.power)
    if name == "user":
        iteration = replace(iteration, formula=_user_text(account, "usrform", _USER_DEFAULT))
        has_c = "c" in parse_formula(iteration.formula).variables
        if start := _user_text(account, "usrformInit", "0" * (has_c and constant == point)):
            iteration = replace(iteration, first=substituted(start, "c", complex_text(constant)))
    account.pass_over("usrform usrformInit")
    return _plainest(iteration, depth)
