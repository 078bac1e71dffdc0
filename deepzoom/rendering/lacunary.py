"""Points of the lacunary formula, which runs in plain doubles and needs no reference orbit."""

import math
from dataclasses import replace
from itertools import accumulate

import numpy as np

from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.lacunary.iteration import orbit_ends
from deepzoom.model.coloring import orbit_coloring_of
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch
from deepzoom.rendering.points import Points
from deepzoom.rendering.tallies import values_along

_FAR_FROM_THE_SET = 1e9
_MOST_MODULUS = 2.0
"""An orbit coloring sees a larger z at this size, since one step may take it to 1e100."""


class LacunaryKernel:
    """Iterates points at a fixed pitch, about a centre. Each takes the formula's own steps."""

    pixel_doubles = 1
    second_references = 0

    def __init__(self, centre: complex, location: Location, pitch: Pitch) -> None:
        self._centre, self._location, self._pitch = centre, location, 2**pitch.log2

    def fill(self, field: Field, points: Points, origin: complex) -> int:
        """Iterate origin + points, and write their values. The work is not counted, and is 0."""
        w = self._centre + (points.offsets() + origin) * self._pitch
        julia, params = self._location.julia, self._location.params
        start, a, theta = np.zeros_like(w), w, np.full(len(w), params.theta)
        if julia:
            start, a = w, np.full_like(w, complex(*map(float, julia)))
        elif params.plane != "a":
            along_real, theta = params.plane == "re-theta", w.imag * math.pi
            a = np.array(w.real + 1j * params.fixed if along_real else params.fixed + 1j * w.real)
        ends, counts = orbit_ends(start, a, theta, params)
        values = {
            "iterations": counts,
            "smooth": np.where(counts < 0, np.nan, counts),
            "angle": np.angle(ends) / math.tau % 1,
            "distance": np.where(counts < 0, np.nan, _FAR_FROM_THE_SET),
            "last_z": np.where(counts < 0, 0, ends),
            "trapped": counts < 0,
        }
        if field.orbit is not None:
            values["orbit"] = self._orbit_values(start, a, theta, counts)
        for name, array in field.arrays().items():
            array.reshape(-1)[points.targets()] = values.get(name, 0)
        return 0

    def _orbit_values(self, z: Complexes, a: Complexes, theta: Floats, counts: Integers) -> Floats:
        """The channel `orbit`, in which c stands for a. A count here has no fraction."""
        coloring = orbit_coloring_of(self._location.coloring)
        assert coloring
        one_step = replace(self._location.params, steps=1)
        steps = range(max(counts.max(), 0))
        exact = accumulate(steps, lambda z, _: orbit_ends(z, a, theta, one_step)[0], initial=z)
        orbit = (z / np.maximum(np.abs(z) / _MOST_MODULUS, 1) for z in exact)
        return np.where(counts < 0, np.nan, values_along(coloring, orbit, counts, a))

    def resume(self, field: Field, offsets: Complexes, stops: Floats) -> Integers:
        """Resume no point, since none is ever left undecided."""
        return np.empty(0, np.int64)
