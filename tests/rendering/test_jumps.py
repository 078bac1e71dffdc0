"""Jumps, and tile series that are read from rims, against direct iteration."""

import cmath
import math
import random
import threading
from contextlib import suppress
from dataclasses import replace

import dense
import gmpy2
import numpy as np
import oracle
import pytest

import deepzoom
from deepzoom import Location, render_field
from deepzoom.approximation.cells import Cell
from deepzoom.approximation.jump_table import Header
from deepzoom.compiler.stand_ins import LANES
from deepzoom.film.strips import Layout
from deepzoom.formats.pictures.stills import PictureFormat
from deepzoom.jobs.estimate import poster_estimate
from deepzoom.model.result import PROGRAM_BYTES
from deepzoom.model.view import View
from deepzoom.orbit import compressed
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.passes import Pass, Wanted
from deepzoom.rendering.quadratic import jump_tables
from deepzoom.rendering.raster import Raster
from deepzoom.rendering.renderer import Renderer
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.workers import Halt, Workers

SIZE = (128, 96)
PLACES = {"seahorse": dense.SEAHORSE, "bulbs": dense.BULBS, "cusp": dense.CUSP}


@pytest.fixture
def work(monkeypatch):
    """The work of each tile of a picture, in which jumps count for nothing."""
    spent, fill = [], Sampler.fill

    def counted(self, field, points, *more, **named):
        result = fill(self, field, points, *more, **named)
        spent.extend([result] * (len(points) > 512))
        return result

    monkeypatch.setattr(Sampler, "fill", counted)
    return spent


