import cmath
import json
import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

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


@pytest.mark.parametrize(
    "location",
    [
        Location(real="-0.2", imag="0.9", zoom="6"),
        Location(real="0", imag="1", zoom="1e330", rotation=25, mirror=True),
        replace(oracle.minibrot(40), zoom="1e40", iterations=None),
    ],
    ids=["shallow", "deep", "tip"],
)
def test_pieces_are_on_the_curve_once_each_and_fill_its_inside(location):
    size, rng = (120, 80), np.random.default_rng(0)
    level = int(np.nanquantile(deepzoom.render_field(location, size).smooth, 0.4))
    drawing = trace_lemniscates(location, [level], size, fill=True)
    chords = np.hstack([[curve.points[:-1], curve.points[1:]] for curve in drawing.curves])
    assert (
        (chords.real >= 0) & (chords.real <= 120) & (chords.imag >= 0) & (chords.imag <= 80)
    ).all()
    a, b = np.hstack([[ring, np.roll(ring, -1)] for ring in drawing.regions[level]])
    with oracle.exactly(location):
        for start, end in rng.choice(chords.T, 25):
            assert pixels_off(location, size, start, level) < 1e-3
            assert pixels_off(location, size, (start + end) / 2, level) < 0.25
        wrong = 0
        for x, y in rng.random((80, 2)) * size:
            cut = (a.imag < y) != (b.imag < y)
            xs = a.real[cut] + (b - a).real[cut] * (y - a.imag[cut]) / (b - a).imag[cut]
            z = oracle.orbit_end(oracle.point(location, size, x, y), level)[0]
            wrong += (xs < x).sum() % 2 != (abs(z) < 2)
    assert wrong <= 2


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


@pytest.mark.parametrize(
    ("angle", "preperiod", "period", "landing"),
    [
        ("1/7", 0, 3, complex(-1, 3 * math.sqrt(3)) / 8),
        ("0.(010)", 0, 3, complex(-1, 3 * math.sqrt(3)) / 8),
        ("1/3", 0, 2, -0.75),
        ("2/3", 0, 2, -0.75),
        ("0", 0, 1, 0.25),
        ("3/7", 0, 3, -1.75),
        ("1/31", 0, 5, (m := cmath.rect(1, math.tau / 5)) / 2 - m * m / 4),
        ("1/6", 1, 2, 1j),
        ("1/2", 1, 1, -2),
    ],
)
def test_rays_land_where_they_are_known_to(angle, preperiod, period, landing):
    ray = deepzoom.trace_ray(angle)
    assert (ray.preperiod, ray.period) == (preperiod, period)
    assert complex(float(ray.real), float(ray.imag)) == pytest.approx(landing, abs=1e-15)


def test_a_deep_ray_and_the_way_back():
    view = Location(real="0", imag="1", zoom="1e60")
    (curve,) = deepzoom.trace_ray("1/6", view, SIZE).drawing.curves
    assert abs(curve.points[-1] - (100 + 100j)) < 1e-3
    with oracle.exactly(view):
        c = oracle.point(view, SIZE, curve.points[1].real, curve.points[1].imag)
        bits = deepzoom.external_angle(
            Location(real=oracle.text(c.real), imag=oracle.text(c.imag))
        )[2:]
    assert abs(Fraction(int(bits, 2), 2 ** len(bits)) - Fraction(1, 6)) < 2.0**-165


@pytest.mark.parametrize("angle", ["1/0", "0.(2)", "pi", "1/1000003"])
def test_bad_angles(run, angle):
    assert run("trace ray", angle).refused("angle")
