"""Frames that are drawn as stills are, in the colors of the film's strips."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from deepzoom.film.path import Shot
from deepzoom.film.plan import Plan
from deepzoom.film.source import Recipe
from deepzoom.model.field import Pixels
from deepzoom.model.view import View
from deepzoom.orbit.reference import Orbit, Reference
from deepzoom.rendering.raster import Raster, Tile, in_plane, probe_view
from deepzoom.support.workers import Workers


def _raster(
    plan: Plan, shot: Shot, recipe: Recipe, orbit_for: Callable[[int], Orbit], workers: Workers
) -> Raster:
    """The raster on which to render a shot.

    A scene's frames share its reference orbit and its strips' iteration limits. In a morph, every
    shot needs its own.
    """
    view = replace(plan.layout.view, location=plan.path.seen(shot))
    if plan.path.camera.morphs:
        reference, origin = Reference(view), 0j
        limit = view.location.iterations or _probed_limit(view, reference, workers)
        orbit = reference.orbit(limit, workers)
    else:
        offset = np.array([-shot.spot * view.height])
        origin = complex(in_plane(recipe.layout.view.location, offset)[0])
        numbers = plan.layout.needed(shot.depth - plan.path.lift(shot))
        limit, orbit = max(recipe.limits[number] for number in numbers), orbit_for(shot.scene)
    return Raster.of(view, orbit, origin, limit, workers, plan.direct_samples)


def _probed_limit(view: View, reference: Reference, workers: Workers) -> int:
    with workers.quietly() as quiet:
        return probe_view(view, reference, quiet).limit


def _painted(plan: Plan, shot: Shot, raster: Raster, recipe: Recipe, workers: Workers) -> Pixels:
    view, painter, turn = raster.view, recipe.painter, cmath.rect(1, math.radians(shot.rotation))
    pixels = np.empty((view.height, view.width, 3), f"uint{plan.bits}")

    def work(tile: Tile) -> None:
        field = raster.field(tile, plan.layout.needs)
        if field.normal is not None:  # As in a strip, the light turns with the plane.
            field.normal[...] *= turn
        part = np.empty((tile.height, tile.width, 3), pixels.dtype)
        painter.paint(painter.tones(field), part, (tile.top, tile.left), phase=shot.phase % 1)
        pixels[tile.index] = part

    workers.map(work, raster.tiles())
    return pixels


def direct_frame(
    plan: Plan,
    index: int,
    recipes: list[Recipe],
    orbit_for: Callable[[int], Orbit],
    workers: Workers,
) -> Pixels:
    """A frame's pixels. `orbit_for` gives a scene's reference orbit."""
    shots = plan.path.exposures(index)
    light: NDArray[np.floating] = np.zeros(1, np.float32)
    for shot in shots:
        raster = _raster(plan, shot, recipes[shot.scene], orbit_for, workers)
        with workers.monitor.timing("direct frames"):
            pixels = _painted(plan, shot, raster, recipes[shot.scene], workers)
        if len(shots) == 1:
            return pixels
        light = light + np.square(pixels, dtype=np.float32) * shot.weight
    return np.array(np.sqrt(light) + 0.5, pixels.dtype)
