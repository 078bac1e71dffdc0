"""Rates of the two hot loops: python tools/inner_loop.py [LOCATION ...]"""

import sys
import time

import deepzoom
from deepzoom.compiler.jit import kernel
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import LANES, Real
from deepzoom.model.view import View
from deepzoom.rendering.points import z_order
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.workers import Workers

_CHAINS, _PRODUCTS_A_STEP = 5, 4


class _Chains(Record, lanes=True):
    values: tuple[Real, Real, Real, Real, Real]


@kernel
def _multiply_add(memory, rounds):
    a, b, c, d, e = memory.values
    for _ in range(rounds):
        a, b, c, d, e = a * 0.5 + 1.0, b * 0.5 + 1.0, c * 0.5 + 1.0, d * 0.5 + 1.0, e * 0.5 + 1.0
    memory.values = a, b, c, d, e


def most_steps_a_second() -> float:
    """What one core could do if a step cost only its four multiply-adds."""
    memory, rounds = _Chains.new(), 10**8
    _multiply_add(memory, 1)
    began = time.thread_time()
    _multiply_add(memory, rounds)
    return rounds * _CHAINS * LANES / _PRODUCTS_A_STEP / (time.thread_time() - began)


def steps_a_second(location: str) -> float:
    """Perturbation steps on one core, in a view sampled too thinly for a series to help."""
    place = deepzoom.load_location(location)
    view, (rows, columns) = View(place, 1024, 1024), z_order(128, 128)
    limit = place.iterations or 10**5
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
    from deepzoom.film.plan import Plan
    from deepzoom.film.projector import Projector
    from deepzoom.film.strips import Layout
    from deepzoom.film.survey import Survey

    layout = Layout(View(deepzoom.Location(real="0", imag="1", zoom="1e9"), 1920, 1080))
    path = CameraPath(layout.view, deepzoom.Camera(start_zoom="1e8"), Fraction(60), 120, None)
    with Workers() as workers:
        survey = Survey(plan := Plan(layout, path), None, workers)
        survey.settle(plan)
        projector = Projector(plan, lambda key: survey.sources[0].tones(key[1]), workers)
        count = sum(1 for _ in projector.frames(range(path.frames)))
    return count / workers.monitor.seconds["assembly"]


if __name__ == "__main__":
    most = most_steps_a_second()
    print(f"the limit: {most / 1e9:.2f} billion steps a second on one core")
    for name in sys.argv[1:] or ["elephants"]:
        rate = steps_a_second(name)
        print(f"{name}: {rate / 1e9:.2f} billion, or {rate / most:.0%}")
    print(f"{frames_a_second():.0f} frames a second")
