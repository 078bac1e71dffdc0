"""Orbit colorings against direct iteration, at depth and with the skipping on."""

import cmath
import math
import random
from dataclasses import replace

import dense
import formula_oracle
import gmpy2
import numpy as np
import oracle
import pytest

import deepzoom
from deepzoom import Coloring, Location
from deepzoom.jobs.progressive import Progressive
from deepzoom.model.view import View
from deepzoom.orbit import compressed
from deepzoom.orbit.reference import Reference
from deepzoom.support.workers import Workers

SIZE = (72, 48)


def triangle(z, before, _, c):
    low, high = abs(abs(z - c) - abs(c)), abs(z - c) + abs(c)
    return (abs(z) - low) / (high - low) if high - low > 1e-12 else 0


def curvature(z, before, earlier, _):
    return None if earlier is None else abs(gmpy2.phase((z - before) / (before - earlier)))


TERMS = {
    "stripes": ("mean", lambda z, *_: gmpy2.sin(5 * gmpy2.phase(z))),
    "triangle": ("mean", triangle),
    "curvature": ("mean", curvature),
    "point": ("min", lambda z, *_: abs(z)),
    "line": ("min", lambda z, *_: abs(z.imag)),
    "cross": ("min", lambda z, *_: min(abs(z.real), abs(z.imag))),
    "ring": ("min", lambda z, *_: abs(abs(z) - 1)),
    "atoms": ("argmin", lambda z, *_: abs(z)),
    "max(1/(1 + cabs(zprev - c)))": ("max", lambda z, before, _, c: 1 / (1 + abs(before - c))),
}


def true_value(rule, place, point, power):
    """The count, and the value as docs/color.md defines it."""
    (reduction, term), window = TERMS[place.coloring.orbit], place.coloring.orbit_window
    c = gmpy2.mpc(*map(gmpy2.mpfr, place.julia)) if place.julia else point
    steps, earlier = [], None
    for n, z, before in rule.orbit(place, point):
        steps.append((n, z, before, earlier))
        earlier = before
        if abs(z) > place.escape_radius:
            break

    def over(last):
        chosen = steps[:last] if window == "all" else steps[:last][-window:]
        terms = [(term(*values, c), k) for k, *values in chosen]
        terms = [(float(value), k) for value, k in terms if value is not None]
        values = [value for value, _ in terms]
        return {"mean": np.mean(values), "min": min(values), "max": max(values)}.get(
            reduction, min(terms)[1]
        )

    d = power(n) if callable(power) else power
    f = 1 + math.log(math.log(place.escape_radius) / float(gmpy2.log(abs(z))), d)
    return n, over(n) if reduction == "argmin" else f * over(n) + (1 - f) * over(n - 1)


def assert_true_values(place, orbit, window, rule=None, power=None, tries=6, least=0.3):
    place = replace(place, coloring=Coloring(orbit=orbit, orbit_window=window))
    field = deepzoom.render_field(place, SIZE, channels=["distance", "orbit"])
    assert (np.isnan(field.orbit) == np.isnan(field.smooth)).all()
    rule, power = rule or formula_oracle.named_rule(place), power or place.power
    pixels = np.argwhere((field.distance > least) & (field.iterations > 3)).tolist()
    with oracle.exactly(place, 2):
        for row, column in random.Random(3).sample(pixels, tries):
            (n, true), (_, beside) = (
                true_value(rule, place, oracle.point(place, SIZE, column + x, row + x), power)
                for x in (0.5, 0.501)
            )
            assert field.iterations[row, column] == n
            allowed = 1e-5 + 3 * abs(beside - true)
            assert field.orbit[row, column] == pytest.approx(true, abs=allowed), (row, column)


@pytest.mark.parametrize("orbit", TERMS)
@pytest.mark.parametrize("decades", [0, 30])
def test_each_orbit_coloring(orbit, decades):
    place = oracle.near_boundary(1, decades) if decades else Location(iterations=200)
    assert_true_values(place, orbit, "all" if orbit == "atoms" else 32)


@pytest.mark.parametrize("window", [1, 2, 7, 150, 2000, "all"])
@pytest.mark.parametrize("decades", [12, 130])
def test_windows_of_any_length(window, decades):
    assert_true_values(oracle.near_boundary(2, decades), "curvature", window)


@pytest.mark.parametrize("period", [12, 200])
def test_beside_a_minibrot_where_pixels_rebase(period):
    assert_true_values(oracle.minibrot(period), "stripes", 2 * period + 40, least=0.03, tries=3)


def test_a_window_that_reaches_into_the_gaps_of_a_compressed_orbit(monkeypatch):
    monkeypatch.setattr(compressed, "KEPT_STEPS", 40)
    place = replace(deepzoom.load_location("starfish"), iterations=20_000)
    with Workers(1) as workers:
        table = (reference := Reference(View(place, *SIZE))).orbit(20_000, workers).table
    assert len(table.steps) < reference.length / 4
    assert_true_values(place, "stripes", 600, tries=3)


@pytest.mark.parametrize("window", [3, 32, 700])
@pytest.mark.parametrize("place", [dense.SEAHORSE, dense.CUSP], ids=["deep", "shallow"])
def test_where_pixels_jump(place, window, jumping):
    assert_true_values(place, "stripes", window, least=0.02)
    assert jumping


