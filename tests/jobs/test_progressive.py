"""A picture for the screen goes on under a higher limit, and iterates nothing twice."""

import math
import random
from dataclasses import replace

import formula_oracle
import gmpy2
import numpy as np
import oracle
import pytest

import deepzoom
from deepzoom import CancelledError, Coloring, Field, Location
from deepzoom.compiler.jit import kernel
from deepzoom.jobs.progressive import Progressive
from deepzoom.model.changes import at_home
from deepzoom.model.looks import LOOKS
from deepzoom.model.moves import Move, moved
from deepzoom.model.view import View
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.passes import Pass, Wanted
from deepzoom.rendering.quadratic.kernel import QuadraticKernel
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.progress import Monitor
from deepzoom.support.workers import Halt, Workers

SIZE = (96, 64)
WIDE = (400, 260)
SKEWED = {"rotation": 33, "mirror": True, "skew": (1.5, 0.2, 0, 0.7)}


@pytest.fixture
def begun(monkeypatch):
    """How many points have been iterated from their start."""
    counts, fill = [], Sampler.fill

    def counted(self, field, points, *more, **named):
        counts.append(len(set(points.targets())))
        return fill(self, field, points, *more, **named)

    monkeypatch.setattr(Sampler, "fill", counted)
    return counts


def raised(place, limits, room=10**9, shift=0j):
    """The field of a view of one tile, at each limit in turn."""
    view = View(place, *SIZE)
    reference, samples = Reference(view), Pass(view, shift=shift, room=room)
    wanted = Wanted.by(place.coloring)
    for limit in limits:
        with Workers(1) as workers:
            sampler = Sampler(reference.orbit(limit, workers), place, view.pitch, limit, workers)
            field = samples.field(samples.raster(sampler, 0j), samples.tiles[0], wanted)
        yield field


def limits_in(place):
    counts = deepzoom.render_field(place, SIZE).iterations
    return [int(np.quantile(counts[counts > 0], share)) for share in (0.02, 0.3, 0.7, 0.95)]


@pytest.mark.parametrize(
    "place",
    [
        Location(real="-0.7453", imag="0.1127", zoom="600", iterations=3000),
        replace(oracle.near_boundary(1, 25), **SKEWED),
        oracle.near_boundary(2, 130),
        oracle.minibrot(12),
    ],
    ids=["shallow", "skewed", "extended", "minibrot"],
)
@pytest.mark.parametrize("room", [10**9, 0])
def test_pixels_that_go_on_under_a_higher_limit_are_true(place, room):
    limits = limits_in(place)
    for limit, field in zip(limits, raised(place, limits, room), strict=True):
        assert field.iterations.max() <= limit
    plain = Field(field.smooth, field.iterations, None if place.mirror else field.distance)
    oracle.assert_true_pixels(replace(place, iterations=limit), SIZE, plain, count=60)


@pytest.mark.parametrize("name", ["armada", "rabbit", "honeycomb", "thistle", "brooch"])
def test_they_are_true_in_other_formulas_too(name):
    place = replace(deepzoom.load_location(name), **SKEWED)
    *_, field = raised(place, limits := limits_in(place))
    fresh = deepzoom.render_field(replace(place, iterations=limits[-1]), SIZE, distance=True)
    clear = fresh.distance > 0.1
    assert clear.mean() > 0.2
    assert np.array_equal(field.iterations[clear], fresh.iterations[clear])
    assert np.allclose(field.smooth[clear], fresh.smooth[clear], atol=0.01)
    assert np.allclose(field.distance[clear], fresh.distance[clear], rtol=0.02)
    assert np.mean((field.iterations < 0) != (fresh.iterations < 0)) < 0.005


@pytest.mark.parametrize("formula", ["tricorn", "phoenix", "magnet-1", "nova", "bug-i", "lambda"])
def test_they_have_the_counts_of_direct_iteration(formula):
    start = at_home(Location(formula=formula, iterations=300))
    place = formula_oracle.deeper(start, 8, random.Random(0))
    *_, field = raised(place, limits := limits_in(place))
    place, rule = replace(place, iterations=limits[-1]), formula_oracle.named_rule(place)
    assert max(formula_oracle.true_counts(rule, place, SIZE, field, 40)) > limits[0]


@pytest.mark.parametrize("name", ["island", "armada"])
def test_they_go_on_from_where_they_stopped(name, begun):
    place = deepzoom.load_location(name)
    fields = raised(place, limits_in(place)[1::2])
    undecided = np.sum(next(fields).iterations < 0)
    begun.clear()
    assert np.sum(next(fields).iterations < 0) < undecided / 2
    assert sum(begun) < undecided / 50


