"""The automatic limit, and the proofs of the interior that it rests on."""

import math
from dataclasses import replace

import numpy as np
import pytest

import deepzoom
from deepzoom import DeepzoomWarning, Location, render_field

SIZE = (64, 36)
AMPLE = 10**12
"""A limit that only a proof can get through."""


def grid(place):
    y, x = np.mgrid[SIZE[1] / 2 - 0.5 : -SIZE[1] / 2 : -1, 0.5 - SIZE[0] / 2 : SIZE[0] / 2]
    return (
        complex(float(place.real), float(place.imag))
        + (x + 1j * y) * 4 / float(place.zoom) / SIZE[1]
    )


def test_slow_escapes_from_a_julia_set_are_not_painted_black():
    """Through the gate at ¼ + ε an orbit takes π/√ε steps."""
    counts = render_field(Location(real="0", zoom="1", julia="0.25000001,0"), (160, 90)).iterations
    assert counts.min() > 0
    assert np.median(counts[counts > 1000]) == pytest.approx(math.pi * 1e4, rel=0.01)


@pytest.mark.parametrize(
    "settings",
    [{"julia": "0.25,0"}, {"formula": "burning-ship", "imag": "-1", "zoom": "1e20"}],
    ids=str,
)
def test_giving_up_is_said(settings):
    with pytest.warns(DeepzoomWarning, match="undecided"):
        render_field(Location(real="0", **settings), SIZE)


@pytest.mark.parametrize(
    "settings",
    [
        {"real": "0.1", "imag": "0.1", "zoom": "100"},
        {"real": "0.1", "imag": "0.1", "zoom": "100", "power": 3},
        {"real": "0.1", "imag": "0.1", "zoom": "1e400", "power": 3},
        {"real": "0", "zoom": "1e9", "julia": "0,0", "power": 5},
        {"real": "0", "zoom": "40", "julia": "-1,0", "formula": "burning-ship"},
        {"real": "0", "zoom": "40", "formula": "phoenix"},
        {"real": "-1", "zoom": "90", "formula": "bug-i"},
        {"real": "0", "zoom": "90", "formula": "z^2 + c; abs(z)^2 + c"},
        {"real": "-0.75", "zoom": "1e6"},
        {"real": "-1.25", "zoom": "1e6"},
        {"real": "3", "zoom": "1e6", "formula": "lambda"},
    ],
    ids=str,
)
def test_the_interior_is_proven(settings):
    assert (render_field(Location(iterations=AMPLE, **settings), SIZE).iterations < 0).all()


@pytest.mark.parametrize(
    ("settings", "multiplier"),
    [
        ({"real": "0.25001"}, lambda c: 1 - np.sqrt(1 - 4 * c)),
        (
            {"real": "0.38491", "power": 3},
            lambda c: 3 * min(np.roots([1, 0, -1, c]), key=abs) ** 2,
        ),
    ],
)
def test_newtons_method_proves_no_more_than_is_true_at_a_cusp(settings, multiplier):
    """The gap between the two sides of the cusp is lined with bulbs, up to about 1 + 1/500²."""
    place = Location(zoom="1e7", imag="1e-9", iterations=10**7, **settings)
    inside = render_field(place, SIZE).iterations < 0
    size = np.abs(np.vectorize(multiplier)(grid(place)))
    assert inside[size < 1].all()
    assert set(inside[size > 1 + 8e-6]) == {False}


@pytest.mark.parametrize("formula", ["tricorn", "phoenix", "lambda", "celtic"])
def test_no_point_that_escapes_is_proven_inside(formula):
    step = {
        "tricorn": lambda z, c, _: z.conjugate() ** 2 + c,
        "phoenix": lambda z, c, before: z * z + c - 0.5 * before,
        "lambda": lambda z, c, _: c * z * (1 - z),
        "celtic": lambda z, c, _: abs((z * z).real) + 1j * (z * z).imag + c,
    }[formula]
    place = Location(formula=formula, real="-0.31", imag="0.013", zoom="1.7", iterations=5000)
    c = grid(place)
    z, before = 0 * c + 0.5 * (formula == "lambda"), 0 * c
    with np.errstate(all="ignore"):
        for _ in range(place.iterations):
            z, before = step(z, c, before), z
    assert np.mean((render_field(place, SIZE).iterations < 0) != (np.abs(z) < 1000)) < 0.002


def test_a_short_reference_serves_a_long_limit_inside_the_set():
    place = Location(real="0.1", imag="0.1", zoom="1e30", power=3, iterations=AMPLE)
    orbit = deepzoom.reference_orbit(place, SIZE)
    render_field(replace(place, zoom="1e29"), SIZE, reference=orbit)
    assert orbit.length < 10**4
