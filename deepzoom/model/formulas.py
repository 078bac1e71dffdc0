"""The names of the formulas, and their parameters."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from deepzoom.formulas.named import NAMED, Named
from deepzoom.formulas.parser import FUNCTION_NAMES, parse_formula
from deepzoom.model.numbers import bounded_text, decimal_text, real_number, whole_number
from deepzoom.support.errors import InputError, one_of, quoted, suggestion

FOLDED = ("mandelbrot", "tricorn", "burning-ship", "celtic", "buffalo")
BUGS = ("bug-i", "bug-r", "bug-i-first", "bug-r-first")
LACUNARY = "lacunary"
FORMULAS = (*NAMED, LACUNARY)
PLANES = ("a", "re-theta", "im-theta")
MOST_POWER = 12

_DIGITS = r"[0-9.]++(?:[eE][+-]?[0-9]++)?+"
_WITH_I = re.compile(rf"(?:([+-]?{_DIGITS})(?=[+-]))?([+-]?)({_DIGITS})?\*?[ij]")
_MEANT = {"e": "exp(w) for a power of e", "j": "i for √−1", "pixel": "c for the pixel"}


def _complex_parts(value: object) -> object:
    """The one or two parts of a number that is written as RE, as RE,IM or as 1+2i."""
    if isinstance(value, complex):
        return value.real, value.imag
    if isinstance(value, str) and (
        spelt := _WITH_I.fullmatch(value.replace(" ", "").replace("−", "-"))
    ):
        return spelt[1] or "0", spelt[2].lstrip("+") + (spelt[3] or "1")
    return value.split(",") if isinstance(value, str) else value


def checked_pair(value: object, name: str) -> tuple[str, str]:
    """A complex number given as "RE,IM", as "1+2i" or as two numbers."""
    parts = _complex_parts(value)
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"{name} must be two numbers, as RE,IM; not {quoted(value)}")
    return bounded_text(parts[0], name, "-1e6", "1e6"), bounded_text(parts[1], name, "-1e6", "1e6")


def checked_start(value: object) -> str:
    """The text of z₀, which may be given as a number too."""
    if isinstance(value, complex) or (
        isinstance(value, str) and re.fullmatch(r"[-+.\deE ]+,[-+.\deE ]+", value)
    ):
        return "{} + {}i".format(*checked_pair(value, "start")).replace("+ -", "- ")
    return value.strip() if isinstance(value, str) else decimal_text(value, "start")


def radians(value: object, name: str) -> float:
    """An angle, which may be written as 1.35pi."""
    text = str(value).strip().lower().replace("π", "pi")
    if text.endswith("pi"):
        return real_number(text[:-2].rstrip("* ") or 1, name, -1e6, 1e6) * math.pi
    return real_number(text, name, -1e6, 1e6)


def _complex_text(value: object, name: str) -> str:
    parts = _complex_parts(value)
    parts = parts if isinstance(parts, list | tuple) else [parts]
    if not 1 <= len(parts) <= 2:
        raise InputError(f"{name} must be one number, or two as RE,IM; not {quoted(value)}")
    return ",".join(bounded_text(part, name, "-1e12", "1e12") for part in parts)


def checked_formula(value: object) -> str:
    """A formula's name as it is listed, or else its text."""
    if not isinstance(value, str):
        raise InputError(f"formula must be a name or an expression, not {quoted(value)}")
    words = re.sub(r"[\s_-]+", "-", value.strip().lower())
    if words in FORMULAS:
        return words
    if re.fullmatch(r"[a-z]{3}[a-z0-9-]*", words) and not {"z", "zprev"} & {*words.split("-")}:
        hint = suggestion(words, FORMULAS) or "; `deepzoom formulas` lists them"
        raise InputError(f"no formula has the name {quoted(value)}{hint}")
    parse_formula(value)
    return value.strip()


def named_formula(formula: str) -> Named:
    """The entry of `NAMED` for a formula's name, or an entry made up for a typed formula."""
    if formula == LACUNARY:
        return Named("z + c", "Lacunary Möbius fractals")
    return NAMED.get(formula) or Named(formula, "")


