"""Answers about the mathematics in a view."""

import base64
import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np

from deepzoom.api.find import dive, find_misiurewicz, find_nucleus, nuclei_about
from deepzoom.api.render import render_picture
from deepzoom.api.trace import trace_lemniscates, trace_ray
from deepzoom.explorer.descriptions import rounded, shortened
from deepzoom.explorer.navigation import julia_at
from deepzoom.explorer.question import Question
from deepzoom.explorer.request import Json, pair_of
from deepzoom.find.dive import folds_for
from deepzoom.find.search import CrowdedError
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.pictures.png import png_bytes
from deepzoom.model.curves import Drawing
from deepzoom.model.engines import Ability
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.model.moves import point_at, spot_of, zoomed
from deepzoom.model.numbers import levels_from, power_text
from deepzoom.orbit.degrees import critical_order
from deepzoom.support.errors import DeepzoomError, InputError, warn

_MARKS, _MOST_TRIED = 40, 200
_JULIA_LIMIT = 1000
_MOST_RAYS = 32
_MOST_POINTS = 2_000_000


def _spot_in_view(question: Question) -> complex:
    spot, view = question.request.pair("spot"), question.view
    if not view.holds(view.pixel_at(spot)):
        raise InputError("that spot is outside the picture")
    return spot


def _readout(question: Question) -> Json:
    """The coordinates and values at the middle of the pixel under the pointer."""
    view = question.view
    pixel = view.pixel_at(spot := _spot_in_view(question))
    spot += complex(0.5 - pixel.real % 1, pixel.imag % 1 - 0.5) / view.height
    real, imag = (shortened(part, view.location.depth) for part in point_at(view.location, spot))
    with question.workers(1) as workers:
        field = question.picture.values_at(spot, workers)
    values: Json = {"real": real, "imag": imag}
    if field is None:
        return values
    if (count := int(field.iterations.item())) >= 0:
        pixels = float(field.flat("distance").item())
        values |= {"count": count, "smooth": float(field.smooth.item())}
        if 0 < pixels < math.inf and view.location.engine.has(Ability.SMOOTH):
            length = power_text(math.log2(pixels) + question.view.pitch.log2)
            values |= {"pixels": pixels, "distance": rounded(length)}
    elif field.period is not None and (period := int(field.period.item())):
        size, angle = cmath.polar(field.flat("multiplier").item())
        values |= {"period": period, "multiplier": size, "turns": angle / math.tau % 1}
    return values | {"inside": count < 0}


def _pointed_at(question: Question) -> Location:
    """A view whose search disc, of radius 2/zoom, is the ring about the pointer."""
    place, radius = question.view.location, question.request.real("radius", 1e-4, 1)
    near = zoomed(place, 0.5 / radius)
    real, imag = point_at(near, _spot_in_view(question) * 0.5 / radius)
    return replace(near, real=real, imag=imag)


def _marked(nucleus: Nucleus, spot: complex) -> Json:
    return {"period": nucleus.period, "spot": pair_of(spot)}


def _minibrot(question: Question) -> Json:
    place = question.view.location
    nucleus = find_nucleus(_pointed_at(question), **question.watched)
    whole = replace(nucleus.framed(place), iterations=None)
    ways = [{"text": to_text(whole)}]
    for fold in _folds(question)[:2] if whole.depth > place.depth else ():
        share, text = str(1 - Fraction(1, fold)), to_text(nucleus.framed(place, fold))
        ways.append({"share": share, "fold": str(fold), "text": text})
    return _marked(nucleus, spot_of(place, nucleus.real, nucleus.imag)) | {
        "size": rounded(nucleus.size),
        "shape": nucleus.shape,
        "radius": nucleus.radius and rounded(nucleus.radius),
        "certified": nucleus.certified,
        "lowest": nucleus.lowest,
        "ways": ways,
    }


