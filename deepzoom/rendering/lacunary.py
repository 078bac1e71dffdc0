"""Points of the lacunary formula, which runs in plain doubles and needs no reference orbit."""

import math

import numpy as np

from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.lacunary.iteration import orbit_ends
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch
from deepzoom.rendering.points import Points

_FAR_FROM_THE_SET = 1e9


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
        if julia:
            ends, counts = orbit_ends(w, complex(*map(float, julia)), params.theta, params)
        elif params.plane == "a":
            ends, counts = orbit_ends(0, w, params.theta, params)
        else:
            along_real = params.plane == "re-theta"
            a = w.real + 1j * params.fixed if along_real else params.fixed + 1j * w.real
            ends, counts = orbit_ends(0, a, w.imag * math.pi, params)
        values = {
            "iterations": counts,
            "smooth": np.where(counts < 0, np.nan, counts),
            "angle": np.angle(ends) / math.tau % 1,
            "distance": np.where(counts < 0, np.nan, _FAR_FROM_THE_SET),
            "last_z": np.where(counts < 0, 0, ends),
            "trapped": counts < 0,
        }
        for name, array in field.arrays().items():
            array.reshape(-1)[points.targets()] = values.get(name, 0)
        return 0

    def resume(self, field: Field, offsets: Complexes, stops: Floats) -> Integers:
        """Resume no point, since none is ever left undecided."""
        return np.empty(0, np.int64)
