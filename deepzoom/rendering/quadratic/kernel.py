"""Points of the Mandelbrot set of z² + c, through the tuned kernels."""

import threading

from deepzoom.model.field import Field
from deepzoom.model.view import Pitch
from deepzoom.numeric.viewport import DEEP_PITCH, TIGHT_RADIUS, Viewport
from deepzoom.orbit.quadratic import TabledOrbit
from deepzoom.rendering.outputs import Outputs
from deepzoom.rendering.points import Points
from deepzoom.rendering.quadratic.attractors import measure_cycles
from deepzoom.rendering.quadratic.tiles import WORK, new_scratch, render_tile
from deepzoom.support.workers import Workers

_TRIGGER = 3.0
_TIGHT_CAUTION = 4.0

_local = threading.local()


class QuadraticKernel:
    """Iterates points at a fixed pitch, near the centre of an orbit."""

    def __init__(
        self, orbit: TabledOrbit, radius: float, pitch: Pitch, limit: int, workers: Workers
    ) -> None:
        self.table = orbit.table
        self.viewport = Viewport(
            centre=orbit.centre,
            pitch_mantissa=pitch.mantissa,
            pitch_exponent=float(pitch.exponent),
            limit=float(limit),
            escape_radius=radius,
            trigger=min(radius, _TRIGGER),
            caution=_TIGHT_CAUTION if radius < TIGHT_RADIUS else 0.0,
            deep=1 if pitch.exponent < DEEP_PITCH else None,
            slopes=False,
            stop=workers.stop,
        )

    def fill(self, field: Field, points: Points, origin: complex, base: int) -> int:
        """See `Sampler.fill`."""
        if not hasattr(_local, "scratch"):
            _local.scratch = new_scratch()
        scratch, out = _local.scratch, Outputs.of(field)
        viewport = self.viewport._replace(slopes=field.distance is not None)
        tile = self.table, viewport, points.offsets, origin, points.targets, base
        render_tile(*tile, scratch, out)
        if field.period is not None:
            cycles = field.flat("period"), field.flat("multiplier"), field.flat("interior_distance")
            measure_cycles(*tile, out.iterations, cycles)
        return int(scratch.counters[WORK])
