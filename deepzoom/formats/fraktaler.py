"""Fraktaler 3's .f3.toml. It leaves out every key that is at its default."""

from deepzoom.formats.framing import Stretched, refuse, warn_of_colors
from deepzoom.formats.tables import Tables, table_at
from deepzoom.model import matrices
from deepzoom.model.location import Location
from deepzoom.model.numbers import real_number
from deepzoom.support.errors import InputError, quoted

_LIMITS = (
    "iterations",
    "maximum_reference_iterations",
    "maximum_perturb_iterations",
    "maximum_bla_steps",
)
_PLAIN = {"abs_x": False, "abs_y": False, "neg_x": False, "neg_y": False, "power": 2}


def _check_formula(blocks: object) -> None:
    if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
        raise InputError("formula must be written as [[formula]] blocks")
    for block in blocks:
        if "opcodes" in block:
            if str(block["opcodes"]).split() not in (["sqr", "add"], ["store", "mul", "add"]):
                raise refuse("formula.opcodes", block["opcodes"])
            continue
        for key, plain in _PLAIN.items():
            if block.get(key, plain) != plain:
                raise refuse(f"formula.{key}", block[key])


def from_tables(tables: Tables) -> Location:
    """The location in a parsed file."""
    place, bailout, transform = (
        table_at(tables, key) for key in ("location", "bailout", "transform")
    )
    _check_formula(tables.get("formula", []))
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
        }
    )
