"""Lemniscates and equipotentials satisfy their equations."""

import json
import math
import random
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import formula_oracle
import gmpy2
import numpy as np
import oracle
import pytest
from PIL import Image

import deepzoom
from deepzoom import Location, trace_lemniscates

WIDE, SIZE = Location(real="0", zoom="0.8"), (200, 200)

# From Munafo's "Lemniscates" (Mu-Ency): the terms of |Z|² as (coefficient, i, j) for x^i·y^j.
TERMS = {
    1: "1,2,0 1,0,2",
    2: "1,4,0 2,2,2 1,0,4 2,3,0 2,1,2 1,2,0 1,0,2",
    3: "1,8,0 4,6,2 6,4,4 4,2,6 4,7,0 12,5,2 12,3,4 4,1,6 6,6,0 14,4,2 10,2,4 6,5,0 4,3,2 -2,1,4 "
    "5,4,0 2,2,2 2,3,0 2,1,2 1,2,0 1,0,8 2,0,6 -3,0,4 1,0,2",
}


def in_plane(curve):
    return (curve.points - (100 + 100j)).conjugate() / 40


def pixels_off(location, size, spot, level, radius=2):
    z, slope = oracle.orbit_end(oracle.point(location, size, spot.real, spot.imag), level)
    return abs(gmpy2.log(abs(z) / radius) * z / slope) / oracle.pitch(location, size)


@pytest.mark.parametrize("level", TERMS)
def test_the_first_lemniscates_satisfy_their_equations(level):
    (curve,) = trace_lemniscates(WIDE, [level], SIZE).curves
    c, terms = in_plane(curve), (map(int, term.split(",")) for term in TERMS[level].split())
    assert curve.closed
    assert sum(k * c.real**i * c.imag**j for k, i, j in terms) == pytest.approx(4, abs=1e-4)


@pytest.mark.parametrize(
    ("level", "radius", "loops"), [(12, 2, 1), (2, 0.2, 2), (2, 0.3, 1), (5, 0.01, 16)]
)
def test_the_phase_turns_once_for_each_root(level, radius, loops):
    curves, turns = trace_lemniscates(WIDE, [level], SIZE, radius=radius).curves, 0
    for curve in curves:
        z = c = in_plane(curve)
        for _ in range(level - 1):
            z = z * z + c
        turns += np.angle(np.roll(z, -1) / z).sum() / math.tau
    assert [curve.closed for curve in curves] == [True] * loops
    assert turns == pytest.approx(2 ** (level - 1))


def filled(rings, spots):
    """The even-odd rule at each spot."""
    a, b = np.hstack([[ring, np.roll(ring, -1)] for ring in rings] or [np.zeros((2, 0), complex)])
    inside = np.zeros(spots.shape, bool)
    for y in np.unique(spots.imag):
        cut, row = (a.imag < y) != (b.imag < y), spots.imag == y
        xs = a.real[cut] + (b - a).real[cut] * (y - a.imag[cut]) / (b - a).imag[cut]
        inside[row] = np.searchsorted(np.sort(xs), spots.real[row]) % 2
    return inside


def chords_of(drawing):
    lines = (np.append(c.points, c.points[: int(c.closed)]) for c in drawing.curves)
    return np.hstack([[line[:-1], line[1:]] for line in lines])


def assert_outline(drawing, level, inside, on_curve=lambda spot: False):
    """Pieces end at the edge, and the fill is `inside` but for pixels that the curve runs over."""
    height, width = inside.shape
    for curve in drawing.curves:
        for end in [] if curve.closed else curve.points[[0, -1]]:
            assert min(end.real, end.imag, width - end.real, height - end.imag) == 0
    rows, columns = np.mgrid[:height, :width] + 0.5
    spots, (a, b) = columns + 1j * rows, chords_of(drawing)
    wrong = spots[filled(drawing.regions[level], spots) != inside]
    assert 0 < inside.mean() < 1
    assert len(wrong) <= 0.1 * np.abs(b - a).sum() + 2
    for spot in wrong.tolist():
        along = ((spot - a) / (b - a)).real.clip(0, 1)
        assert np.abs(a + along * (b - a) - spot).min() < 0.3 or on_curve(spot)


