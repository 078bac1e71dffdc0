"""Attracting cycles, against the formulas for the cardioid and the disc."""

from dataclasses import replace

import numpy as np
import oracle
import pytest

from deepzoom import Coloring, Location


@pytest.mark.parametrize(
    ("place", "period"), [(Location(real="0", zoom="1"), 1), (oracle.minibrot(300), 300)]
)
def test_interior_values_match_the_cardioid_and_the_disc(place, period):
    from deepzoom.model.view import View
    from deepzoom.rendering.renderer import Renderer
    from deepzoom.support.workers import Workers

    view = View(replace(place, iterations=500 * period), 101, 101)
    with Workers() as workers:
        needs = Coloring(interior="period", filaments=0, relief=0).needs
        field = Renderer(view, None, workers).field(needs)
    y, x = np.mgrid[50:-51:-1, -50:51] * 4 / 101
    root = np.sqrt(1 - 4 * (x + 1j * y))
    for factor, multiplier, slope in (
        (1, 1 - root, 2 / root),
        (2, 4 * (x + 1j * y + 1), 4 + 0 * x),
    ):
        inside = np.abs(multiplier) < 0.9
        assert (field.period[inside] == factor * period).all()
        assert field.multiplier[inside] == pytest.approx(multiplier[inside], abs=1e-3)
        distance = (1 - np.abs(multiplier) ** 2) / np.abs(slope) * 101 / 4
        assert field.interior_distance[inside] == pytest.approx(distance[inside], rel=0.03)
