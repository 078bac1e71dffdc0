"""Fraktaler 3's .f3.toml. It leaves out every key that is at its default."""

from deepzoom.formats.locations.account import Account
from deepzoom.formats.locations.framing import Stretched
from deepzoom.formats.locations.iteration import Iteration
from deepzoom.formats.locations.opcodes import opcodes_of, opcodes_text
from deepzoom.formats.tables import Tables, check_keys, flattened, table_at
from deepzoom.formulas.alike import Comparer, bases
from deepzoom.formulas.expression import Expression
from deepzoom.formulas.folds import Fold, folded_power
from deepzoom.formulas.parser import MOST_EXPONENT, MOST_STEPS
from deepzoom.model import matrices
from deepzoom.model.engines import Ability
from deepzoom.model.location import Location
from deepzoom.model.numbers import whole_number
from deepzoom.support.errors import InputError, about, quoted

PROGRAM = "fraktaler-3"

_LIMITS = (
    "iterations",
    "maximum_reference_iterations",
    "maximum_perturb_iterations",
    "maximum_bla_steps",
)
_FLAGS = ("abs_x", "abs_y", "neg_x", "neg_y")
_WORKINGS = """
version reference.* algorithm.* image.* render.* newton.* opencl.* bailout.maximum_*
bailout.inscape_radius
"""
"""Keys that do not change the picture: how Fraktaler 3 does its work, and at what size."""


def _switch(value: object, name: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {quoted(value)}")
    return value


def _step_text(block: Tables) -> str:
    check_keys(block, [*_FLAGS, "power", "opcodes"])
    if opcodes := str(block.get("opcodes", "")).strip():
        with about("opcodes"):
            return opcodes_text(opcodes)
    fold = Fold(*(_switch(block.get(flag, False), flag) for flag in _FLAGS))
    power = whole_number(block.get("power", 2), "power", 1, MOST_EXPONENT)
    return f"{folded_power(fold, power, Fold())} + c"


def _formula(blocks: object) -> str:
    if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
        raise InputError("formula must be written as [[formula]] blocks")
    with about("[[formula]]"):
        if len(blocks) > MOST_STEPS:
            raise InputError(f"there may be at most {MOST_STEPS} blocks")
        return "; ".join(map(_step_text, blocks or [{}]))


def from_tables(tables: Tables) -> Location:
    """The location in a parsed file."""
    for name in ("location", "bailout", "transform"):
        table_at(tables, name)
    account = Account(flattened(tables))
    account.require("program", PROGRAM)
    account.require("transform.vertical_flip", False)
    mirror = _switch(account.take("transform.reflect", False), "transform.reflect")
    rotation = account.number("transform.rotate") * (-1 if mirror else 1) + 0.0
    angle = account.number("transform.stretch_angle") + rotation
    amount = account.number("transform.stretch_amount", 0, -2900, 2900) / 100
    location = Iteration(_formula(account.take("formula", []))).location(
        account.number("bailout.escape_radius", 625, 0, 1e308),
        is_default=False,
        real=account.take("location.real", "0"),
        imag=account.take("location.imag", "0"),
        zoom=account.take("location.zoom", "1"),
        iterations=account.take("bailout.iterations", 1024),
        rotation=rotation,
        mirror=mirror,
        skew=matrices.stretch(angle, 2**amount, 2**-amount),
    )
    account.lose("colour.* postprocessing.*")
    account.lose("transform.exponential_map", False, topic="projection")
    account.pass_over(_WORKINGS)
    account.close(account.has("location.zoom"))
    return location


def _block(step: Expression, comparer: Comparer) -> Tables | None:
    """A step as a [[formula]] block, or None if it cannot be one.

    Flags and a power are preferred to opcodes, since every version reads them.
    """
    operator = comparer.operator(bases(step)[0], step) if comparer.adds_c(step) else None
    if operator and operator.power and operator.factor == 1 and not operator.is_rounded:
        flags = {flag: True for flag, done in zip(_FLAGS, operator.fold, strict=True) if done}
        return flags | {"power": operator.power}
    opcodes = opcodes_of(step, comparer)
    return {"opcodes": opcodes} if opcodes else None


def _blocks(location: Location) -> list[Tables] | None:
    if not location.engine.has(Ability.TEXT) or location.julia or location.recurrence.converges:
        return None
    formula, comparer = location.recurrence.formula, Comparer(dict(location.recurrence.params))
    blocks = [block for step in formula.steps if (block := _block(step, comparer))]
    return blocks if formula.starts_at_zero and len(blocks) == len(formula.steps) else None


def can_hold(location: Location) -> bool:
    """Whether Fraktaler 3 has the location's formula."""
    return _blocks(location) is not None


def to_text(location: Location) -> str:
    """The text of a .f3.toml file. The location must have an iteration limit, which is written as
    all four of Fraktaler 3's limits."""
    import tomli_w

    assert location.iterations is not None
    if (blocks := _blocks(location)) is None:
        raise InputError(
            "a .f3.toml cannot hold this formula, start, bailout or Julia set, since it has only "
            "folds and products of z, plus c, from 0; write a .toml"
        )
    view, limits = Stretched.of(location), dict.fromkeys(_LIMITS, location.iterations)
    transform = {
        "reflect": view.mirror,
        "rotate": view.rotation * (-1 if view.mirror else 1) + 0.0,
        "stretch_angle": view.angle - view.rotation if view.amount else 0.0,
        "stretch_amount": view.amount * 100,
    }
    tables = {
        "program": PROGRAM,
        "location": {"real": location.real, "imag": location.imag, "zoom": view.zoom},
        "bailout": limits | {"escape_radius": location.escape_radius},
        "transform": transform,
    }
    return "\n[[formula]]\n".join(map(tomli_w.dumps, [tables, *blocks]))
