"""Fractint's escape-time types. Their `params` are p1 = params[0:2] and p2 = params[2:4]."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

from deepzoom.formats.locations.account import Account, refuse
from deepzoom.formats.locations.iteration import (
    ZERO,
    Iteration,
    Pair,
    multibrot,
    newton,
    shifted,
)
from deepzoom.formulas.folds import raised
from deepzoom.formulas.parser import FUNCTION_NAMES, MOST_EXPONENT
from deepzoom.model.numbers import bounded_text, whole_number

_FUNCTIONS = {
    **{name: f"{name}(z)" for name in FUNCTION_NAMES if name not in ("re", "im")},
    "ident": "z",
    "recip": "(1/z)",
    "flip": "(i*conj(z))",
    "cosxx": "conj(cos(z))",
    "cotan": "(cos(z)/sin(z))",
    "cotanh": "(cosh(z)/sinh(z))",
}
_MOST_PARAMS = 10


def _power(params: list[str]) -> Iteration:
    return Iteration(multibrot((params[2], params[3])))


def _newton(params: list[str]) -> Iteration:
    degree = whole_number(int(Decimal(params[0])), "the degree", -(10**6), MOST_EXPONENT)
    return newton(degree if degree >= 2 else 3)


def _phoenix_text(degree: str, constant: str, weight: str) -> str:
    d = whole_number(int(Decimal(degree)), "the degree", -MOST_EXPONENT, MOST_EXPONENT)
    if -3 < d < 2:
        return f"z^2 + {constant} + {weight}*zprev"
    lower = raised("z", d - 1 if d > 0 else -d - 2)
    return f"z^{abs(d)} + {constant}*{lower} + {weight}*zprev"


def _phoenix(degree: str, weight: Pair) -> Iteration:
    text = _phoenix_text(degree, "c", "p")
    formula = "phoenix" if text == "z^2 + c + p*zprev" else text
    return Iteration(formula, params={"p": ",".join(weight).removesuffix(",0")})


@dataclass(frozen=True)
class _Type:
    formula: str | Callable[[list[str]], Iteration]
    """A formula's name; a text in which f1 and f2 stand for the entry's functions; or a function
    that builds the iteration from the entry's `params`."""
    first: str | Pair | None
    """z₀, to which p1 is added; or None for a Julia set, whose c is p1."""
    defaults: str = "0/0"
    corners: str = "-2/2/-1.5/1.5"
    bailout: float = 4
    """The square of the escape radius."""


_WIDE, _WIDER, _SHIFTED = "-4/4/-3/3", "-8/8/-6/6", "-2.5/1.5/-1.5/1.5"
_PIXEL = "pixel"
"""A value of `first` which means that z starts at the pixel, and p1 is free for other uses."""

