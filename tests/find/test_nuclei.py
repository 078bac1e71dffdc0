"""Periods and nuclei, with their proofs."""

import math
import random
from dataclasses import replace

import formula_oracle
import gmpy2
import numpy as np
import oracle
import pytest
from gmpy2 import mpc, mpfr
from PIL import Image

import deepzoom
from deepzoom import Location
from deepzoom.find.orbits import RoundedOrbit
from deepzoom.numeric import mpfr as binding
from deepzoom.support.workers import Workers

AMPLE = gmpy2.context(precision=3000)


def on_the_rim(rng):
    return gmpy2.exp(mpc(0, rng.uniform(0, 7))) * (1 - gmpy2.exp2(-900))


@pytest.mark.parametrize("period", [5, 40, 300])
def test_the_proof_encloses_the_orbit_and_fails_beside_the_root(period):
    location, rng = oracle.minibrot(period), random.Random(period)
    with oracle.exactly(location), Workers(1) as workers:
        c, radius = oracle.centre(location), 1e-6 / mpfr(location.zoom)
        for shift, proven in ((0.5, True), (1.01, False)):
            middle = c + shift * radius
            ball = RoundedOrbit.of(middle, period, workers).enclosure(radius)[0]
            assert ball.has_one_root() == proven
            with gmpy2.context(AMPLE):
                t = on_the_rim(rng)
                z = oracle.orbit_end(middle + radius * t, period)[0]
                miss = abs(z - ball.value.mid - ball.slope.mid * t)
                assert miss <= ball.value.radius + ball.slope.radius


@pytest.mark.parametrize("period", [12, 150, 700])
def test_a_nucleus_is_found_from_far_above(period):
    goal = oracle.minibrot(period)
    with oracle.exactly(goal):
        zoom = mpfr(4) ** period
        c = oracle.centre(goal) + mpc(0.7, 0.9) / zoom
        view = Location(real=oracle.text(c.real), imag=oracle.text(c.imag), zoom=f"{zoom:.5e}")
        found = deepzoom.find_nucleus(view)
        assert (found.period, found.shape, found.certified) == (period, "cardioid", True)
        assert abs(oracle.centre(found) - oracle.centre(goal)) < mpfr(found.radius)
        assert float(mpfr(found.size) * mpfr(goal.zoom)) == pytest.approx(1, rel=1e-3)
    for method in ("ball", "polygon"):
        assert deepzoom.find_period(view, method=method).period == period


def test_the_plain_gmpy2_loop_agrees(monkeypatch):
    view = Location(real="-1.75", imag="0", zoom="50")
    fast = deepzoom.find_nucleus(view)
    monkeypatch.setattr(binding, "functions", lambda: None)
    assert deepzoom.find_nucleus(view).real[:20] == fast.real[:20] == "-1.75487766624669276"


def test_all_nuclei_have_the_known_counts(run):
    found = run("find nucleus --all --max-period 8 --size 400x300 -o a.png --json").json["nuclei"]
    assert np.bincount([n["period"] for n in found])[1:].tolist() == [1, 1, 3, 6, 15, 27, 63, 120]
    assert all(n["certified"] for n in found)
    assert sorted(n["shape"] for n in found if n["period"] == 3) == ["cardioid", "disc", "disc"]
    assert Image.open("a.png").getpixel((273, 150)) == (255, 255, 255)  # c = 0


def test_the_lowest_period_is_that_of_a_nucleus_really_in_view():
    everything, rng = deepzoom.find_nuclei(Location(), 9), random.Random(5)
    places = np.array([complex(float(n.real), float(n.imag)) for n in everything])
    for _ in range(25):
        radius = 10 ** rng.uniform(-3, -0.5)
        c = rng.choice(places) + radius * complex(rng.uniform(-0.7, 0.7), rng.uniform(-0.7, 0.7))
        lowest = everything[np.argmax(np.abs(places - c) <= radius)].period
        view = Location(real=f"{c.real:.17f}", imag=f"{c.imag:.17f}", zoom=repr(2 / radius))
        assert deepzoom.find_nucleus(view).period == lowest


def test_the_period_of_an_attracting_cycle():
    rabbit = Location(real="-0.11", imag="0.65569999", zoom="1e6")
    assert deepzoom.find_period(rabbit) == deepzoom.Period(period=3, method="cycle")
    deep = oracle.minibrot(300)
    with oracle.exactly(deep):
        for shift, period in ((0, 300), (-0.3, 300), (-1.1, 600)):
            real = oracle.text(mpfr(deep.real) + shift / mpfr(deep.zoom))
            assert deepzoom.find_period(replace(deep, real=real), method="cycle").period == period


@pytest.mark.parametrize("place", ["--real=1 --imag=1", "--real=-0.1 --imag=0.1"])
def test_no_nucleus_is_said_plainly(run, place):
    assert run(f"find nucleus {place} --zoom=100").refused("no nucleus", status=1)


def lowest_by_brute_force(step, start, centre, radius, most):
    """Newton's method in doubles, with real Jacobians by differences, from a fine grid."""
    x, y = np.mgrid[-1:1:45j, -1:1:45j]

    def gap(c, period):
        z = start(c)
        for n in range(period):
            z = step(z, c, n)
        return z - start(c)

    for period in range(1, most + 1):
        c, h = centre + radius * (x + 1j * y).ravel(), radius * 1e-7
        with np.errstate(all="ignore"):
            for _ in range(40):
                w = gap(c, period)
                a, b = ((gap(c + h * way, period) - w) / h for way in (1, 1j))
                move = ((w.conjugate() * b).imag + 1j * (a.conjugate() * w).imag) / (
                    a.conjugate() * b
                ).imag
                c = c - move
            if ((abs(move) < radius * 1e-9) & (abs(w) < 1e-3) & (abs(c - centre) < radius)).any():
                return period
    return None


