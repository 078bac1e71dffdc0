"""Fraktaler 3's .f3.toml. It leaves out every key that is at its default."""

from itertools import product

from deepzoom.formats.locations.framing import Stretched, refuse, warn_of_colors
from deepzoom.formats.tables import Tables, table_at
from deepzoom.model import matrices
from deepzoom.model.formulas import FOLDED, MOST_POWER
from deepzoom.model.location import Location
from deepzoom.model.numbers import real_number, whole_number
from deepzoom.support.errors import InputError, quoted

_LIMITS = (
    "iterations",
    "maximum_reference_iterations",
    "maximum_perturb_iterations",
    "maximum_bla_steps",
)
_FLAGS = ("abs_x", "abs_y", "neg_x", "neg_y")
_BLOCKS = {(): "mandelbrot", ("neg_y",): "tricorn", ("abs_x", "abs_y"): "burning-ship"}
_FOLDS = {
    "": "mandelbrot",
    "negy|": "tricorn",
    "absx absy|": "burning-ship",
    "absy absx|": "burning-ship",
    "|absx": "celtic",
    "|absx absy": "buffalo",
    "|absy absx": "buffalo",
}
_POWERS = {2: "sqr", 3: "store sqr mul", 4: "sqr sqr", 8: "sqr sqr sqr"}


def _block(block: Tables) -> tuple[str, int]:
    if "opcodes" not in block:
        flags = tuple(flag for flag in _FLAGS if block.get(flag))
        if flags not in _BLOCKS:
            raise refuse("formula with only", " and ".join(flags))
        return _BLOCKS[flags], whole_number(block.get("power", 2), "formula.power", 2, MOST_POWER)
    words = " ".join(str(block["opcodes"]).split())
    spellings = [
        *_POWERS.items(),
        *((d, "store" + " mul" * (d - 1)) for d in range(2, MOST_POWER + 1)),
    ]
    for (folds, name), (power, middle) in product(_FOLDS.items(), spellings):
        if words.split() == f"{(folds or '|').replace('|', f' {middle} ')} add".split():
            return name, power
    raise refuse("formula.opcodes", words)


def _formula(blocks: object) -> tuple[str, int]:
    if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
        raise InputError("formula must be written as [[formula]] blocks")
    if len(found := {_block(block) for block in blocks or [{}]}) > 1:
        raise refuse("formula", "a hybrid")
    return found.pop()


def can_hold(location: Location) -> bool:
    """Whether Fraktaler 3 has the location's formula."""
    return (
        location.formula in FOLDED
        and (location.julia, location.start, location.bailout) == (None,) * 3
    )


def _formula_block(location: Location) -> Tables:
    if not can_hold(location):
        raise InputError(
            "a .f3.toml cannot hold this formula, start, bailout or Julia set; write a .toml"
        )
    for flags, name in _BLOCKS.items():
        if name == location.formula:
            return dict.fromkeys(flags, True) | {"power": location.power}
    folds = "absx" if location.formula == "celtic" else "absx absy"
    return {"opcodes": f"store{' mul' * (location.power - 1)} {folds} add"}


def from_tables(tables: Tables) -> Location:
    """The location in a parsed file."""
    place, bailout, transform = (
        table_at(tables, key) for key in ("location", "bailout", "transform")
    )
    formula, power = _formula(tables.get("formula", []))
    mirror = transform.get("reflect", False)
    if not isinstance(mirror, bool):
        raise InputError(f"transform.reflect must be true or false, not {quoted(mirror)}")
    rotation = (
        real_number(transform.get("rotate", 0), "transform.rotate") * (-1 if mirror else 1) + 0.0
    )
    angle = real_number(transform.get("stretch_angle", 0), "transform.stretch_angle") + rotation
    amount = real_number(
        transform.get("stretch_amount", 0), "transform.stretch_amount", -2900, 2900
    )
    if transform.get("vertical_flip"):
        raise refuse("transform.vertical_flip", True)
    if "colour" in tables:
        warn_of_colors("a shader")
    return Location(
        real=place.get("real", "0"),
        imag=place.get("imag", "0"),
        zoom=place.get("zoom", "1"),
        iterations=bailout.get("iterations", 1024),
        rotation=rotation,
        mirror=mirror,
        formula=formula,
        power=power,
        skew=matrices.stretch(angle, 2 ** (amount / 100), 2 ** (-amount / 100)),
        escape_radius=bailout.get("escape_radius", 625),
    )


def to_text(location: Location) -> str:
    """A file in which all four limits are the location's, or a million."""
    import tomli_w

    view, limits = Stretched.of(location), dict.fromkeys(_LIMITS, location.iterations or 10**6)
    transform = {
        "reflect": view.mirror,
        "rotate": view.rotation * (-1 if view.mirror else 1) + 0.0,
        "stretch_angle": view.angle - view.rotation if view.amount else 0.0,
        "stretch_amount": view.amount * 100,
    }
    return tomli_w.dumps(
        {
            "program": "fraktaler-3",
            "location": {"real": location.real, "imag": location.imag, "zoom": view.zoom},
            "bailout": limits | {"escape_radius": location.escape_radius},
            "transform": transform,
            "formula": [_formula_block(location)],
        }
    )