_TYPES = {
    "mandel": _Type("mandelbrot", "c", corners=_SHIFTED),
    "julia": _Type("mandelbrot", None, "0.3/0.6"),
    "mandel4": _Type("z^4 + c", "c"),
    "julia4": _Type("z^4 + c", None, "0.6/0.55"),
    "manzpower": _Type(_power, "c", "0/0/2", _SHIFTED),
    "julzpower": _Type(_power, None, "0.3/0.6/2"),
    "mandellambda": _Type("lambda", ("0.5", "0"), corners="-3/5/-3/3"),
    "lambda": _Type("lambda", None, "0.85/0.6"),
    "magnet1m": _Type("magnet-1", ZERO, "0/0", _WIDE, 100),
    "magnet1j": _Type("magnet-1", None, "0/0", _WIDER, 100),
    "magnet2m": _Type("magnet-2", ZERO, "0/0", "-1.5/3.7/-1.95/1.95", 100),
    "magnet2j": _Type("magnet-2", None, "0/0", _WIDER, 100),
    "newton": _Type(_newton, _PIXEL, "3"),
    "newtbasin": _Type(_newton, _PIXEL, "3"),
    "phoenix": _Type(lambda p: _phoenix(p[2], (p[1], "0")), None, "0.56667/-0.5"),
    "mandphoenix": _Type(
        lambda p: Iteration(_phoenix_text(p[2], "re(c)", "im(c)")), "c", corners=_SHIFTED
    ),
    "phoenixcplx": _Type(lambda p: _phoenix(p[4], (p[2], p[3])), None, "0.2/0/0.3"),
    "mandphoenixclx": _Type(lambda p: _phoenix(p[4], (p[2], p[3])), "c", "0/0/0.5", _SHIFTED),
    "mandelfn": _Type("c*f1", "c", "0/0", _WIDER, 64),
    "lambdafn": _Type("c*f1", None, "1/0.4", bailout=64),
    "manfn+zsqrd": _Type("f1 + z^2 + c", "c", corners=_SHIFTED),
    "julfn+zsqrd": _Type("f1 + z^2 + c", None, "-0.5/0.5"),
    "manfn+exp": _Type("f1 + exp(z) + c", "c", corners=_WIDER),
    "julfn+exp": _Type("f1 + exp(z) + c", None, corners=_WIDE),
    "sqr(fn)": _Type("f1^2", _PIXEL, "0/0", _WIDE, 64),
    "sqr(1/fn)": _Type("f1^-2", _PIXEL, "0/0", _WIDE, 64),
    "fn*fn": _Type("f1*f2", _PIXEL, "0/0", _WIDE, 64),
}
_FROM_P1_INSIDE = ("mandel", "mandel4", "mandellambda", "magnet1m", "magnet2m", "manfn+zsqrd")
"""The types that start at p1 itself when `inside` is bof60 or bof61."""


def _with_functions(text: str, account: Account) -> str:
    given = account.take("function", "").lower().split("/", 4)
    for marker, chosen, usual in zip(("f1", "f2"), [*given, ""], ("sin", "sqr"), strict=False):
        name = chosen or usual
        if marker in text and name not in _FUNCTIONS:
            raise refuse("function", name)
        text = text.replace(marker, _FUNCTIONS.get(name, ""))
    return text


def _first(name: str, account: Account, usual: str | Pair, p1: Pair) -> str | Pair:
    if (given := account.take("initorbit", "").lower()) == "pixel":
        usual = "c"
    elif given:
        real, _, imag = given.partition("/")
        usual = _bounded(real, "initorbit"), _bounded(imag, "initorbit")
    is_bof = account.take("inside", "").lower() in ("bof60", "bof61", "-60", "-61")
    if is_bof and name in _FROM_P1_INSIDE and account.take("nobof", "n")[:1].lower() != "y":
        usual = ZERO
    return shifted(usual, p1)


def _bounded(text: str, name: str) -> str:
    return bounded_text(text, name, "-1e6", "1e6")


def iteration_of(account: Account) -> tuple[Iteration, str, float]:
    """What an entry iterates, and its type's own corners and bailout."""
    name = account.take("type", "mandel").lower().removesuffix("fp")
    if (kind := _TYPES.get(name)) is None:
        raise refuse("type", name)
    given = account.take("params", kind.defaults).split("/", _MOST_PARAMS)
    params = [_bounded(part or "0", "params") for part in given] + ["0"] * _MOST_PARAMS
    if isinstance(kind.formula, str):
        iteration = Iteration(_with_functions(kind.formula, account))
    else:
        iteration = kind.formula(params)
    p1 = params[0], "0" if name == "phoenix" else params[1]
    if name in ("mandelfn", "lambdafn"):
        account.name_lost(f"type={name}", "bailout test")
    if kind.first is None:
        iteration = replace(iteration, first="c", constant=p1)
    elif kind.first == _PIXEL:
        iteration = replace(iteration, first="c")
    else:
        iteration = replace(iteration, first=_first(name, account, kind.first, p1))
    account.pass_over("function initorbit nobof")
    return iteration, kind.corners, kind.bailout
