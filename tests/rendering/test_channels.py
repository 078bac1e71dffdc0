"""Each channel against direct iteration, from both inner loops and through raw files."""

import cmath
import math
import random
from dataclasses import replace

import formula_oracle
import numpy as np
import oracle
import pytest

import deepzoom
from deepzoom import Location
from deepzoom.model.field import CHANNELS

SIZE, STRIPED = (72, 48), deepzoom.Coloring(orbit="stripes")
FRAMED = {"rotation": 25, "mirror": True, "skew": (1.2, 0.5, 0, 0.9)}
FORMULAS = [{}, {"power": 3}, *({"formula": name} for name in ("burning-ship", "tricorn", "bug-i"))]
FORMULAS += [{"formula": "phoenix"}, {"formula": "magnet-1", "bailout": "escape"}]


def last_z(rule, place, point, count):
    *_, (_, z, _) = rule.orbit(replace(place, iterations=count), point)
    return z


def sampled(settings, decades, channels):
    """A view on the set's edge, and its field's pixels that are well outside."""
    home = Location(real="0", zoom="1", iterations=60, **settings)
    place = replace(formula_oracle.deeper(home, decades, random.Random(1)), **FRAMED)
    field = deepzoom.render_field(place, SIZE, channels=["distance", *channels])
    pixels = np.argwhere(field.distance > 0.05).tolist()
    return place, field, random.Random(2).sample(pixels, 8)


@pytest.mark.parametrize("decades", [1, 14])
@pytest.mark.parametrize("settings", FORMULAS, ids=str)
def test_normals_and_distances_follow_the_gradient_of_the_last_z(settings, decades):
    """The normal is along the gradient of ln|z|, and the distance is ln|z| over its length."""
    place, field, pixels = sampled(settings, decades, ["normal", "angle", "last_z"])
    rule, step = formula_oracle.named_rule(place), 2.0**-30
    with oracle.exactly(place, 3):
        for row, column in pixels:
            x, y, count = column + 0.5, row + 0.5, int(field.iterations[row, column])
            here, right, up = (
                last_z(rule, place, oracle.point(place, SIZE, *spot), count)
                for spot in ((x, y), (x + step, y), (x, y - step))
            )
            rises = (float(abs(each) / abs(here) - 1) / step for each in (right, up))
            gradient = complex(*rises)
            assert abs(field.normal[row, column] - gradient / abs(gradient)) < 2e-3
            true = math.log(abs(here)) / abs(gradient)
            assert field.distance[row, column] == pytest.approx(true, rel=2e-3)
            allowed = 1e-5 + 1e-3 * abs(gradient)
            assert abs(field.last_z[row, column] / complex(here) - 1) < allowed
            turn = cmath.rect(1, math.tau * field.angle[row, column])
            assert abs(turn - complex(here / abs(here))) < allowed


def test_the_last_z_of_newtons_method_is_a_root():
    field = deepzoom.render_field(Location(formula="newton", real="0"), SIZE, channels=["last_z"])
    assert field.last_z**3 == pytest.approx(np.ones(SIZE[::-1]), abs=1e-9)
    assert len(np.unique(field.last_z.round(3))) == 3


@pytest.mark.parametrize("name", CHANNELS)
def test_any_channel_can_be_asked_for_alone(name):
    place = Location(iterations=99, coloring=STRIPED, **FRAMED)
    alone, every = (deepzoom.render_field(place, SIZE, channels=c) for c in ([name], CHANNELS))
    assert alone.arrays().keys() == {"smooth", "iterations", name, *CHANNELS[name].needs}
    assert getattr(alone, name).dtype == CHANNELS[name].kind
    assert np.nan_to_num(getattr(alone, name)).any()
    np.testing.assert_allclose(getattr(alone, name), getattr(every, name), rtol=1e-6)


@pytest.mark.parametrize("file", ["a.npz", "a.exr"])
def test_every_channel_comes_back_from_a_raw_file(run, file):
    flags = "".join(f" --channel {name}" for name in CHANNELS)
    assert run(f"render --size 72x48 --iterations 99 --orbit stripes{flags} -o {file}").status == 0
    true = deepzoom.render_field(Location(iterations=99, coloring=STRIPED), SIZE, channels=CHANNELS)
    stored = deepzoom.load_field(file).arrays()
    assert stored.keys() == CHANNELS.keys()
    for name, array in stored.items():
        np.testing.assert_allclose(array, getattr(true, name), rtol=1e-5, atol=1e-6, err_msg=name)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--channel angel -o a.npz", ("angel", "angle")),
        ("--channel period --formula tricorn -o a.npz", ("period", "z² + c")),
        ("--channel angle -o a.png", ("raw fields",)),
    ],
)
def test_a_channel_that_cannot_be_had_is_refused(run, flags, words):
    assert run(f"render --size 8x8 {flags}").refused(*words)
