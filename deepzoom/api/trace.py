"""Lemniscates, level sets and external rays."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from threading import Event

import numpy as np
from gmpy2 import mpc

from deepzoom.api.find import searching
from deepzoom.api.render import render_picture
from deepzoom.api.views import checked_levels, checked_view
from deepzoom.formats.locations.files import Source, load_location
from deepzoom.formats.pictures import drawings
from deepzoom.model.curves import Curve, Drawing, Ray
from deepzoom.model.engines import Ability
from deepzoom.model.location import Location, written_bits
from deepzoom.model.numbers import real_number
from deepzoom.model.sizes import DEFAULT_SIZE, Size
from deepzoom.model.view import View
from deepzoom.numeric.points import point_of, working_at
from deepzoom.orbit.degrees import mean_power
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.raster import probe_view
from deepzoom.support.errors import DeepzoomError, InputError, instance_of
from deepzoom.support.files import PathLike, checked_output, write_whole
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers
from deepzoom.trace import rays
from deepzoom.trace.angles import angle_orbit, parse_angle
from deepzoom.trace.landing import Plane
from deepzoom.trace.lemniscates import LEAST_TOLERANCE, MOST_TOLERANCE, Traced, Tracer
from deepzoom.trace.regions import rings_of


def _crossing_levels(view: View, radius: float | None, workers: Workers) -> list[float]:
    """Up to ten levels, spread over the lower counts of a sample of the view."""
    place, smooth = view.location, probe_view(view, Reference(view), workers).smooth
    if np.isnan(smooth).all():
        raise DeepzoomError("the view is inside the set, so no level crosses it")
    counts = np.nanquantile(smooth, np.linspace(0.05, 0.9, 10))
    if radius is None:
        return sorted({max(round(count, 3), 0.0) for count in counts.tolist()})
    if place.engine.has(Ability.SMOOTH):
        rim = max(radius, 2) if place.has_radius else place.escape_radius
        counts += math.log(math.log(rim), mean_power(place.recurrence)) - 1
    return sorted({max(int(count + 0.5), 1) for count in counts})


def trace_lemniscates(
    location: Source,
    levels: Sequence[float] | None = None,
    size: Size = DEFAULT_SIZE,
    *,
    radius: float | None = 2.0,
    fill: bool = False,
    tolerance: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Drawing:
    """The curves |Zₙ| = radius in a view, for each n of `levels`, or for some that cross it.

    With a radius of None the levels are smooth counts, and the curves are equipotentials.
    `fill` adds the region inside each. Hairs and fjords finer than `tolerance` pixels may be
    stepped across; by default that is a quarter, or a half for a very long curve.
    """
    view = checked_view(location, size)
    require_memory(40 * view.width * view.height, "a scan of this size")
    radius = None if radius is None else real_number(radius, "the radius", 1e-3, 1e30)
    if tolerance is not None:
        tolerance = real_number(tolerance, "tolerance", LEAST_TOLERANCE, MOST_TOLERANCE)
    if levels is not None:
        levels = checked_levels(levels, radius is None)
    with Workers(threads, Monitor(progress, cancel)) as workers:
        levels = levels or _crossing_levels(view, radius, workers)
        tracer, traced = Tracer(view, radius, levels[-1], workers), dict[float, Traced]()
        for level in levels:
            workers.monitor.report("tracing", len(traced), len(levels))
            traced[level] = tracer.trace(level, tolerance)
        workers.monitor.report("tracing", len(levels), len(levels))
    return Drawing(
        view.location,
        view.width,
        view.height,
        [curve for each in traced.values() for curve in each.curves],
        {n: rings_of(each.curves, view, each.holds_corner) for n, each in traced.items() if fill},
        max(each.tolerance for each in traced.values()),
    )


def _visible(view: View, points: list[mpc]) -> list[Curve]:
    """The runs of a line that are in view, each with the point before it and the point after."""
    with working_at(-view.pitch.log2):
        centre = point_of(view.location.real, view.location.imag)
        offsets = np.array([complex((c - centre) / view.pitch.exact()) for c in points])
    near = np.abs(offsets) < 1e3 * view.radius
    spots = view.position(np.where(near, offsets, 0))
    seen = near & view.holds(spots)
    kept = np.flatnonzero(near & (np.convolve(seen, [1, 1, 1], "same") > 0))
    runs = np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1)
    return [Curve(spots[run], False) for run in runs if len(run) > 1]


def trace_ray(
    angle: str | Fraction,
    location: Source | None = None,
    size: Size = DEFAULT_SIZE,
    *,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Ray:
    """The external ray of a rational angle, such as "1/7" or "0.(001)", as a view shows it.

    The view is of the Mandelbrot set or a Julia set of zᵈ + c. A ray is followed until it is within
    a pixel of landing; one that slows down for ever has its last stretch drawn straight.
    """
    view, turns = checked_view(location or Location(), size), parse_angle(angle)
    if not (power := view.location.multibrot_power):
        raise InputError("external rays are only for z^d + c, and for its Julia sets")
    preperiod, period = angle_orbit(turns, power)
    with searching(progress, cancel) as workers:
        plane = Plane(power, view.location.julia)
        points, landing = rays.ray_of(plane, turns, 6 - view.pitch.log2, workers)
    with working_at(written_bits(replace(view.location, real=landing[0], imag=landing[1]))):
        curves = _visible(view, [*points, point_of(*landing)])
    return Ray(
        str(turns),
        preperiod,
        period,
        *landing,
        Drawing(view.location, view.width, view.height, curves),
    )


def external_angle(
    location: Source, *, progress: Progress | None = None, cancel: Event | None = None
) -> str:
    """The external angle of a location's centre in binary, with more bits than the steps that
    its orbit takes to escape."""
    place = load_location(location)
    place.engine.require(Ability.POTENTIAL, "trace angle")
    with searching(progress, cancel) as workers, working_at(written_bits(place)):
        most = min(place.iterations or rays.MOST_LEVELS, rays.MOST_LEVELS)
        return rays.angle_bits(point_of(place.real, place.imag), most, workers)


def save_drawing(
    drawing: Drawing, output: PathLike, *, over: bool = False, force: bool = False
) -> Path:
    """Write curves as .json, .svg or .png; a PNG may have them `over` the rendered view."""
    instance_of(drawing, "drawing", Drawing)
    path, kind = checked_output(output, [".png"] if over else drawings.DRAWING_KINDS, force)
    if kind == ".png":
        size = (drawing.width, drawing.height)
        require_memory(60 * size[0] * size[1], "a drawing of this size")
        picture = render_picture(drawing.location, size, samples=4) if over else None
        write_whole(path, drawings.to_png(drawing, picture))
    else:
        write_whole(path, drawings.to_svg(drawing) if kind == ".svg" else drawings.to_json(drawing))
    return path
