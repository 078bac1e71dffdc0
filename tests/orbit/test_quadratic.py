"""Reference orbits of z² + c: their exact steps, their compression, their end and their cache."""

import math
import random
import subprocess
import sys
import threading
import warnings
from dataclasses import replace

import gmpy2
import numpy as np
import oracle
import pytest

import deepzoom
from deepzoom import Location, render_field
from deepzoom.model.view import View
from deepzoom.numeric import mpfr
from deepzoom.numeric.limbs import NARROW_LIMB, limb_width
from deepzoom.numeric.steps import new_steps
from deepzoom.orbit import cache as orbit_cache, compressed, exact, quadratic
from deepzoom.orbit.fixed import MOST_BITS, FixedOrbit
from deepzoom.support.workers import Workers

pytestmark = pytest.mark.filterwarnings("ignore:the centre has")
SIZE = (192, 136)
WIDTHS = sorted({NARROW_LIMB, limb_width()})


def methods(c, precision):
    return [exact.MpfrOrbit(c, precision), *(FixedOrbit(c, precision, width) for width in WIDTHS)]


def assert_within_the_bound(orbit, c, precision, count):
    """Each step is compared with the exact square of the one before, and so is its rounding."""
    row, before, gain = new_steps(1), gmpy2.mpc(0), 0
    with gmpy2.context(precision=2 * precision + 999):
        for _ in range(count):
            orbit.fill(row)
            Z, allowed = orbit.position, gmpy2.exp2(exact.STEP_ERROR_BITS - precision)
            assert abs(Z - (before * before + c)) < allowed * max(1, abs(gain)), orbit.method
            rounded = gmpy2.mpc(*row[0, :2]) * gmpy2.exp2(row[0, 2])
            assert abs(rounded - Z) <= abs(Z) * 2**-51 + allowed * max(1, abs(gain))
            if abs(Z) > 4:
                return
            before, gain = Z, 2 * Z * (gain + 1)


@pytest.mark.parametrize("seed", range(12))
def test_each_step_of_a_random_orbit_is_within_its_bound(seed):
    rng = random.Random(seed)
    precision = round(64 * 2 ** rng.uniform(0, 7))
    with gmpy2.context(precision=precision):
        near = rng.choice([1j, -2, -1.543689012692076, -0.75, 0.25, 0, -0.1 + 0.651j])
        c = near + gmpy2.exp2(-rng.uniform(0, precision / 2)) * gmpy2.exp(1j * rng.uniform(0, 7))
    for orbit in methods(c, precision):
        assert_within_the_bound(orbit, c, precision, 300)


@pytest.mark.parametrize("period", [3, 40, 700])
def test_steps_through_a_deep_dip_are_within_their_bound(period):
    precision = 4 * period + 100
    with gmpy2.context(precision=precision):
        c = oracle.centre(oracle.minibrot(period)) + gmpy2.mpc(0, gmpy2.exp2(-4 * period))
    for orbit in methods(c, precision):
        assert_within_the_bound(orbit, c, precision, 3 * period)


@pytest.mark.parametrize("width", WIDTHS)
def test_the_longest_numbers_do_not_overflow(width):
    """A tiny negative part has every bit set, which fills the columns most."""
    precision = MOST_BITS[width]
    with gmpy2.context(precision=precision):
        tiny = -gmpy2.exp2(10 - precision)
        for c in (gmpy2.mpc(tiny, tiny), gmpy2.mpc(-1, 1) / 7):
            assert_within_the_bound(FixedOrbit(c, precision, width), c, precision, 8)


@pytest.mark.parametrize("c", [0, -1, -2, 1j, 2, -4])
def test_orbits_of_whole_numbers_are_exact(c):
    for orbit in methods(gmpy2.mpc(c), 500):
        steps, z = new_steps(99), 0
        for row in steps[: orbit.fill(steps)]:
            z = z * z + c
            assert list(row) == [z.real, z.imag, 0]


def test_an_orbit_does_not_depend_on_how_it_is_cut():
    place = oracle.near_boundary(5, 150)
    with gmpy2.context(precision=600):
        c = oracle.centre(place)
    for whole, cut in zip(methods(c, 600), methods(c, 600), strict=True):
        first, second = new_steps(300), new_steps(300)
        whole.fill(first)
        for start in range(0, 300, 7):
            cut.state = cut.state
            cut.fill(second[start : start + 7])
        assert np.array_equal(first, second)
        assert whole.position == cut.position