FORMULAS = [{"power": 3}, {"formula": "phoenix"}, {"julia": ("-0.8", "0.156")}]
FORMULAS += [{"formula": name} for name in ("burning-ship", "tricorn", "celtic")]


@pytest.mark.parametrize("decades", [1, 25])
@pytest.mark.parametrize("settings", FORMULAS, ids=str)
def test_other_formulas_when_skewed_and_mirrored(settings, decades):
    home = Location(real="0", zoom="1", iterations=60, **settings)
    place = formula_oracle.deeper(home, decades, random.Random(1))
    place = replace(place, rotation=25, mirror=True, skew=(1.2, 0.5, 0, 0.9))
    for orbit in ("stripes", "curvature", "max(1/(1 + cabs(zprev - c)))"):
        assert_true_values(place, orbit, 20, tries=3, least=0.05)


def test_a_hybrid_takes_the_fraction_of_its_last_step():
    place = Location(formula="z^2 + c; z^3 + c", iterations=100)
    rule = formula_oracle.Rule((lambda z, c, _: z * z + c, lambda z, c, _: z**3 + c))
    assert_true_values(place, "stripes", 9, rule, lambda n: 3 - n % 2, tries=12)


@pytest.mark.parametrize(
    "settings",
    [{}, {"formula": "lambda"}, {"formula": "newton"}, {"formula": "z^2 + c; z^3 + c"}],
    ids=str,
)
def test_there_are_no_bands_where_the_count_changes(settings):
    """Across the edge of a band, the value changes hardly more than it does within one."""
    coloring = Coloring(orbit="mean(1/(1 + cabs(z)))", orbit_window=4)
    place = Location(real="0.9", imag="1.1", zoom="3", iterations=60, coloring=coloring, **settings)
    field = deepzoom.render_field(place, (400, 300), channels=["orbit", "distance"])
    is_clear = (field.distance[1:] > 20) & (field.distance[:-1] > 20)
    steps, is_edge = np.abs(np.diff(field.orbit, axis=0)), np.diff(field.iterations, axis=0) != 0
    assert (is_clear & is_edge).sum() > 50
    assert steps[is_clear & is_edge].mean() < 3 * steps[is_clear & ~is_edge].mean()


@pytest.mark.parametrize("name", ["armada", "island"])
def test_nearly_every_chaotic_pixel_is_replayed_to_the_same_escape(name):
    """An orbit is farthest out at its last step."""
    place = replace(
        deepzoom.load_location(name), coloring=Coloring(orbit="argmax(cabs(z))", orbit_window=32)
    )
    field = deepzoom.render_field(place, (160, 90), channels=["orbit"])
    escaped = field.iterations > 0
    assert np.mean(field.orbit[escaped] == field.iterations[escaped]) > 0.99


def test_the_lacunary_formula():
    coloring = Coloring(orbit="max(re(z))", orbit_window="all")
    place = replace(deepzoom.load_location("jet"), coloring=coloring)
    field = deepzoom.render_field(place, SIZE, channels=["orbit"])
    k, terms, theta = place.params.k, place.params.terms, place.params.theta
    a = complex(*map(float, place.julia))
    pixels = np.argwhere(field.iterations > 1).tolist()
    for row, column in random.Random(0).sample(pixels, 10):
        z, most = complex(oracle.point(place, SIZE, column + 0.5, row + 0.5)), -2
        for _ in range(field.iterations[row, column]):
            w = cmath.rect(1, theta) * (z - a) / (a.conjugate() * z - 1)
            z = sum(w ** ((k * n * n - k * n + 2) // 2) for n in range(1, terms + 1))
            most = max(most, z.real / max(abs(z) / 2, 1))
        assert field.orbit[row, column] == pytest.approx(most, rel=1e-6)


@pytest.mark.parametrize("formula", ["mandelbrot", "tricorn"])
def test_pixels_that_go_on_under_a_higher_limit(formula):
    place = Location(formula=formula, iterations=12, coloring=Coloring(orbit="stripes"))
    picture = Progressive(View(place, *SIZE), Reference(View(place, *SIZE)))
    with Workers(1) as workers:
        for limit in (12, 500):
            picture.prepare(place := replace(place, iterations=limit), workers)
            assert [*picture.draw(place.coloring, 1, 0j, workers)]
        resumed = picture.pixels(place, workers)
    assert np.mean(np.abs(resumed - deepzoom.render_picture(place, SIZE).astype(int)) > 1) < 0.005


@pytest.mark.parametrize("kind", ["npz", "exr"])
def test_a_raw_file_holds_it_and_is_colored_by_it(run, kind):
    flags = "starfish --size 96x54 --style silk"
    assert (
        run(f"render {flags} -o raw.{kind}").status == run(f"render {flags} -o a.png").status == 0
    )
    place = deepzoom.load_location(f"raw.{kind}")
    field = deepzoom.render_field(place, "96x54", channels=["orbit"])
    assert np.mean(np.abs(deepzoom.load_field(f"raw.{kind}").orbit - field.orbit) < 1e-4) > 0.99
    assert "warning" not in run(f"color raw.{kind} -o b.png").err
    assert "no orbit" in run(f"color raw.{kind} --orbit cross -o c.png").err