POLYNOMIALS = {
    "cubic": ({"power": 3}, lambda z, c, _: z**3 + c, lambda c: 0 * c),
    "seventh": ({"power": 7}, lambda z, c, _: z**7 + c, lambda c: 0 * c),
    "tricorn": ({"formula": "tricorn"}, lambda z, c, _: z.conjugate() ** 2 + c, lambda c: 0 * c),
    "lambda": ({"formula": "lambda"}, lambda z, c, _: c * z * (1 - z), lambda c: 0.5 + 0 * c),
    "moving start": (
        {"formula": "z^3 - 3c^2*z + 0.375", "start": "c"},
        lambda z, c, _: z**3 - 3 * c * c * z + 0.375,
        lambda c: c,
    ),
}


def edge_view(seed, decades, **settings):
    home = Location(real="0", zoom="1", iterations=40, **settings)
    return formula_oracle.deeper(home, decades, random.Random(seed))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", POLYNOMIALS)
def test_the_lowest_nucleus_of_a_polynomial_is_found_and_proven(name, seed):
    settings, step, start = POLYNOMIALS[name]
    place = edge_view(seed + 2, 1 + seed % 2, **settings)
    found, centre = deepzoom.find_nucleus(place), complex(float(place.real), float(place.imag))
    assert (found.certified, found.lowest) == (True, True)
    assert deepzoom.find_period(place).period == found.period
    assert (
        lowest_by_brute_force(step, start, centre, 2 / float(place.zoom), found.period - 1) is None
    )
    with gmpy2.context(precision=400):
        c, ends = oracle.centre(found), []
        assert abs(c - centre) <= 2 / float(place.zoom)
        for point in (c + mpfr(found.radius) * 1j ** (k / 4) for k in range(17)):
            z = start(point)
            for n in range(found.period):
                z = step(z, point, n)
            ends.append(complex((z - start(point)) / mpfr(found.radius)))
    assert abs(np.diff(np.unwrap(np.angle(ends))).sum()) == pytest.approx(math.tau)


def test_cubic_nuclei_that_the_centres_own_orbit_does_not_show(run):
    first = run("find nucleus --power 3 --real 0.546875 --imag 0.296875 --zoom 64 --json")
    assert (first.json["period"], first.json["real"][:9], first.err.count("warning")) == (
        13,
        "0.5650174",
        0,
    )
    assert (
        run("find nucleus --power 3 --real=-0.625 --imag 0.125 --zoom 4 --json").json["period"] == 3
    )
    assert run("find nucleus --power 3 --real 1.1 --zoom 100").refused("there is no", status=1)


def test_all_the_nuclei_of_a_cubic_and_of_a_hybrid():
    """Zₚ has the degree 3ᵖ⁻¹. The hybrid's Z₂ is c³ + c, and its Z₄ has the degree 18."""
    wide = Location(real="0", zoom="0.9")
    periods = [n.period for n in deepzoom.find_nuclei(replace(wide, power=3), 4, (9, 9))]
    assert np.bincount(periods).tolist() == [0, 1, 2, 8, 24]
    hybrid = deepzoom.find_nuclei(replace(wide, formula="z^2 + c; z^3 + c"), 4, (9, 9))
    assert np.bincount([n.period for n in hybrid]).tolist() == [0, 0, 3, 0, 15]


def test_other_formulas_say_that_the_period_is_not_proven_lowest(run):
    done = run("find nucleus --formula burning-ship --real=-1.7 --imag=-0.02 --zoom 100 --json")
    assert (done.json["lowest"], "not proven lowest" in done.err) == (False, True)
    period = lowest_by_brute_force(
        lambda z, c, _: (abs(z.real) + 1j * abs(z.imag)) ** 2 + c,
        lambda c: 0 * c,
        -1.7 - 0.02j,
        0.02,
        12,
    )
    assert done.json["period"] == period
    assert run("find period --formula burning-ship").refused("polynomial")
    assert run("find nucleus --formula z^2+c^2 --real 0.01 --zoom 9").refused("multiple", status=1)


def test_an_odd_formulas_minibrot_has_the_size_of_its_half_period():
    """At c = ½ the orbit of 1 is 1, -1, 1. Near there a step is 3c·(z - 1)² - 2c."""
    found = deepzoom.find_nucleus(
        Location(formula="c*(z^3 - 3z)", start="1", real="0.5", zoom="20")
    )
    assert (found.period, float(found.size)) == (2, pytest.approx(1 / 3, rel=1e-5))


def test_a_proof_does_not_rest_on_the_escape_radius(run):
    """Under a·z² + c the set is 1/a times as large, and so are its orbits."""
    found = run("find nucleus --formula 0.0015*z^2+c --real=-1070 --zoom 0.018 --json").json
    assert (found["period"], found["lowest"]) == (3, True)
    assert float(found["real"]) * 0.0015 == pytest.approx(-1.754877666246693)
    doubted = run("find nucleus --formula z^2+c;2000*z;0.0005*z --real=-1.7 --zoom 9 --json")
    assert "not proven lowest" in doubted.err or "may come back" in doubted.err
