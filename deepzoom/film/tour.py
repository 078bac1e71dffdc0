"""The way through the views that keyframes give, at any depth.

Between two centres the camera goes out, across and in again along the path of van Wijk and Nuij,
"Smooth and efficient zooming and panning" (2003), on which the picture seems to move at one speed.
"""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from itertools import groupby, pairwise
from typing import NamedTuple

from deepzoom.film.spline import Spline, smoothstep
from deepzoom.model.camera import Keyframe
from deepzoom.model.location import Location
from deepzoom.model.numbers import log2_of, wide_context
from deepzoom.support.errors import InputError

_RHO_SQUARED = Decimal("2.56")
"""ρ², the paper's balance between zooming and panning. A scene's centre stays within 1/ρ² view
heights of the frame's centre."""


class Aim(NamedTuple):
    """Where the camera points: the scene's number, log₂ of the zoom divided by that scene's, and
    the spot in the frame at which the scene's centre lies."""

    scene: int
    depth: float
    spot: complex = 0j


@dataclass(frozen=True)
class _Stop:
    time: float
    place: Location

    @property
    def centre(self) -> tuple[Decimal, Decimal]:
        return Decimal(self.place.real), Decimal(self.place.imag)


def _asinh(x: Decimal) -> float:
    return math.copysign(float((abs(x) + (x * x + 1).sqrt()).ln()), -1 if x < 0 else 1)


def _log_2cosh(r: float) -> float:
    """ln(2·cosh r), which cannot overflow."""
    return abs(r) + math.log1p(math.exp(-2 * abs(r)))


class _Crossing:
    """The travel from one centre to the next.

    The view's height is proportional to 1/cosh r, while r runs from r₀ to r₁.

    For heights w₀ and w₁, and u = ρ² times the gap, rᵢ = −asinh((w₁² − w₀² ± u²)/(2wᵢu)).
    """

    def __init__(self, start: _Stop, end: _Stop) -> None:
        with localcontext(wide_context(30)):
            x, y = (b - a for a, b in zip(start.centre, end.centre, strict=True))
            gap = (x * x + y * y).sqrt()
            along = start.place.along_axes(complex(float(x / gap), float(y / gap)))
            u = _RHO_SQUARED * gap * Decimal(abs(along))
            w0, w1 = (4 / Decimal(stop.place.zoom) for stop in (start, end))
            self._ends = (
                -_asinh((w1 * w1 - w0 * w0 + u * u) / (2 * w0 * u)),
                -_asinh((w1 * w1 - w0 * w0 - u * u) / (2 * w1 * u)),
            )
        self._heading, self._depths = along / abs(along), (start.place.depth, end.place.depth)

    def at(self, share: float) -> tuple[int, float, complex]:
        """The nearer end as 0 or 1, log₂ of the zoom, and that end's spot."""
        first, last = self._ends
        r = first + (last - first) * share
        own = self._ends[side := int(r >= 0)]
        depth = self._depths[side] + (_log_2cosh(r) - _log_2cosh(own)) / math.log(2)
        sinh_over_cosh = math.exp(own - r - _log_2cosh(own)) - math.exp(r - own - _log_2cosh(own))
        return side, depth, self._heading * sinh_over_cosh / float(_RHO_SQUARED)


def _stops(location: Location, keyframes: Sequence[Keyframe]) -> list[_Stop]:
    """The view at each keyframe that gives one.

    What a keyframe leaves out is taken from the stop before it, or from the film's location.
    """
    stops, place = [], location
    for key in (key for key in keyframes if key.is_stop):
        if other := key.location:
            if other.dynamics != location.dynamics:
                raise InputError(
                    f"the location at {key.time:g} s has another formula or radius than the film"
                )
            limit = other.iterations or location.iterations
            place = replace(
                place, real=other.real, imag=other.imag, zoom=other.zoom, iterations=limit
            )
        elif key.real and key.imag:
            place = replace(place, real=key.real, imag=key.imag, iterations=location.iterations)
        place = replace(place, zoom=key.zoom or place.zoom)
        stops.append(_Stop(key.time, place))
    return stops


class Tour:
    """The camera's way through the keyframes: stays at one centre, and crossings between them.

    `scenes` has the deepest view of each stay. A crossing is drawn from the scenes at its two ends.
    """

    def __init__(self, location: Location, keyframes: Sequence[Keyframe]) -> None:
        stays = [list(stay) for _, stay in groupby(_stops(location, keyframes), lambda s: s.centre)]
        self.scenes = [max((stop.place for stop in stay), key=lambda p: p.depth) for stay in stays]
        self.deepest = [scene.zoom for scene in self.scenes]
        """The greatest zoom that the camera reaches in each scene."""
        if not any(key.real or key.location for key in keyframes):
            if self.scenes[0].depth > location.depth + 1e-9:
                raise InputError(
                    f"a film cannot go deeper than its location's zoom, {location.zoom}"
                )
            self.scenes = [location]
        self._depths = [
            Spline(
                [(stop.time, log2_of(stop.place.zoom) - scene.depth) for stop in stay],
                rests=(stay is not stays[0], stay is not stays[-1]),
            )
            for stay, scene in zip(stays, self.scenes, strict=True)
        ]
        self._crossings = [_Crossing(one[-1], other[0]) for one, other in pairwise(stays)]
        self._times = [stop.time for one, other in pairwise(stays) for stop in (one[-1], other[0])]

    def aim(self, time: float) -> Aim:
        """Where the camera is."""
        number, is_crossing = divmod(bisect.bisect_right(self._times, time), 2)
        if not is_crossing:
            return Aim(number, self._depths[number](time))
        start, end = self._times[2 * number : 2 * number + 2]
        side, depth, spot = self._crossings[number].at(smoothstep((time - start) / (end - start)))
        return Aim(number + side, depth - self.scenes[number + side].depth, spot)