@pytest.mark.parametrize("callable_from_kernels", [True, False])
def test_a_picture_is_the_same_from_mpfr(monkeypatch, callable_from_kernels):
    location = oracle.minibrot(300)
    fast = render_field(location, (32, 24)).smooth
    monkeypatch.setattr(compressed, "exact_orbit", exact.MpfrOrbit)
    if not callable_from_kernels:
        monkeypatch.setattr(mpfr, "functions", lambda: None)
    assert np.allclose(render_field(location, (32, 24)).smooth, fast, 0, 1e-4, equal_nan=True)


def beside_a_minibrot(period, epsilon, decades):
    """In its Seahorse Valley, where the orbit takes π/ε periods to escape."""
    whole = oracle.minibrot(period)
    with gmpy2.context(precision=4 * (period + decades) + 160):
        size, nucleus = 1 / gmpy2.mpfr(whole.zoom), oracle.centre(whole)
        low, high = -size, -size / 2
        for _ in range(60):  # The neck is where the cycle's multiplier is -1.
            middle = (low + high) / 2
            low, high = (
                (middle, high) if multiplier(nucleus + middle, period) < -1 else (low, middle)
            )
        c = nucleus + low + 1j * epsilon * size
        zoom = f"{10**decades / size:.3e}"
        limit = round(5 * period / epsilon)
        return Location(
            real=oracle.text(c.real), imag=oracle.text(c.imag), zoom=zoom, iterations=limit
        )


def multiplier(c, period):
    start = gmpy2.mpc(0)
    for _ in range(12):
        z, slope = start, 1
        for _ in range(period):
            z, slope = z * z + c, 2 * z * slope
        start -= (z - start) / (slope - 1)
    return slope.real


