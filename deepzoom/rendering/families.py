"""References and samplers for the formulas other than the plain Mandelbrot set."""

import math
from array import array
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np

from deepzoom.approximation.jacobians import LEAP_DOUBLES, STEP_DOUBLES, build_leaps
from deepzoom.compiler.jit import compile_once
from deepzoom.compiler.stand_ins import LANES
from deepzoom.formulas.choice import formula_of
from deepzoom.lacunary.iteration import orbit_ends
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch, View
from deepzoom.numeric.wide import ZERO_EXPONENT
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.general import Track, render_points
from deepzoom.rendering.sampler import Effort, Orbit, Points, Sampler
from deepzoom.support.errors import InputError
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers

_BYTES_A_STEP = 8 * (2 * STEP_DOUBLES + 2 * LEAP_DOUBLES)
_FINEST_LACUNARY = -42


class _FamilySampler(Sampler):
    """It proves no point to be inside: each runs to the limit."""

    proves_interior = False

    def __init__(self, plain: Sampler, location: Location, pitch: Pitch) -> None:
        super().__init__(plain.table, plain.viewport)
        self._location, self._pitch = location, pitch

    def _perturbed(
        self, points: Points, origin: complex, slopes: bool
    ) -> tuple[dict[str, Any], int]:
        out, place = np.empty((len(points.targets) // LANES, 5 * LANES)), self._location
        track: Any = self.table
        work = render_points(
            formula_of(place),
            track,
            self.viewport._replace(slopes=slopes),
            points.offsets,
            origin,
            out,
        )
        counts, x, y, gx, gy = out.reshape(-1, 5, LANES).swapaxes(0, 1).reshape(5, -1)
        with np.errstate(all="ignore"):
            size, steepness = np.where(counts < 0, np.nan, np.hypot(x, y)), np.hypot(gx, gy)
            values = {
                "iterations": counts,
                "smooth": counts + 1 - np.log(np.log(size)) / math.log(place.power),
            }
            if slopes:
                values["distance"] = np.where(
                    counts < 0, np.nan, np.nan_to_num(size / steepness * size * np.log(size))
                )
                values["normal"] = np.nan_to_num((gx + 1j * gy) / steepness) * (counts >= 0)
        return values | {"angle": np.nan_to_num(np.arctan2(y, x)) / math.tau % 1}, work

    def _lacunary(self, points: Points, origin: complex) -> tuple[dict[str, Any], int]:
        x, y = points.offsets.reshape(-1, 2, LANES).swapaxes(0, 1).reshape(2, -1)
        w, params = (
            self.viewport.centre + (x + 1j * y + origin) * 2**self._pitch.log2,
            self._location.params,
        )
        if self._location.julia:
            ends, counts = orbit_ends(
                w, complex(*map(float, self._location.julia)), params.theta, params
            )
        elif params.plane == "a":
            ends, counts = orbit_ends(0, w, params.theta, params)
        else:
            a = (
                w.real + 1j * params.fixed
                if params.plane == "re-theta"
                else params.fixed + 1j * w.real
            )
            ends, counts = orbit_ends(0, a, w.imag * math.pi, params)
        smooth, angle = np.where(counts < 0, np.nan, counts), np.angle(ends) / math.tau % 1
        return {
            "iterations": counts,
            "smooth": smooth,
            "angle": angle,
            "distance": smooth * 0 + 1e9,
        }, 0

    def fill(self, field: Field, points: Points, origin: complex = 0j, base: int = 0) -> Effort:
        if self._location.formula == "lacunary":
            values, work = self._lacunary(points, origin)
        else:
            values, work = self._perturbed(points, origin, field.distance is not None)
        targets = points.targets.astype(np.int64) + base
        for name in field.arrays():
            field.flat(name)[targets] = values.get(name, 0)
        return Effort(int((values["iterations"] < 0).sum()), work)


@dataclass(frozen=True)
class _FamilyOrbit(Orbit):
    def sampler(self, location: Location, pitch: Pitch, limit: int, workers: Workers) -> Sampler:
        return _FamilySampler(super().sampler(location, pitch, limit, workers), location, pitch)


class _Steps:
    """An orbit in gmpy2, stored as the mantissa and exponent of each part of Z and W."""

    def __init__(self, location: Location, start: Any, constant: Any) -> None:
        self._formula, self._radius = formula_of(location), location.escape_radius
        self._z, self._c, self.ended = (
            (start.real, start.imag),
            (constant.real, constant.imag),
            False,
        )
        self.values = array("d")

    def extend(self, limit: int, workers: Workers) -> None:
        while not self.ended and (done := len(self.values) // STEP_DOUBLES) <= limit:
            if done % 256 == 0:
                workers.monitor.report("reference orbit", done, limit)
                require_memory(done * _BYTES_A_STEP, "the reference orbit")
            X, Y, *W = self._formula.exact(*self._z, *self._c)
            for part in (*self._z, *W):
                exponent, mantissa = gmpy2.frexp(part)
                self.values.extend((2 * float(mantissa), exponent - 1 if part else ZERO_EXPONENT))
            self.ended = done > 0 and math.hypot(*map(float, self._z)) > self._radius
            self._z = X, Y


class FamilyReference(Reference):
    """It ends where it escapes, or at the iteration limit."""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        place, self._limit = view.location, 0
        self._track: Any = ()
        self._parts: list[_Steps] = []
        if place.formula == "lacunary":
            if view.pitch.log2 < _FINEST_LACUNARY:
                raise InputError(
                    "the lacunary formula runs in doubles, and this zoom is beyond them"
                )
            return
        with gmpy2.context(precision=self.precision):
            constant = gmpy2.mpc(*map(gmpy2.mpfr, place.julia)) if place.julia else self.centre
            starts = [gmpy2.mpc(0)] + [self.centre] * bool(place.julia)
        self._parts = [_Steps(place, start, constant) for start in starts]

    def orbit(self, limit: int, workers: Workers) -> Orbit:
        if self._parts and limit > self._limit:
            with gmpy2.context(precision=self.precision), workers.monitor.timing("reference"):
                for part in self._parts:
                    part.extend(limit, workers)
            orbit = np.hstack([np.array(part.values) for part in self._parts])
            self.length, self._limit = len(orbit) // STEP_DOUBLES, limit
            levels = np.cumsum([0] + [self.length >> k for k in range(self.length.bit_length())])
            start = len(self._parts[0].values) // STEP_DOUBLES * (len(self._parts) - 1)
            self._track = Track(orbit, np.empty(levels[-1] * LEAP_DOUBLES), levels, start)
            formula = formula_of(self._location)

            def prepare() -> None:
                build_leaps(formula, orbit, levels, start, self._track.leaps)
                orbits = _FamilyOrbit(self._track, 0j).sampler(
                    self._location, Pitch(1.0, 0), 1, workers
                )
                orbits.scattered(Field.empty((1,)), np.zeros(1, np.complex128))

            compile_once(f"{self._location.formula}-{self._location.power}", prepare, workers)
            workers.run(prepare)
        return _FamilyOrbit(self._track, complex(self.centre))
