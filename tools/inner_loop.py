"""Rates of the two hot loops: python tools/inner_loop.py"""

import time

import deepzoom
from deepzoom.compiler.stand_ins import LANES
from deepzoom.model.view import View
from deepzoom.rendering.points import z_order
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.workers import Workers


def steps_a_second() -> float:
    """Perturbation steps on one core, in a dense view sampled too thinly for a series to help."""
    place, limit = deepzoom.load_location("elephants"), 10**5
    view, (rows, columns) = View(place, 1024, 1024), z_order(128, 128)
    with Workers(1) as workers:
        orbit = deepzoom.Reference(view).orbit(limit, workers)
        sampler = Sampler(orbit, place, view.pitch, limit, workers)
        offsets, field = (columns + 1j * rows) * 4, deepzoom.Field.empty((len(rows),))
        sampler.scattered(field, offsets)
        began = time.thread_time()
        work = sampler.scattered(field, offsets)
    return work * LANES / (time.thread_time() - began)


def frames_a_second() -> float:
    """1080p frames assembled from strips on all cores, with no encoder running."""
    from fractions import Fraction

    from deepzoom.film.path import CameraPath
    from deepzoom.film.projector import Projector, strips_of
    from deepzoom.film.source import StripSource
    from deepzoom.film.strips import Layout

    layout = Layout(View(deepzoom.Location(real="0", imag="1", zoom="1e9"), 1920, 1080))
    path = CameraPath(layout.view, deepzoom.Camera(start_zoom="1e8"), Fraction(60), 120, None)
    with Workers() as workers:
        source = StripSource(layout, strips_of(layout, path, range(120)), None, workers)
        projector = Projector(layout, path, source.tones, workers)
        for index in range(120):
            projector.frame(index)
    return 120 / workers.monitor.seconds["assembly"]


if __name__ == "__main__":
    print(f"{steps_a_second() / 1e9:.2f} billion steps a second on one core")
    print(f"{frames_a_second():.0f} frames a second")
