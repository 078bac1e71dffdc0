"""Studies of the lacunary Möbius fractals."""

import math
from dataclasses import dataclass
from numbers import Complex
from threading import Event

import numpy as np

from deepzoom.lacunary.iteration import orbit_ends
from deepzoom.lacunary.measures import Mask, box_dimension, filled_julia, square_grid
from deepzoom.model.formulas import Params, radians
from deepzoom.model.numbers import whole_number
from deepzoom.support.errors import InputError, instance_of
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers


@dataclass(frozen=True)
class PathRow:
    """One filled Julia set of a path, and its measures. The last row has no JS-derivative."""

    a: complex
    theta: float
    fill: float
    """The share of the unit disc that the set fills."""
    js_derivative: float | None
    """The area that changes from this row to the next, divided by the filled area and by the length
    of the step."""
    dimension: float
    """The box-counting dimension of the set's boundary."""
    filled: Mask
    """The set itself, on a grid over the disc."""


def lacunary_volume(
    params: Params,
    side: int = 81,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Mask:
    """The lacunary Mandelbrot set, as a cube of truth values with `side` samples each way.

    Its axes are θ from 0 to 2π, Im a from 1 to −1, and Re a from −1 to 1.
    """
    params, side = instance_of(params, "params", Params), whole_number(side, "side", 2, 4000)
    require_memory(2 * side**3, "a volume of this size")
    grid = square_grid(side)
    with Workers(threads, Monitor(progress, cancel)) as workers:
        return np.array(
            workers.map(
                lambda theta: orbit_ends(0, grid, theta, params)[1] < 0,
                np.linspace(0, math.tau, side).tolist(),
                "slices",
            )
        )


def lacunary_path(
    params: Params,
    start: complex,
    end: complex,
    steps: int,
    *,
    end_theta: float | None = None,
    side: int = 401,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> list[PathRow]:
    """Julia sets as a goes from `start` to `end`, and θ from that of `params` to `end_theta`."""
    steps, side = whole_number(steps, "steps", 2, 100_000), whole_number(side, "side", 32, 8000)
    require_memory((steps + 300) * side**2, "a path of this size")
    params = instance_of(params, "params", Params)
    if not (isinstance(start, Complex) and isinstance(end, Complex)):
        raise InputError("start and end must be complex numbers, such as 0.1+0.2j")
    turn = 0.0 if end_theta is None else radians(end_theta, "end_theta") - params.theta
    length = math.hypot(abs(end - start), turn) / (steps - 1)
    if not (length and abs(start) < 1 and abs(end) < 1):
        raise InputError("a path needs two different ends, both inside the unit disc")
    places = [
        (start + (end - start) * t, params.theta + turn * t)
        for t in np.linspace(0, 1, steps).tolist()
    ]
    with Workers(threads, Monitor(progress, cancel)) as workers:
        sets = workers.map(lambda place: filled_julia(*place, params, side), places, "Julia sets")
    rows, disc = [], int((np.abs(square_grid(side)) <= 1).sum())
    for (a, theta), filled, after in zip(places, sets, [*sets[1:], None], strict=True):
        count = int(filled.sum())
        change = None if after is None else int((after != filled).sum()) / (length * max(count, 1))
        rows.append(PathRow(a, theta, count / disc, change, box_dimension(filled), filled))
    return rows
