"""The requests that change a tab's location. Each takes the location, and gives the new one."""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from decimal import Decimal

from deepzoom.explorer.colors import colored
from deepzoom.explorer.request import Json, Request
from deepzoom.formats.locations.files import parse_location
from deepzoom.model.changes import at_home, changed
from deepzoom.model.coloring import without_cycles
from deepzoom.model.engines import Ability
from deepzoom.model.formulas import (
    FORMULAS,
    checked_formula,
    checked_start,
    could_be_parameter,
    named_formula,
    params_wanted,
)
from deepzoom.model.location import MOST_ITERATIONS, Location
from deepzoom.model.matrices import IDENTITY
from deepzoom.model.moves import SPARE_PLACES, Move, moved, point_at, zoomed
from deepzoom.support.errors import InputError

_SETTINGS = {field.name for field in fields(Location)} - {"params", "coloring"}
_UNNAMED: Json = {"name": "", "description": ""}
_AFRESH: Json = _UNNAMED | {"iterations": None, "rotation": 0, "skew": IDENTITY}
_FIRST_VALUE = "0.5"
"""The value that a parameter gets when it is first typed into a formula."""
_MOST_SCALE = 1e9
_HOME_ASPECT = 1.1
_SHALLOW_BITS = 16


def requested_move(request: Request) -> Move:
    """The gesture in a request."""
    move = Move(request.pair("factor"), request.pair("shift"))
    if not 1 / _MOST_SCALE <= abs(move.factor) <= _MOST_SCALE:
        raise InputError(f"one gesture can zoom by at most {_MOST_SCALE:g}")
    return move


def _given(request: Request) -> Location:
    """The location in a request. It is always parsed as text, and never taken as a file's name."""
    return parse_location(request.text("text").encode())


def _open(place: Location, request: Request) -> Location:
    return place if request.get("text") is None else _given(request)


def _move(place: Location, request: Request) -> Location:
    unnamed = replace(place, **_UNNAMED) if place.name or place.description else place
    return moved(unnamed, requested_move(request))


def _unshaded(place: Location) -> Location:
    """The location without interior shading, which only z² + c has."""
    return replace(place, coloring=without_cycles(place.coloring))


def _whole(place: Location, request: Request) -> Location:
    """The whole set, even in a window that is taller than it is wide."""
    width, height = request.size()
    return zoomed(at_home(place), min(round(width / height / _HOME_ASPECT, 2), 1) or 0.01)


def _new_parameters(place: Location, formula: str, start: object) -> Json:
    wanted = params_wanted(formula, None if start is None else checked_start(start))
    known = named_formula(formula).params | dict(place.params.others)
    return {name: _FIRST_VALUE for name in wanted if name not in known and could_be_parameter(name)}


def with_settings(place: Location, request: Request) -> Location:
    """The location with the settings that a request changes.

    Choosing another named formula, or switching between a set and a Julia set, moves to a view of
    the whole set. So does typing a new formula in a deep view, where it would show nothing.
    """
    changes = request.table("changes", _SETTINGS)
    formula = checked_formula(changes.get("formula", place.formula))
    params = _new_parameters(place, formula, changes.get("start")) | request.table("params")
    is_other = formula != place.formula and (formula in FORMULAS or place.depth > _SHALLOW_BITS)
    anew = is_other or bool(changes.get("julia", place.julia)) != bool(place.julia)
    if changes.get("escape_radius", None if is_other else place.escape_radius) is None:
        changes = changes | {"escape_radius": named_formula(formula).radius}
    reset = _AFRESH if anew else _UNNAMED if formula != place.formula else {}
    after = changed(_unshaded(place), reset | changes, params)
    after = replace(after, coloring=place.coloring) if after.engine.has(Ability.CYCLES) else after
    return _whole(after, request) if anew else after


def _scale_limit(place: Location, request: Request) -> Location:
    """Multiply the iteration limit. If it is automatic, the request gives its present value."""
    limit = place.iterations or request.whole("limit", 1, MOST_ITERATIONS)
    return replace(place, iterations=math.ceil(limit * request.real("factor", 0.01, 100)))


def _home(place: Location, request: Request) -> Location:
    return replace(_whole(place, request), **_AFRESH)


def julia_at(place: Location, spot: complex) -> Location:
    """The whole Julia set of the point at a spot."""
    if place.julia:
        raise InputError("this is a Julia set already")
    return at_home(replace(_unshaded(place), julia=point_at(place, spot), **_AFRESH))


def _enter_julia(place: Location, request: Request) -> Location:
    return _whole(julia_at(place, request.pair("spot")), request)


def _leave_julia(place: Location, request: Request) -> Location:
    """Go from a Julia set to its constant in the plane of c.

    The zoom is about that at which the constant was picked, to judge by its number of digits.
    """
    if not place.julia:
        return place
    home, (real, imag) = at_home(replace(place, julia=None, **_AFRESH)), place.julia
    decades = max(-int(Decimal(part).as_tuple().exponent) for part in place.julia) - SPARE_PLACES
    return replace(home, real=real, imag=imag, zoom=f"1e{decades}" if decades > 1 else home.zoom)


def _fly(place: Location, request: Request) -> Location:
    """One step of a zoom down to another location."""
    goal, step = _given(request), zoomed(place, request.real("scale", 1, _MOST_SCALE))
    if step.depth >= goal.depth:
        return _visit(place, request)
    return replace(step, real=goal.real, imag=goal.imag, iterations=None, **_UNNAMED)


def _visit(place: Location, request: Request) -> Location:
    """Go to a place that a search found, in the present colors if the formula is the same."""
    goal = _given(request)
    return replace(goal, coloring=place.coloring) if goal.dynamics == place.dynamics else goal


CHANGES: dict[str, Callable[[Location, Request], Location]] = {
    "open": _open,
    "move": _move,
    "set": with_settings,
    "scale limit": _scale_limit,
    "color": colored,
    "home": _home,
    "enter julia": _enter_julia,
    "leave julia": _leave_julia,
    "visit": _visit,
    "fly": _fly,
}