class TestCompression:
    """With only a few steps kept, ordinary views lie almost wholly in gaps."""

    @pytest.fixture(autouse=True, params=[40, 700])
    def _few_steps_are_kept(self, request, monkeypatch):
        monkeypatch.setattr(compressed, "KEPT_STEPS", request.param)

    @pytest.mark.parametrize(("seed", "decades"), [(1, 12), (2, 25), (3, 60), (4, 130), (11, 320)])
    def test_random_views(self, seed, decades):
        location = oracle.near_boundary(seed, decades)
        field = render_field(location, SIZE, distance=seed % 2 == 0)
        oracle.assert_true_pixels(location, SIZE, field, count=15, seed=seed)

    @pytest.mark.parametrize("period", [140, 900])
    def test_minibrots(self, period):
        location = replace(oracle.minibrot(period), iterations=10**10)
        area = np.isnan(render_field(location, SIZE).smooth).sum() * (4 / SIZE[1]) ** 2
        assert area == pytest.approx(1.5066, rel=0.04)
        location = replace(location, iterations=12 * period)
        oracle.assert_true_pixels(location, SIZE, render_field(location, SIZE), count=10)

    @pytest.mark.parametrize(("period", "decades"), [(5, 12), (30, 5), (30, 14), (260, 9)])
    def test_slow_passages_and_wider_views_of_them(self, period, decades):
        deep = beside_a_minibrot(period, period / 4000, decades)
        orbit = deepzoom.reference_orbit(deep, SIZE)
        for wider in (0, 2, 4):
            location = replace(deep, zoom=f"{gmpy2.mpfr(deep.zoom) / 10**wider:.3e}")
            field = render_field(location, SIZE, distance=True, reference=orbit)
            oracle.assert_true_pixels(location, SIZE, field, count=5)

    def test_pixels_that_escape_soon_after_a_dip(self):
        """The view is stretched, so that its series ends early and leaves the dip to pixels."""
        whole, size = oracle.minibrot(130), (40, 30)
        with oracle.exactly(whole):
            c = oracle.centre(whole) + (0.435901519386 + 0.012882096031j) / gmpy2.mpfr(whole.zoom)
            zoom = f"{gmpy2.mpfr(whole.zoom) * 115057:.5e}"
            place = replace(whole, real=oracle.text(c.real), imag=oracle.text(c.imag), zoom=zoom)
        place = replace(place, skew=(89.0, 0.3, 0.0, 1 / 89))
        kept = deepzoom.Reference(View(place, *size), whole=True)
        true, field = (render_field(place, size, reference=each) for each in (kept, None))
        assert np.allclose(field.smooth, true.smooth, 0, 1e-4)

    def test_a_lemniscate_at_a_level_beyond_the_kept_steps(self):
        location = oracle.near_boundary(6, 200)
        level = int(np.median(render_field(location, SIZE).iterations))
        curves = deepzoom.trace_lemniscates(location, [level], SIZE, radius=1000).curves
        with oracle.exactly(location):
            for place in curves[0].points[:: len(curves[0].points) // 5 + 1]:
                z, slope = oracle.orbit_end(
                    oracle.point(location, SIZE, place.real, place.imag), level
                )
                pixels = gmpy2.log(abs(z) / 1000) * abs(z / slope) / oracle.pitch(location, SIZE)
                assert abs(pixels) < 1e-3


class TestSecondSlowPassage:
    """Beside the neck at -5/4, pixels part after five million steps and then linger again."""

    PLACE = Location(
        real="-1.250000000000019124343533", imag="0.000000599999980978775770", iterations=8_500_000
    )

    def test_the_orbit_is_made_whole_where_an_early_rebase_would_show(self):
        place, size = replace(self.PLACE, zoom="1e20"), (24, 16)
        with warnings.catch_warnings(action="ignore"):
            field = render_field(place, size, distance=True)
        with oracle.exactly(place):
            steps = exact.MpfrOrbit(oracle.point(place, size, 0.5, 1.5), 200).fill(new_steps(10**7))
        assert 0 <= field.iterations[1, 0] - steps <= 3  # From a radius of 4 to one of 1,000

    def test_pixels_that_doubles_cannot_follow_get_a_warning(self):
        with pytest.warns(deepzoom.DeepzoomWarning, match="may be off"):
            render_field(replace(self.PLACE, zoom="1e16"), (8, 6))


def test_a_long_orbit_fits_where_its_steps_would_not(monkeypatch):
    """At -3/4 + iε the count tends to π/ε (Boll, 1991)."""
    monkeypatch.setenv("DEEPZOOM_MEMORY_GB", "0.45")
    place = Location(real="-0.75", imag="2e-7", zoom="1e22", iterations=10**13)
    counts = render_field(place, (4, 4), threads=1).iterations
    assert counts * 2e-7 == pytest.approx(math.pi, rel=1e-6)
    assert np.array_equal(counts, render_field(place, (4, 4), threads=3).iterations)


def test_an_orbit_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setenv("DEEPZOOM_MEMORY_GB", "0.0005")
    with pytest.raises(deepzoom.InputError, match="memory"):
        render_field(Location(real="-1.9", imag="0", zoom="1e13000", iterations=10**9), (2, 2))


@pytest.mark.parametrize(
    ("real", "imag"), [("-0.1", "0.1"), ("-0.12", "0.74"), ("-1.7549", "0"), ("-0.74999", "0")]
)
def test_an_orbit_ends_when_it_is_proven_inside(real, imag):
    inside = Location(real=real, imag=imag, zoom="1e20", iterations=10**13)
    orbit = deepzoom.reference_orbit(inside)
    assert (render_field(inside, (8, 8), reference=orbit).iterations == -1).all()
    assert orbit.length < 10**7


def test_an_orbit_that_repeats_in_doubles_is_followed_on(monkeypatch):
    """Just off a repelling cycle, an orbit stays on it to the last bit of a double, and leaves."""
    monkeypatch.setattr(compressed, "KEPT_STEPS", 40)
    location = Location(real="1e-3000", imag="1", zoom="1e3003", iterations=10**13)
    field = render_field(location, SIZE)
    oracle.assert_true_pixels(replace(location, iterations=10**5), SIZE, field, count=3)


class TestCache:
    PLACE = Location(real="0", imag="1", zoom="1e400", iterations=1000)

    @pytest.fixture(autouse=True)
    def _everything_is_kept(self, tmp_path, monkeypatch):
        monkeypatch.setenv("DEEPZOOM_ORBIT_CACHE_GB", "1")
        monkeypatch.setattr(quadratic, "_CACHED_SECONDS", 0)
        monkeypatch.setattr(compressed, "KEPT_STEPS", 300)
        monkeypatch.setattr(orbit_cache, "cache_folder", lambda: tmp_path)

    def test_a_kept_orbit_is_used(self, monkeypatch):
        location = replace(self.PLACE, iterations=1500)
        first = render_field(location, SIZE).smooth
        monkeypatch.delattr(FixedOrbit, "fill")
        assert np.array_equal(render_field(location, SIZE).smooth, first, equal_nan=True)

    @pytest.mark.parametrize("stop", [50, 500, 10**5])
    def test_a_kept_orbit_of_any_length_gives_the_same_picture(self, monkeypatch, stop):
        location = replace(self.PLACE, iterations=1090)
        render_field(replace(location, iterations=stop), SIZE)
        resumed = render_field(location, SIZE).smooth
        monkeypatch.setenv("DEEPZOOM_ORBIT_CACHE_GB", "0")
        assert np.array_equal(render_field(location, SIZE).smooth, resumed, equal_nan=True)
        assert np.isfinite(resumed).any()

    def test_a_cancelled_orbit_is_kept(self):
        cancel, reached = threading.Event(), []

        def progress(phase, done, _):
            reached.append(done * (phase == "reference orbit"))
            if reached[-1] > 400:
                cancel.set()

        for _ in range(2):
            reached.clear()
            cancel.clear()
            with pytest.raises(deepzoom.CancelledError):
                render_field(self.PLACE, SIZE, progress=progress, cancel=cancel)
        assert len([done for done in reached if done]) == 1

    @pytest.mark.parametrize("place", [0, 5000, -30])
    def test_a_damaged_orbit_is_made_again(self, tmp_path, place):
        render_field(self.PLACE, SIZE)
        (entry,) = (tmp_path / "orbits").iterdir()
        data = bytearray(entry.read_bytes())
        data[place : place + 20] = b"\x55" * 20
        entry.write_bytes(data)
        location = replace(self.PLACE, iterations=1500)
        oracle.assert_true_pixels(location, SIZE, render_field(location, SIZE), count=10)

    def test_the_size_is_capped(self, tmp_path, monkeypatch):
        monkeypatch.setenv("DEEPZOOM_ORBIT_CACHE_GB", "0.0002")
        for decades in (400, 500, 600, 700):
            render_field(replace(self.PLACE, zoom=f"1e{decades}"), (4, 4))
        assert 0 < sum(path.stat().st_size for path in (tmp_path / "orbits").iterdir()) <= 200_000


def test_a_killed_orbit_goes_on_from_its_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setenv("DEEPZOOM_ORBIT_CACHE_GB", "1")
    code = f"""
import os, pathlib, deepzoom
from deepzoom.orbit import cache, quadratic
cache.cache_folder, quadratic._SAVE_SECONDS = lambda: pathlib.Path({str(tmp_path)!r}), 0
place = deepzoom.Location(real="-0.75", imag="1e-6", zoom="1e20", iterations=10**7)
deepzoom.render_field(place, (9, 9), progress=lambda _, done, __: done > 25e5 and os._exit(9))
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9
    place, reports = Location(real="-0.75", imag="1e-6", zoom="1e20", iterations=10**7), []
    monkeypatch.setattr(orbit_cache, "cache_folder", lambda: tmp_path)
    resumed = render_field(place, (9, 9), progress=lambda *report: reports.append(report))
    assert next(done for phase, done, _ in reports if phase == "reference orbit") > 25e5
    monkeypatch.setenv("DEEPZOOM_ORBIT_CACHE_GB", "0")
    assert np.array_equal(render_field(place, (9, 9)).smooth, resumed.smooth)


def test_a_growing_orbit_takes_all_the_steps_that_are_asked_for():
    """If it took fewer, it would seem so quick that its later stretches would overshoot its end."""
    orbit = compressed.CompressedOrbit(gmpy2.mpc(-1.9), 128, -64, whole=False)
    with Workers(1) as workers:
        for count in (16, 100, 5000):
            before = orbit.length
            orbit.extend(count, workers)
            assert orbit.length == before + count