def test_angles_are_those_of_the_last_z():
    place = Location(iterations=50)
    (field,) = raised(place, [50])
    with oracle.exactly(place):
        for row, column in np.argwhere(field.distance > 1)[::40].tolist():
            c = oracle.point(place, SIZE, column + 0.5, row + 0.5)
            z, _ = oracle.orbit_end(c, field.iterations[row, column])
            assert field.angle[row, column] == pytest.approx(
                gmpy2.phase(z) / math.tau % 1, abs=1e-6
            )


def drawn(picture, place, samples=1, halt=None):
    with Workers(2, Monitor(cancel=halt)) as workers:
        picture.prepare(place, workers)
        for _ in picture.draw(place.coloring, samples, 0j, workers):
            if halt:
                halt.set()
        return picture.pixels(place, workers)


def progressive(place, before=None):
    return Progressive(view := View(place, *WIDE), Reference(view), before)


def assert_like_render(pixels, place):
    """Very near the set, rounding may give any count."""
    clear = ~(deepzoom.render_field(place, WIDE, distance=True).distance < 0.05)
    wrong = np.abs(pixels - deepzoom.render_picture(place, WIDE).astype(int)) > 4
    assert np.mean(wrong[clear]) < 0.001


def test_a_look_iterates_again_only_for_another_orbit_coloring(begun, monkeypatch):
    place = Location(real="-0.16", imag="0.9", zoom="9", **SKEWED)
    drawn(picture := progressive(place), place)
    for style in sorted(LOOKS, key=lambda name: LOOKS[name].get("interior", "")):
        styled = replace(place, coloring=Coloring.styled(style))
        begun.clear()
        pixels = drawn(picture, styled)
        assert (sum(begun) >= math.prod(WIDE)) == bool(styled.coloring.orbit)
        assert_like_render(pixels, styled)
    monkeypatch.delattr(QuadraticKernel, "measure_cycles")
    assert np.array_equal(drawn(picture, styled), pixels)


def test_any_order_of_limits_gives_the_picture_of_render():
    place = Location(real="-0.7453", imag="0.1127", zoom="600")
    picture = progressive(place)
    for limit in (60, 200, 90, None, 150, 100_000):
        assert_like_render(drawn(picture, limited := replace(place, iterations=limit)), limited)


def test_work_that_was_cancelled_leaves_no_wrong_pixel():
    picture = progressive(place := deepzoom.load_location("island"))
    with pytest.raises(CancelledError):
        drawn(picture, place, halt=Halt())
    assert_like_render(drawn(picture, place), place)


def test_a_cancel_does_not_strike_half_way_through_a_step_that_compiles(monkeypatch):
    @kernel
    def doubled(x):
        return 2 * x

    monkeypatch.setattr("deepzoom.compiler.objects._kept", lambda path: None)
    with Workers(1, Monitor(cancel=(halt := Halt()))) as workers:
        halt.set()
        assert doubled(21) == 42
        with pytest.raises(CancelledError):
            workers.check()


def test_more_samples_come_nearer_to_the_true_mean():
    place = deepzoom.load_location("elephants")
    picture, truth = (
        progressive(place),
        deepzoom.render_picture(place, WIDE, samples=64).astype(int),
    )
    one, three, nine = (np.abs(drawn(picture, place, n) - truth).mean() for n in (1, 3, 9))
    assert nine < 0.7 * three < 0.5 * one


def test_a_sketch_has_the_colors_of_the_picture_unless_the_old_one_will_do():
    def sketch(picture):
        with Workers(1) as workers:
            picture.prepare(picture.view.location, workers)
            return list(picture.sketch(Coloring(), 0j, workers))

    picture, whole = progressive(Location()), deepzoom.render_picture(Location(), WIDE).astype(int)
    for patch in (patches := sketch(picture)):
        middles = whole[patch.step // 2 :: patch.step, patch.step // 2 :: patch.step][
            patch.tile.index
        ]
        height, width, _ = middles.shape
        assert np.abs(patch.pixels[:height, :width, :3] - middles).mean() < 4
    assert patches[-1].step == 4
    drawn(picture, Location())
    moves = [Move(2, 0.2), Move(8), Move(0.5), Move(1, 0.1)]
    needed = [
        bool(sketch(progressive(moved(Location(iterations=99), move), picture))) for move in moves
    ]
    assert needed == [False, True, True, True]


def test_a_zoom_shows_its_first_tile_before_it_has_a_limit():
    place = Location(iterations=99, coloring=Coloring(span=3))
    drawn(before := progressive(place), place)
    view = View(moved(place, Move(2, 0.3)), *WIDE)
    picture = Progressive(view, before.reference, before)
    with Workers(1) as workers:
        (patch,) = picture.glimpse(place.coloring, -0.3 + 0.2j, workers)
    assert (picture.limit, patch.tile.top, patch.tile.left) == (None, 0, 0)
    true = deepzoom.render_picture(view.location, WIDE)[patch.tile.index].astype(int)
    assert np.mean(np.abs(patch.pixels[..., :3] - true) > 2) < 0.001
