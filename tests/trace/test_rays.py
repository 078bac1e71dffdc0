"""External rays land where they are known to."""

import cmath
import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import oracle
import pytest

import deepzoom
from deepzoom import Location

WIDE, SIZE = Location(real="0", zoom="0.8"), (200, 200)


def in_plane(curve):
    return (curve.points - (100 + 100j)).conjugate() / 40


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


def landing_of(ray):
    return complex(float(ray.real), float(ray.imag))


@pytest.mark.parametrize(
    ("power", "angle", "orbit", "landing"),
    [
        (3, "0", (0, 1), 2 / 27**0.5),
        (3, "1/2", (0, 1), -2 / 27**0.5),
        (3, "1/8", (0, 2), 4j / 27**0.5),
        (3, "3/8", (0, 2), 4j / 27**0.5),
        (4, "1/2", (1, 1), -(2 ** (1 / 3))),
        (5, "1/4", (0, 1), 4j / 5**1.25),
    ],
)
def test_rays_of_multibrots(power, angle, orbit, landing):
    ray = deepzoom.trace_ray(angle, Location(power=power))
    assert (ray.preperiod, ray.period) == orbit
    assert landing_of(ray) == pytest.approx(landing, abs=1e-15)


@pytest.mark.parametrize(
    ("c", "angle", "landing"),
    [
        (0, "3/11", cmath.rect(1, math.tau * 3 / 11)),
        (-2, "5/24", 2 * math.cos(math.tau * 5 / 24)),
        (-1, "1/3", (1 - 5**0.5) / 2),
        (-0.75, "1/3", -0.5),
        (0.25 + 0.5j, "1/15", 0.5j),
        (1j, "1/12", 0),
        (0.24, "0", 0.6),
        (-0.7499, "1/3", -0.5 + 0.01j),
        (-0.749, "5/6", 0.5 - 0.001**0.5 * 1j),
        (-0.7501, "1/3", 0.5 - 1.0001**0.5),
    ],
)
def test_rays_of_julia_sets(c, angle, landing):
    ray = deepzoom.trace_ray(angle, Location(real="0", julia=complex(c)))
    assert landing_of(ray) == pytest.approx(landing, abs=1e-15)


def pulled_back(c, power, angle, levels):
    """A ray of a Julia set by inverse iteration, each root being that nearest the last."""
    angles, ray = [angle * power**k % 1 for k in range(levels)], None
    for turns in reversed(angles):
        far = [cmath.rect(math.exp(40 / power ** (k / 32)), math.tau * turns) for k in range(32)]
        for w in ray or []:
            roots = (w - c) ** (1 / power) * np.exp(1j * math.tau * np.arange(power) / power)
            far.append(roots[np.abs(roots - far[-1]).argmin()])
        ray = far
    return np.array(ray)


@pytest.mark.parametrize("seed", range(6))
def test_a_preperiodic_ray_lands_on_the_value_that_the_same_ray_of_its_julia_set_does(seed):
    rng, power = random.Random(seed), 2 + seed % 3
    angle = Fraction(power * rng.randrange(9) + 1, power**2 * (power ** rng.randint(1, 3) - 1)) % 1
    c = landing_of(deepzoom.trace_ray(angle, Location(power=power)))
    true = pulled_back(c, power, angle, 40)
    assert abs(true[-1] - c) < 1e-3
    ray = deepzoom.trace_ray(angle, replace(WIDE, power=power, julia=c), SIZE)
    assert landing_of(ray) == pytest.approx(c, abs=1e-7)
    points = in_plane(ray.drawing.curves[0])[1:]
    assert np.abs(points[:, None] - true).min(axis=1).max() < 0.04


def test_rays_that_do_not_exist(run):
    assert run("trace ray 0 --julia 0.3,0").refused("critical point", status=1)
    assert run("trace ray 1/3 --formula tricorn").refused("z^d + c")
    assert run("trace ray 1/8 --formula c+z*z*z --json").json["period"] == 2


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
