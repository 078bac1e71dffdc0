"""The tuned kernels of z² + c, against direct iteration."""

import cmath
import math
import random
import threading
from dataclasses import replace

import numpy as np
import oracle
import pytest

import deepzoom
from deepzoom import Location, render_field

SIZE = (192, 136)


@pytest.mark.parametrize(("seed", "decades"), list(enumerate([1, 3, 8, 14, 17, 30, 60, 110])))
def test_random_views_match_direct_iteration(seed, decades):
    location = replace(
        oracle.near_boundary(seed, decades), rotation=37.0 * seed, mirror=seed % 3 == 1
    )
    field = render_field(location, SIZE, distance=seed % 2 == 0)
    oracle.assert_true_pixels(location, SIZE, field, seed=seed)


def test_a_random_view_beyond_the_range_of_doubles():
    location = oracle.near_boundary(11, 320)
    oracle.assert_true_pixels(location, SIZE, render_field(location, SIZE, distance=True))


@pytest.mark.parametrize("decades", [99, 103, 113, 150, 154, 270, 300, 308, 324, 620, 2000])
def test_no_seam_at_any_depth(decades):
    location = Location(real="0", imag="1", zoom=f"1e{decades}", iterations=3 * decades + 200)
    field = render_field(location, SIZE, distance=True)
    oracle.assert_true_pixels(location, SIZE, field, count=6 if decades > 999 else 20)


@pytest.mark.parametrize("period", [8, 30, 140, 300])
def test_minibrots_have_the_interior_of_the_whole_set(period):
    location = oracle.minibrot(period)
    field = render_field(replace(location, iterations=10**10), SIZE)
    area = np.isnan(field.smooth).sum() * (4 / SIZE[1]) ** 2
    assert area == pytest.approx(1.5066, rel=0.04)  # Förstemann's area of the Mandelbrot set
    location = replace(location, iterations=40 * period)
    oracle.assert_true_pixels(location, SIZE, render_field(location, SIZE, distance=True), count=15)


@pytest.mark.parametrize("radius", [2, 2.5, 1e6, 1e30])
def test_escape_radius(radius):
    location = Location(real="-0.2", imag="0.8", zoom="6", iterations=300, escape_radius=radius)
    oracle.assert_true_pixels(location, SIZE, render_field(location, SIZE))


def test_slow_exterior_is_not_taken_for_interior():
    """At -3/4 + iε the count tends to π/ε (Boll, 1991)."""
    field = render_field(Location(real="-0.75", imag="1e-6", zoom="1e6", iterations=10**7), (1, 1))
    assert field.iterations[0, 0] * 1e-6 == pytest.approx(math.pi, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_discs_of_interior_stop_at_the_edge(seed):
    """Across the root of a bulb, where orbits settle slowly and the period changes."""
    rng = random.Random(seed)
    turn = cmath.rect(1, math.tau * rng.randrange(6) / rng.randrange(2, 7))
    root, zoom = turn / 2 - turn * turn / 4, rng.choice([30, 100, 400])
    place = Location(real=f"{root.real:.12f}", imag=f"{root.imag:.12f}", zoom=f"{zoom}")
    counts = render_field(replace(place, iterations=20_000), (96, 64)).iterations
    x, y = np.meshgrid(np.arange(96) - 47.5, 31.5 - np.arange(64))
    c = complex(float(place.real), float(place.imag)) + (x + 1j * y)[counts < 0] / (16 * zoom)
    z = np.zeros_like(c)
    for _ in range(10_000):
        z = np.where(np.abs(z) > 2, 3, z * z + c)
    assert len(c) > 1000
    assert np.count_nonzero(np.abs(z) > 2) <= 1


def test_the_limit_is_inclusive():
    location = replace(oracle.near_boundary(2, 8), iterations=10**5)
    counts = render_field(location, SIZE).iterations
    limit = int(np.median(counts))
    cut = render_field(replace(location, iterations=limit), SIZE).iterations
    assert np.mean(cut == np.where(counts <= limit, counts, -1)) > 0.999


@pytest.mark.parametrize("location", [Location(), oracle.minibrot(40)])
def test_the_automatic_limit_leaves_no_false_black(location):
    chosen, ample = (render_field(replace(location, iterations=n), SIZE) for n in (None, 10**8))
    assert np.mean(np.isnan(chosen.smooth) != np.isnan(ample.smooth)) < 1e-3


def test_the_result_does_not_depend_on_the_threads():
    one, three = (render_field(oracle.minibrot(9), (300, 200), threads=n).smooth for n in (1, 3))
    assert np.array_equal(one, three, equal_nan=True)


def test_the_orbit_stops_at_the_period():
    location = replace(oracle.minibrot(300), iterations=10**10)
    orbit = deepzoom.reference_orbit(location, SIZE)
    render_field(location, SIZE, reference=orbit)
    assert orbit.length == 300


def test_an_orbit_serves_a_nearby_view_and_refuses_a_far_one():
    first = oracle.near_boundary(3, 20)
    orbit = deepzoom.reference_orbit(first, SIZE)
    with oracle.exactly(first):
        c = oracle.point(first, SIZE, 150, 20)
        second = replace(first, real=oracle.text(c.real), imag=oracle.text(c.imag), zoom="3e20")
    oracle.assert_true_pixels(second, SIZE, render_field(second, SIZE, reference=orbit))
    with pytest.raises(deepzoom.InputError, match="too far"):
        render_field(replace(first, zoom="1e30", real="0.3", imag="0"), SIZE, reference=orbit)


def test_cancelling():
    cancel = threading.Event()
    with pytest.raises(deepzoom.CancelledError):
        render_field("dendrite", SIZE, progress=lambda *_: cancel.set(), cancel=cancel)