def random_view(seed, decades, **settings):
    home = Location(**{"real": "-0.4", "zoom": "1", "iterations": 60} | settings)
    place = formula_oracle.deeper(home, decades, random.Random(seed))
    return replace(place, rotation=37.0 * seed, mirror=seed % 2 == 1)


def middle_count(place, size, share=0.5):
    counts = deepzoom.render_field(place, size).iterations
    return int(np.quantile(counts[counts > 0], share))


@pytest.mark.parametrize(
    "place",
    [
        *(partial(random_view, seed, seed % 5 + 1) for seed in range(8)),
        *(
            partial(oracle.near_boundary, seed, decades)
            for seed, decades in enumerate((20, 130, 330))
        ),
        partial(Location, real="-0.7453", imag="0.1127", zoom="600", iterations=300),
    ],
)
def test_the_outline_is_that_of_the_rendered_set(place):
    place, size, rng = replace(place(), escape_radius=2), (96, 54), np.random.default_rng(0)
    level = middle_count(place, size)
    drawing = trace_lemniscates(place, [level], size, fill=True)
    field = deepzoom.render_field(replace(place, iterations=level), size)
    assert_outline(drawing, level, field.iterations < 0)
    with oracle.exactly(place):
        for spot in rng.choice(chords_of(drawing)[0], 25):
            assert pixels_off(place, size, spot, level) < 1e-3


def is_within(rule, place, size, spot, level, radius):
    """Whether |zₙ| < radius by direct iteration; or, without a radius, whether it goes on."""
    place, w = replace(place, iterations=level), oracle.point(place, size, spot.real, spot.imag)
    if radius is None:
        return rule.count(place, w)[0] < 0
    for _, z, _ in rule.orbit(place, w):
        if not abs(z) <= place.escape_radius:
            return False
    return abs(z) < radius


def assert_true_curve(place, level, radius, size=(40, 30), rule=None):
    """The fill and the points of a level agree with direct iteration."""
    drawing = trace_lemniscates(place, [level], size, radius=radius or 2, fill=True)
    rule, rng = rule or formula_oracle.named_rule(place), np.random.default_rng(0)
    with oracle.exactly(place, 3):
        within = partial(is_within, rule, place, size, level=level, radius=radius)

        def on_curve(spot):
            """Whether the other side is on one of some small rings about a spot."""
            rings = np.outer(5e-4 / 8.0 ** np.arange(5), 1j ** (np.arange(8) / 2)).ravel()
            side = within(spot)
            return any(within(spot + way) != side for way in rings.tolist())

        rows, columns = np.mgrid[: size[1], : size[0]] + 0.5
        inside = np.vectorize(lambda spot: within(spot))(columns + 1j * rows)
        assert_outline(drawing, level, inside, on_curve)
        # About a point of a hair, all may miss it.
        assert sum(map(on_curve, rng.choice(chords_of(drawing)[0], 20).tolist())) >= 17


@pytest.mark.parametrize(
    ("settings", "decades", "radius"),
    [
        ({"power": 3}, 2, 2),
        ({"formula": "burning-ship"}, 14, 2),
        ({"julia": ("-0.8", "0.156")}, 1, 2),
        ({"julia": ("-2.5", "0.5")}, 0, 2),
        ({"formula": "lambda", "real": "1"}, 1, 2),
        ({"formula": "phoenix"}, 2, 1.5),
        ({"formula": "magnet-1", "real": "1.3"}, 0, 3),
        ({"formula": "newton"}, 1, None),
        ({}, 0, 0.4),
        ({}, 15, 1),
    ],
)
def test_any_formula_and_any_radius(settings, decades, radius):
    place = random_view(3, decades, **settings)
    level = middle_count(replace(place, escape_radius=4), (40, 30), 0.6 if decades else 0.9)
    assert_true_curve(place, level, radius)


def test_a_small_radius_is_tested_at_the_right_step_of_an_attracting_cycle():
    """In the rabbit's bulb |Z| is near 0 at every third step, and above 0.6 at the others."""
    bulb = Location(real="-0.12", imag="0.745", zoom="15")
    assert_true_curve(bulb, 600, 0.05)
    drawing = trace_lemniscates(
        replace(bulb, zoom="1e3"), [6000, 6001], (9, 9), radius=0.3, fill=True
    )
    assert {level: len(rings) for level, rings in drawing.regions.items()} == {6000: 1, 6001: 0}


