"""Searches where the orbits barely part, or where the formula is not smooth at its start."""

import cmath
import math
import random
from dataclasses import replace

import gmpy2
import numpy as np
import oracle
import pytest

import deepzoom
from deepzoom import Location
from deepzoom.find import search
from deepzoom.find.frames import QuadraticFrame
from deepzoom.support.workers import Workers


@pytest.mark.parametrize(
    ("real", "zoom", "period"),
    [("-0.75", 1e3, math.pi / 2e-3), ("0.25", 1e6, math.pi / math.sqrt(2e-6))],
)
def test_the_lowest_period_in_a_neck_follows_from_pi(real, zoom, period):
    """An orbit takes π/ε steps to pass the neck at -3/4 + iε, and π/√ε at the cusp 1/4 + ε."""
    found = deepzoom.find_nucleus(Location(real=real, imag="0", zoom=repr(zoom)))
    assert (found.certified, found.lowest) == (True, True)
    assert found.period == pytest.approx(period, abs=3)
    with gmpy2.context(precision=200):
        assert abs(oracle.orbit_end(oracle.centre(found), found.period)[0]) < 1e-12


def test_no_disc_about_a_nucleus_is_scanned_past_its_period():
    rng = random.Random(3)
    for turn in range(30):
        real, reach = ("-0.75", "0.25", "-1.25")[turn % 3], 10 ** rng.uniform(-2.5, -1)
        nucleus = deepzoom.find_nucleus(Location(real=real, imag="0", zoom=repr(2 / reach)))
        radius = 10 ** rng.uniform(-9, -3)
        c = complex(float(nucleus.real), float(nucleus.imag))
        c += cmath.rect(0.999 * radius, rng.uniform(0, 7))
        view = Location(real=f"{c.real:.17f}", imag=f"{c.imag:.17f}", zoom=repr(2 / radius))
        with Workers(1) as workers:
            frame = QuadraticFrame(view, workers)
            assert frame.scan(0j, 1.0, nucleus.period, 10_000)[0] == nucleus.period


def test_a_search_ends_and_says_how_far_it_came(monkeypatch, run):
    monkeypatch.setattr(search, "_USUAL_WORK", 1e5)
    monkeypatch.setattr(search, "_SCANS_ALLOWED", 1)
    done = run("find nucleus --real=-0.75 --imag=0 --zoom=1e4")
    assert done.refused("too crowded", "no nucleus in it has a lower period", status=1)


NOT_SMOOTH = {
    "z^2*cabs(z)^2+c": (lambda z: z * z * abs(z) ** 2, "-1.17", "0", "40", 4),
    "z^2*sqrt(z)+c": (lambda z: z**2.5, "-0.3", "1.1", "10", 5),
    "exp(2.5*log(z))+c": (lambda z: z**2.5, "-0.3", "1.1", "10", 5),
}


def returns_to_zero(power, place, period):
    with gmpy2.context(precision=300):
        z = c = oracle.centre(place)
        for _ in range(period - 1):
            z = power(z) + c
        return abs(z) < 1e-9


@pytest.mark.parametrize("formula", NOT_SMOOTH)
def test_nuclei_and_dives_under_a_root_or_a_logarithm_of_z(formula):
    power, real, imag, zoom, period = NOT_SMOOTH[formula]
    found = deepzoom.find_nucleus(Location(formula=formula, real=real, imag=imag, zoom=zoom))
    assert (found.period, found.lowest) == (period, False)
    assert returns_to_zero(power, found, period)
    end = deepzoom.dive(Location(formula=formula), "1e4", seed=2)
    assert returns_to_zero(power, end, end.iterations // 2000)


def test_a_dive_lowers_the_escape_radius_where_orbits_wander():
    with pytest.warns(deepzoom.DeepzoomWarning, match="escape radius to 8"):
        end = deepzoom.dive(Location(formula="c*(z+1/z)", start="1"), "1e10", seed=1)
    field = deepzoom.render_field(replace(end, iterations=end.iterations // 20), (48, 48))
    whole = deepzoom.render_field(Location(real="0", zoom="1", iterations=100), (48, 48))
    inside = [np.mean(each.iterations < 0) for each in (field, whole)]
    assert inside[0] == pytest.approx(inside[1], rel=0.25)
