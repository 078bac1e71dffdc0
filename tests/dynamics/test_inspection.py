"""What is told of a single point."""

import math
from dataclasses import replace

import gmpy2
import numpy as np
import oracle
import pytest
from gmpy2 import mpfr

import deepzoom
from deepzoom import Location


def number(pair):
    return complex(*map(float, pair))


def test_inspecting(run):
    inside = run("inspect --real=-0.965 --imag=0.085 --json").json
    assert (inside["period"], number(inside["nucleus"])) == (2, -1)
    assert (inside["internal_angle"], inside["internal_radius"]) == pytest.approx(
        (0.187833, 0.367696), abs=1e-6
    )
    assert float(inside["distance"]) == pytest.approx((1 - 0.367696**2) / 4, rel=1e-5)
    outside, true = (
        run("inspect --real=0.3 --imag=0.6 --json").json,
        oracle.escape(oracle.mpc(0.3, 0.6), 999),
    )
    assert (outside["iterations"], float(outside["distance"])) == (
        true[0],
        pytest.approx(float(true[2]), rel=1e-5),
    )
    assert run("inspect --real=0 --imag=1 --iterations 999 --json").json["status"] == "undecided"
    root = run("inspect --real=0 --imag=0 --angle 1/3 --json").json
    assert number((root["real"], root["imag"])) == pytest.approx(
        complex(-1, 3 * math.sqrt(3)) / 8, abs=1e-14
    )


def settled_cycle(c, steps):
    """The period and the multiplier of an orbit that settles, by plain iteration."""
    z = 0
    for _ in range(steps):
        z = z * z + c
    w, multiplier = z, 1
    for period in range(1, 2000):
        w, multiplier = w * w + c, multiplier * 2 * w
        if abs(w - z) < 1e-11:
            return (period, multiplier) if abs(multiplier) < 1 else None
    return None


def test_inspecting_along_the_real_axis():
    found = deepzoom.inspect_point(Location(real="-1.401", imag="0"))
    assert (found.period, number(found.multiplier)) == (64, pytest.approx(-0.30054287, abs=1e-8))
    cycles = 0
    for c in [*np.arange(-1.4012, -1.39, 0.0003), *np.arange(-1.7865, -1.75, 0.0007)]:
        found = deepzoom.inspect_point(Location(real=f"{c:.4f}", iterations=5000))
        if true := settled_cycle(round(float(c), 4), 20_000):
            assert (found.period, number(found.multiplier)) == pytest.approx(true, abs=1e-6)
            cycles += 1
    assert cycles > 70


@pytest.mark.parametrize("turns", [0, 1 / 2, 1 / 3, 2 / 7, 0.6180339887, 0.01])
@pytest.mark.parametrize("gap", ["1e-3", "1e-12"])
def test_inspecting_just_inside_the_edge_of_a_component(turns, gap):
    with gmpy2.context(precision=130):
        multiplier = gmpy2.rect(1 - mpfr(gap), 2 * gmpy2.const_pi() * turns)
        for period, c in ((1, multiplier / 2 - multiplier**2 / 4), (2, multiplier / 4 - 1)):
            place = Location(real=oracle.text(c.real), imag=oracle.text(c.imag))
            found = deepzoom.inspect_point(place)
            assert (found.period, number(found.nucleus)) == (period, 1 - period)
            assert number(found.multiplier) == pytest.approx(complex(multiplier), abs=1e-14)


@pytest.mark.parametrize("c", [0.25, -0.75, -1.25, -1.75, 0.25 + 0.5j, -1 + 0.25j, -2])
def test_a_parabolic_or_repelling_cycle_is_not_taken_for_an_attracting_one(c):
    place = Location(real=repr(c.real), imag=repr(c.imag), iterations=20_000)
    assert deepzoom.inspect_point(place).status == "undecided"


def test_inspecting_at_depth():
    place = oracle.minibrot(300)
    with oracle.exactly(place):
        place = replace(place, real=oracle.text(mpfr(place.real) - 0.3125 / mpfr(place.zoom)))
    found = deepzoom.inspect_point(place)
    assert (found.period, number(found.multiplier)) == (300, pytest.approx(-0.5, abs=1e-5))
    assert deepzoom.inspect_point(Location(real="-1", imag="0")).internal_radius == 0