@pytest.mark.parametrize(
    ("place", "level"),
    [
        (replace(oracle.minibrot(40), zoom="1e40", iterations=None), 100),
        (Location(real="-2", zoom="1e50"), 5),
        (Location(real="1", zoom="1e400"), 2),
    ],
    ids=["by the tip", "on the tip", "on a smooth arc"],
)
def test_views_whose_orbits_end_nearer_to_the_circle_than_doubles_can_tell(place, level):
    assert_true_curve(place, level, 2, (20, 16))


def test_the_tolerance_sets_how_fine_the_line_is_and_bridging_is_told(run):
    line = "trace lemniscate --real=-0.7453 --imag 0.1127 --zoom 600 --size 64x36 -o a.json --force"
    results = [run(f"{line} --level 150 --json --tolerance {t}") for t in (2, 0.25, 0.05)]
    assert [done.json["tolerance"] for done in results] == [2, 0.25, 0.05]
    assert results[0].json["points"] * 4 < results[1].json["points"] < results[2].json["points"] / 4
    assert all(done.json["bridged"] and "stepped across" in done.err for done in results)
    smooth = run("trace lemniscate --level 2 --zoom 3 --size 64x36 -o b.json --json")
    assert (smooth.json["bridged"], "stepped" in smooth.err) == (0, False)
    assert run(f"{line} --tolerance 0").refused("tolerance", "0.01")


def test_specks_between_pixel_centres_are_found():
    """The faint trunks here are dust, which only a picture of more pixels shows."""
    place = Location(real="0.2925", imag="0.0149", zoom="300", iterations=120, escape_radius=2)
    rows, columns = np.nonzero(deepzoom.render_field(place, (255, 141)).iterations < 0)
    drawing = trace_lemniscates(place, [120], (85, 47), fill=True)
    spots = (columns + 0.5 + 1j * (rows + 0.5)) / 3
    points, bare = chords_of(drawing)[0], spots[~filled(drawing.regions[120], spots)]
    assert np.mean([np.abs(points - spot).min() > 1 for spot in bare]) < 0.05


def test_a_loop_about_the_only_pixel_is_found():
    drawing = trace_lemniscates(
        Location(real="0", zoom="100"), [8], (1, 1), radius=0.001, fill=True
    )
    assert filled(drawing.regions[8], np.array([0.5 + 0.5j, 0.1 + 0.1j])).tolist() == [True, False]


def test_the_threads_do_not_change_a_curve():
    place = Location(real="0.2925", imag="0.0149", zoom="300")
    one, two = (chords_of(trace_lemniscates(place, [120], SIZE, threads=n)) for n in (1, 2))
    assert np.array_equal(one, two)


def test_an_equipotential_has_its_smooth_count():
    (curve,) = trace_lemniscates(WIDE, [4.25], SIZE, radius=None).curves
    for c in in_plane(curve)[::10]:
        assert oracle.escape(gmpy2.mpc(c), 99, 1e9)[1] == pytest.approx(4.25, abs=1e-4)


def test_outputs(run):
    deepzoom.save_location(replace(WIDE, name="</metadata><script>\x01"), "a.toml")
    for kind in ("json", "svg", "png"):
        line = f"trace lemniscate a.toml --level 1,3-5 --fill --size 200x200 -o a.{kind} --json"
        assert run(line).json["levels"] == [1, 3, 4, 5]
    stored = json.loads(Path("a.json").read_text())
    assert (stored["view"]["zoom"], stored["view"]["width"], len(stored["curves"])) == (
        "0.8",
        200,
        4,
    )
    tags = [element.tag.split("}")[1] for element in ElementTree.parse("a.svg").iter()]
    assert (tags.count("g"), tags.count("path"), tags.count("script")) == (4, 8, 0)
    picture = Image.open("a.png")
    assert picture.getpixel((2, 2)) == (255, 255, 255) != picture.getpixel((170, 100))
    assert (
        len(run("trace lemniscate dendrite --size 80x60 --over -o b.png --json").json["levels"]) > 2
    )
    assert run("trace lemniscate --level 9-3 -o c.svg").refused("empty")
    assert run("trace lemniscate dendrite --level 3 -o c.svg").refused("no such curve", status=1)