def leaves(jumps):
    """The octave and the start of each finest cell that has a jump."""
    links = jumps.pool.view(np.int64)
    waiting = [(2 - k // 16, Header.size + k) for k in range(16 * jumps.octaves)]
    while waiting:
        octave, link = waiting.pop()
        if links[link] < 0:
            waiting += [(octave, quarter - links[link]) for quarter in range(4)]
        elif links[link] and Cell(jumps.pool[links[link] :]).steps:
            yield octave, links[link]


@pytest.mark.parametrize("name", PLACES)
def test_pixels_that_jump_are_true(name, jumping):
    place = replace(PLACES[name], rotation=30, mirror=True)
    field = render_field(place, SIZE, distance=True)
    assert len([*leaves(*jumping)]) > 300
    oracle.assert_true_pixels(place, SIZE, field, count=40, chaotic=True)
    dense.assert_true_chaos(place, SIZE, field, count=8)


def test_jumps_with_extended_exponents(jumping):
    field = render_field(dense.EXTENDED, SIZE, distance=True)
    assert min(octave for octave, _ in leaves(*jumping)) < -100
    oracle.assert_true_pixels(dense.EXTENDED, SIZE, field, count=12)


@pytest.mark.parametrize("name", PLACES)
def test_a_cell_is_within_twice_its_estimated_error(name, jumping):
    place, rng = PLACES[name], random.Random(1)
    render_field(place, SIZE)
    (jumps,) = jumping
    weight, reach = (mantissa * 2**exponent for mantissa, exponent in jumps.coordinates)
    for octave, start in rng.sample([*leaves(jumps)], 300):
        cell = Cell(jumps.pool[start:])
        rows = jumps.pool[start + Cell.size :][: 2 * LANES * cell.row_count].reshape(-1, 2, LANES)
        x = complex(rng.choice([-1, 1]), rng.uniform(-1, 1)) / math.sqrt(2)
        y = cmath.rect(1, rng.uniform(0, math.tau))
        terms = np.polynomial.Polynomial(y ** np.arange(len(rows)) @ (rows[:, 0] + 1j * rows[:, 1]))
        with oracle.exactly(place):
            c = oracle.centre(place) + reach * y
            u = c + (cell.centre + x / cell.scale) * 2.0**octave - gmpy2.mpc(weight) * reach * y
            for _ in range(int(cell.steps) - 1):
                u = u * u + c
            shift = abs((u / 2**cell.exponent - terms(x)) / terms.deriv()(x))
        # A rim's BLAs have small errors of their own, as a pixel's have.
        assert shift < 2 * cell.error + 1e-9


@pytest.mark.parametrize(
    "settings", [{"escape_radius": 2.2}, {"escape_radius": 1e20}, {"iterations": 6000}], ids=str
)
def test_jumps_under_other_settings(settings, jumping):
    place = replace(dense.SEAHORSE, **settings)
    field = render_field(place, SIZE, distance=True)
    assert len([*leaves(*jumping)]) > 100
    assert field.iterations.max() <= place.iterations
    oracle.assert_true_pixels(place, SIZE, field, count=40, chaotic=True)


def test_jumps_in_a_skewed_view_beside_its_reference(jumping):
    first = replace(dense.SEAHORSE, skew=(2, 1.5, 0, 0.5))
    with oracle.exactly(first):
        c = oracle.point(first, SIZE, 140, -20)
        place = replace(first, real=oracle.text(c.real), imag=oracle.text(c.imag))
    field = render_field(place, SIZE, reference=deepzoom.reference_orbit(first, SIZE))
    assert len([*leaves(*jumping)]) > 300
    oracle.assert_true_pixels(place, SIZE, field, count=40)


@pytest.mark.parametrize("real", ["4.5", "1.2"])
def test_a_reference_that_escapes_at_once(real, jumping):
    place = Location(real=real, imag="0", zoom="0.4", iterations=300)
    oracle.assert_true_pixels(place, SIZE, render_field(place, SIZE, distance=True), count=200)


def test_jumps_along_a_compressed_orbit(jumping, monkeypatch):
    monkeypatch.setattr(compressed, "KEPT_STEPS", 700)
    monkeypatch.setattr(Reference, "make_whole", lambda _: False)
    reference = deepzoom.reference_orbit(dense.SEAHORSE, SIZE)
    field = render_field(dense.SEAHORSE, SIZE, distance=True, reference=reference)
    assert reference.length > 4 * 700
    oracle.assert_true_pixels(dense.SEAHORSE, SIZE, field)


def test_a_large_slow_picture_jumps_of_its_own_accord(work):
    """In a small one, a table would cost more than it saves."""
    render_field(dense.BULBS, (160, 90))
    without = sum(work) / (160 * 90)
    work.clear()
    field = render_field(dense.BULBS, (640, 360), distance=True)
    assert sum(work) / (640 * 360) < without / 4
    oracle.assert_true_pixels(dense.BULBS, (640, 360), field, chaotic=True)


def test_a_quick_picture_builds_no_table(monkeypatch):
    monkeypatch.setattr(jump_tables, "_tables", {})
    reference = deepzoom.reference_orbit("starfish")
    render_field("starfish", reference=reference)
    assert jump_tables.jump_bytes() == 0


def test_the_inside_is_that_of_plain_iteration(jumping):
    place = replace(dense.BULBS, iterations=10**9)
    inside = np.argwhere(render_field(place, SIZE).iterations < 0)
    with oracle.exactly(place):
        c = np.array([complex(oracle.point(place, SIZE, x + 0.5, y + 0.5)) for y, x in inside[::5]])
    z = np.zeros_like(c)
    for _ in range(60_000):
        z = np.where(np.abs(z) > 2, 3, z * z + c)
    assert len(c) > 300
    assert not np.any(np.abs(z) > 2)


def test_the_picture_depends_on_neither_threads_nor_history_nor_room(jumping, monkeypatch):
    place, reference = dense.CUSP, deepzoom.reference_orbit(dense.CUSP, SIZE)
    first = render_field(place, SIZE, threads=1, reference=reference).smooth
    others = [render_field(place, SIZE, reference=reference, distance=True)]
    assert len(jumping) == 1
    others += [render_field(place, SIZE, threads=5)]
    monkeypatch.setattr(jump_tables, "_MOST_BYTES", 1_500_000)
    others += [render_field(place, SIZE, threads=3)]
    assert any(jumps.is_full for jumps in jumping)
    for other in others:
        assert np.array_equal(first, other.smooth, equal_nan=True)


def test_a_cancelled_picture_leaves_no_wrong_cell(jumping):
    place = dense.BULBS
    whole, reference = render_field(place, SIZE).smooth, deepzoom.reference_orbit(place, SIZE)
    for seconds in (0.005, 0.01, 0.02, 0.04, 0.08):
        threading.Timer(seconds, (cancel := Halt()).set).start()
        with suppress(deepzoom.CancelledError):
            render_field(place, SIZE, reference=reference, cancel=cancel)
    again = render_field(place, SIZE, reference=reference).smooth
    assert np.array_equal(whole, again, equal_nan=True)


def test_pixels_that_have_jumped_go_on_under_a_higher_limit(jumping):
    place, view = dense.SEAHORSE, View(dense.SEAHORSE, *SIZE)
    reference, samples, undecided = Reference(view), Pass(view, room=10**9), []
    for limit in (5500, 6200, 7000, 20_000):
        with Workers(1) as workers:
            sampler = Raster.of(view, reference.orbit(limit, workers), 0j, limit, workers).sampler
            raster = samples.raster(sampler, 0j)
            field = samples.field(raster, samples.tiles[0], Wanted.by(place.coloring))
        undecided.append(np.mean(field.iterations < 0))
    assert undecided[0] > 0.5 > 0.01 > undecided[-1]
    oracle.assert_true_pixels(replace(place, iterations=limit), SIZE, field, count=60)


def test_a_series_goes_through_a_neck(work):
    """At −3/4 + iε the count tends to π/ε (Boll, 1991)."""
    place = Location(
        real="-0.75000000000000", imag="0.00010000000000", zoom="1e11", iterations=60_000
    )
    field = render_field(place, SIZE, distance=True)
    assert np.median(field.iterations) * 1e-4 == pytest.approx(math.pi, rel=1e-3)
    assert sum(work) < 31_416 * math.prod(SIZE) / LANES / 20
    oracle.assert_true_pixels(place, SIZE, field, count=12)


@pytest.mark.parametrize("arms", [2, 3, 5, 17])
def test_a_series_that_is_centred_on_a_spiral(arms, jumping):
    """The view's centre lands on a fixed point that turns by nearly 1/arms, and hardly repels."""

    def miss(c, steps):
        return oracle.orbit_end(c, steps)[0] + (1 - gmpy2.sqrt(1 - 4 * c)) / 2

    with gmpy2.context(precision=200):
        multiplier = cmath.rect(1.01, math.tau / arms + 0.002)
        c = gmpy2.mpc(multiplier / 2 - multiplier**2 / 4)
        last = (oracle.escape(c, 600) or [600])[0]
        steps = min(range(2, last), key=lambda n: abs(miss(c, n)))
        for _ in range(60):
            c -= miss(c, steps) / oracle.orbit_end(c, steps)[1]
        assert abs(miss(c, steps)) < 1e-30
        place = Location(
            real=oracle.text(c.real), imag=oracle.text(c.imag), zoom="1e14", iterations=10**5
        )
    oracle.assert_true_pixels(place, (16, 16), render_field(place, (16, 16), distance=True))


def test_a_film_jumps_in_its_strips(jumping):
    place = replace(dense.SEAHORSE, skew=(1.5, 0.7, 0, 0.8))
    view = View(place, 64, 36)
    strip = Layout(view).strip(-2)
    with Workers(1) as workers:
        sampler = strip.sampler(Reference(view).orbit(place.iterations, workers), 10**5, workers)
        field = strip.field(sampler, strip.tiles()[0], ("distance",))
    assert len([*leaves(*jumping)]) > 300
    with oracle.exactly(place):
        for row, column in random.Random(0).sample(np.argwhere(field.distance > 0.1).tolist(), 12):
            radius = view.radius * 2 ** (2 - (row + 0.5) / strip.height)
            offset = cmath.rect(radius, math.tau * (column + 0.5) / strip.width)
            c = oracle.point(place, (64, 36), 32 + offset.real, 18 - offset.imag)
            assert field.smooth[row, column] == pytest.approx(oracle.escape(c, 10**5)[1], abs=0.015)


def test_an_estimate_counts_the_tables(jumping):
    with Workers(2) as workers:
        renderer = Renderer(View(dense.SEAHORSE, 256, 144), None, workers)
        estimate = poster_estimate(renderer, 1, PictureFormat("png", 256, 144, 8))
    (jumps,) = jumping
    assert estimate.memory_bytes > PROGRAM_BYTES + jumps.pool.nbytes