def _misiurewicz(question: Question) -> Json:
    place = question.view.location
    found = find_misiurewicz(_pointed_at(question), **question.watched)
    about = f"Centred on a Misiurewicz point of preperiod {found.preperiod}, period {found.period}."
    there = replace(place, real=found.real, imag=found.imag, name="", description=about)
    size, angle = cmath.polar(complex(*map(float, found.multiplier)))
    return {
        "preperiod": found.preperiod,
        "period": found.period,
        "multiplier": f"{size:.4g}",
        "turns": angle / math.tau % 1,
        "certified": found.certified,
        "spot": pair_of(spot_of(place, found.real, found.imag)),
        "text": to_text(there),
    }


def _nuclei(question: Question) -> list[Json]:
    """Marks for the nuclei of lowest period in the view."""
    view, marks, tried = question.view, list[Json](), 0
    with question.workers(1) as workers:
        try:
            for nucleus in islice(nuclei_about(view, workers), _MOST_TRIED):
                spot, tried = spot_of(view.location, nucleus.real, nucleus.imag), tried + 1
                if view.holds(view.pixel_at(spot)):
                    marks.append(_marked(nucleus, spot))
                if len(marks) == _MARKS:
                    return marks
            if tried == _MOST_TRIED:
                warn(f"only the first {_MOST_TRIED} nuclei about the view were tried")
        except CrowdedError as fault:
            warn(f"no nucleus is marked from period {fault.period:,} on: the view is too crowded")
    return marks


def _lines(drawing: Drawing) -> list[str]:
    """Each curve's spots, as pairs of single-precision floats in base 64."""
    if sum(len(curve.points) for curve in drawing.curves) > _MOST_POINTS:
        raise DeepzoomError(f"the curves have over {_MOST_POINTS:,} points; choose lower levels")
    middle, lines = complex(drawing.width, drawing.height) / 2, []
    for curve in drawing.curves:
        spots = np.append(curve.points, curve.points[: curve.closed]) - middle
        lines.append(base64.b64encode((spots.conj() / drawing.height).astype("<c8").data).decode())
    return lines


def _lemniscates(question: Question) -> Json:
    text, view = question.request.text("levels").strip(), question.view
    drawing = trace_lemniscates(
        view.location,
        levels_from(text) if text else None,
        (view.width, view.height),
        tolerance=1,
        threads=question.desk.threads,
        **question.watched,
    )
    return {"lines": _lines(drawing), "levels": sorted({c.level or 0 for c in drawing.curves})}


def _rays(question: Question) -> list[Json]:
    angles, view = question.request.text("angles").replace(",", " ").split(), question.view
    if len(angles) > _MOST_RAYS:
        raise InputError(f"give at most {_MOST_RAYS} angles")
    size, drawn = (view.width, view.height), []
    for angle in angles:
        ray = trace_ray(angle, view.location, size, **question.watched)
        spot = spot_of(view.location, ray.real, ray.imag)
        landing = pair_of(spot) if abs(spot.real) + abs(spot.imag) < view.radius else None
        drawn.append({"angle": ray.angle, "lines": _lines(ray.drawing), "spot": landing})
    return drawn


def _julia(question: Question) -> str:
    place = replace(
        julia_at(question.view.location, _spot_in_view(question)), iterations=_JULIA_LIMIT
    )
    pixels = render_picture(
        place, question.request.size(), threads=question.desk.threads, **question.watched
    )
    return base64.b64encode(png_bytes(pixels)).decode()


def _dive(question: Question) -> Json:
    request = question.request
    end = dive(
        question.view.location,
        request.text("depth"),
        seed=request.get("seed"),
        fold=request.get("fold"),
        **question.watched,
    )
    return {"text": to_text(replace(end, iterations=None)), "depth": end.depth}


def _folds(question: Question) -> list[int]:
    """The symmetries in which the pattern about a minibrot comes back, on the way to it."""
    return folds_for(critical_order(question.view.location.recurrence)[0])


QUESTIONS: dict[str, Callable[[Question], object]] = {
    "readout": _readout,
    "minibrot": _minibrot,
    "misiurewicz": _misiurewicz,
    "nuclei": _nuclei,
    "lemniscates": _lemniscates,
    "rays": _rays,
    "julia": _julia,
    "dive": _dive,
    "folds": _folds,
}
