import random
from dataclasses import replace
from operator import add, mul, sub, truediv

import gmpy2
import numpy as np
import oracle
import pytest
from gmpy2 import mpc, mpfr, mpq
from PIL import Image

import deepzoom
from deepzoom import Ball, Location, TaylorBall
from deepzoom.find.orbits import RoundedOrbit
from deepzoom.numeric import mpfr as binding
from deepzoom.support.workers import Workers

AMPLE = gmpy2.context(precision=3000)


def random_ball(rng):
    scale = gmpy2.exp2(rng.randint(-60, 60))
    mid = mpc(mpfr(mpq(rng.randint(-999, 999), 77)), mpfr(mpq(rng.randint(1, 999), 91))) * scale
    return Ball(mid, mpfr(abs(mid) * rng.choice([0, 1e-30, 1e-6, 0.4]), 53))


def on_the_rim(rng):
    return gmpy2.exp(mpc(0, rng.uniform(0, 7))) * (1 - gmpy2.exp2(-900))


@pytest.mark.parametrize("operation", [add, sub, mul, truediv])
def test_balls_enclose_exact_results(operation):
    rng = random.Random(1)
    for _ in range(500):
        with gmpy2.context(precision=rng.choice([8, 24, 53, 200])):
            a, b = random_ball(rng), random_ball(rng)
            result = operation(a, b)
        with gmpy2.context(AMPLE):
            exact = operation(*(ball.mid + ball.radius * on_the_rim(rng) for ball in (a, b)))
            assert abs(exact - result.mid) <= result.radius
            assert result.least() <= abs(exact) <= result.most()


@pytest.mark.parametrize("operation", [add, sub, mul])
def test_taylor_balls_enclose_exact_results(operation):
    rng = random.Random(2)
    for _ in range(300):
        with gmpy2.context(precision=rng.choice([12, 53, 200])):
            a, b = (TaylorBall(random_ball(rng), random_ball(rng)) for _ in range(2))
            result = operation(a, b)
        with gmpy2.context(AMPLE):
            t = on_the_rim(rng)
            x, y = (
                f.value.mid + f.slope.mid * t + (f.value.radius + f.slope.radius) * on_the_rim(rng)
                for f in (a, b)
            )
            miss = abs(operation(x, y) - result.value.mid - result.slope.mid * t)
            assert miss <= result.value.radius + result.slope.radius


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


@pytest.mark.parametrize(
    ("real", "imag", "zoom", "known"),
    [
        ("0.001", "1.002", "500", (2, 2, 1j, 4 + 4j)),
        ("0", "1", "1e400", (2, 2, 1j, 4 + 4j)),
        ("-1.999", "0", "1000", (2, 1, -2, 4)),
    ],
)
def test_misiurewicz_points(real, imag, zoom, known):
    found = deepzoom.find_misiurewicz(Location(real=real, imag=imag, zoom=zoom))
    point, multiplier = (
        complex(float(found.real), float(found.imag)),
        complex(*map(float, found.multiplier)),
    )
    assert (found.preperiod, found.period, point, multiplier) == known
    assert found.certified


def test_a_misiurewicz_point_gets_its_least_preperiod_and_period(run):
    found = run(
        "find misiurewicz --real=0 --imag=1 --zoom=1e9 --preperiod 7 --period 6 --json"
    ).json
    assert (found["preperiod"], found["period"]) == (2, 2)


def test_a_dive_is_repeatable_and_ends_on_a_centred_minibrot(run):
    run("dive --depth 1e40 --seed 3 -o a.toml")
    end = deepzoom.load_location("a.toml")
    assert end == deepzoom.dive("home", "1e40", seed=3) != deepzoom.dive("home", "1e40", seed=4)
    assert float(end.zoom) >= 1e40
    inside = np.isnan(deepzoom.render_field(end, (100, 100)).smooth)
    assert inside[50, 50]
    assert inside.mean() * 16 == pytest.approx(1.5066, rel=0.08)


def test_a_dive_can_stop_at_a_fourfold_julia_set():
    counts = deepzoom.render_field(deepzoom.dive("home", "1e30", fold=4), (64, 64)).smooth
    assert np.nanmedian(np.abs(counts - np.rot90(counts))) < 0.02 * np.nanstd(counts)
