"""Copies of a location with some settings changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from deepzoom.formulas.named import JULIA_HOME
from deepzoom.model.formulas import checked_formula, checked_start, named_formula, params_wanted
from deepzoom.model.location import Location
from deepzoom.support.errors import warn


def changed(
    location: Location, changes: Mapping[str, Any], params: Mapping[str, object]
) -> Location:
    """A copy of a location with some fields and parameters replaced.

    Changing the formula resets the start and the bailout to the new formula's defaults. It resets
    the power too, unless the new formula takes a power and has the same default as the old one.
    """
    formula = checked_formula(changes.get("formula", location.formula))
    old, new = named_formula(location.formula), named_formula(formula)
    own: dict[str, Any] = {}
    if formula != location.formula:
        own = {"start": None, "bailout": None}
        if not new.has_power or new.power != old.power:
            own["power"] = None
    start = changes.get("start", own.get("start", location.start))
    wanted = params_wanted(formula, None if start is None else checked_start(start))
    if changes.get("start") and changes.get("julia", location.julia):
        warn("a Julia set starts at the pixel, so --start does not change it")
    own["params"] = location.params.updated(params, wanted)
    return replace(location, **{**own, **changes})


def at_home(location: Location) -> Location:
    """The view that holds the whole set of a location's formula, or its whole Julia set."""
    if location.engine.outline:
        real, imag, zoom = Location.real, Location.imag, Location.zoom
    else:
        real, imag, zoom = JULIA_HOME if location.julia else named_formula(location.formula).home
    return replace(location, real=real, imag=imag, zoom=zoom)