def params_wanted(formula: str, start: str | None) -> list[str]:
    """The parameters of a formula and its start that `Params` keeps among its `others`."""
    names = parse_formula(
        named_formula(formula).at_power(2), "0" if start is None else start
    ).params
    return [name for name in names if name != "a" or formula not in BUGS]


def could_be_parameter(name: str) -> bool:
    """Whether a name in a formula is a letter, perhaps numbered, and not a likely mistake."""
    return name not in _MEANT and re.fullmatch(r"[a-z]|[abd-y]\d+", name) is not None


def missing_parameter(name: str) -> str:
    """The message for a name in a formula that has no value."""
    function = max(
        (known for known in FUNCTION_NAMES if name.startswith(known)), key=len, default=""
    )
    hint = f"give it one with --param {name[:40]}=VALUE"
    if len(name) > 1 and set(name) <= set("zci"):
        hint = f"write {'*'.join(name[:40])} for a product"
    elif function and name.removeprefix(function) in ("z", "c"):
        hint = f"write {function}({name[-1]})"
    elif any(known.split("-")[0] == name for known in NAMED):
        hint = "a step is a text and not a name; `deepzoom formulas` gives the texts"
    elif name in _MEANT:
        hint += f", or write {_MEANT[name]}"
    return f"the formula's {quoted(name)} has no value; {hint}"


@dataclass(frozen=True, kw_only=True)
class Params:
    """A formula's parameters. A `Location` also takes them as a dict, such as {"p": "0.1,0.2"}.

    `a` belongs to the `bug-` formulas, and the next six to the lacunary formula: see
    docs/formulas.md.
    """

    a: str = "1"
    """The real parameter of the bug formulas."""
    k: int = 2
    """The symmetry of the lacunary series, whose powers are (kn² − kn + 2)/2."""
    terms: int = 14
    """The number of terms of that series."""
    steps: int = 25
    """The number of times that the lacunary map is applied."""
    theta: float = 0.0
    """The angle θ of its Möbius map, in radians; it may be given as "1.35pi"."""
    plane: str = "a"
    """The slice that is shown: "a", or "re-theta" or "im-theta", which have θ/π upward."""
    fixed: float = 0.0
    """The part of the Möbius parameter that a plane with θ leaves out."""
    others: tuple[tuple[str, str], ...] = ()
    """The parameters of any other formula: each name, with its value as RE or RE,IM."""

    def __post_init__(self) -> None:
        try:
            given = dict(self.others)
        except (TypeError, ValueError):
            raise InputError(f"others must be a table, not {quoted(self.others)}") from None
        others = ((name, _complex_text(value, name)) for name, value in given.items())
        checked = {
            "a": bounded_text(self.a, "a", "0.001", "1e12"),
            "k": whole_number(self.k, "k", 1, 1000),
            "terms": whole_number(self.terms, "terms", 1, 1000),
            "steps": whole_number(self.steps, "steps", 1, 10_000),
            "theta": radians(self.theta, "theta"),
            "plane": one_of(self.plane, "plane", PLANES),
            "fixed": real_number(self.fixed, "fixed", -1, 1),
            "others": tuple(sorted(others)),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    def table(self) -> dict[str, Any]:
        """Every parameter by name, with the `others` among them."""
        table = asdict(self)
        return table | dict(table.pop("others"))

    def updated(self, settings: Mapping[str, object], wanted: Collection[str]) -> "Params":
        """A copy with new `settings`, by name. `wanted` names those that belong in `others`."""
        own, others = dict[str, Any](), dict[str, Any](self.others)
        for key, value in settings.items():
            name, known = str(key).strip().lower(), [*wanted, *Params().table()]
            if name not in known:
                hint = suggestion(name, known) or f"; its text has {', '.join(wanted) or 'none'}"
                raise InputError(f"unknown key {quoted(key)} among the formula's parameters{hint}")
            (others if name in wanted else own)[name] = value
        return replace(self, **own, others=tuple(others.items()))

    def only(self, wanted: Collection[str]) -> "Params":
        """A copy whose `others` are just the parameters named in `wanted`.

        A named field such as `k` supplies the value of a wanted parameter of that name, if the
        field is not at its default.
        """
        usual = Params().table()
        given = {key: item for key, item in self.table().items() if item != usual.get(key)}
        given |= dict(self.others)
        return replace(self, others=tuple((name, given[name]) for name in wanted if name in given))
