"""Moves from one view to another keep every digit."""

import cmath
import random
from dataclasses import replace

import oracle
import pytest
from gmpy2 import mpc, mpfr

from deepzoom import Location
from deepzoom.model.moves import Move, move_between, moved, point_at, spot_of
from deepzoom.model.view import View
from deepzoom.orbit.recent import RecentReferences

SIZE = (1000, 1000)


def true_point(place, spot):
    return oracle.point(place, SIZE, 500 + 1000 * spot.real, 500 - 1000 * spot.imag)


def random_view(rng):
    decades = rng.choice([0, 3, 17, 320, 5000])
    real, imag = (
        f"{rng.choice('-+')}0.{''.join(rng.choices('0123456789', k=decades + 9))}" for _ in "xy"
    )
    return Location(
        real=real,
        imag=imag,
        zoom=f"{rng.uniform(1, 9):.5f}e{decades}",
        rotation=rng.choice([0, 90, rng.uniform(-400, 400)]),
        mirror=rng.random() < 0.5,
        skew=rng.choice([(1, 0, 0, 1), (3, 0.5, -0.2, 0.3), (0, 1, 1, 0)]),
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_move_takes_each_point_where_it_says(seed):
    rng = random.Random(seed)
    before, spot = random_view(rng), complex(rng.uniform(-1, 1), rng.uniform(-0.5, 0.5))
    factor = cmath.rect(
        2 ** rng.choice([0, rng.uniform(-3, 3)]), rng.choice([0, rng.uniform(-3, 3)])
    )
    move = Move(factor, complex(rng.gauss(0, 1), rng.gauss(0, 1)))
    after = moved(before, move)
    with oracle.exactly(before):
        truth = true_point(before, spot)
        slip = true_point(after, move.factor * spot + move.shift) - truth
        assert abs(slip) < 0.05 * oracle.pitch(after, SIZE)
        assert abs(mpc(*map(mpfr, point_at(before, spot))) - truth) < 1e-5 * oracle.pitch(
            before, SIZE
        )
        assert spot_of(before, oracle.text(truth.real), oracle.text(truth.imag)) == pytest.approx(
            spot
        )
    found = move_between(before, after)
    assert (found.factor, found.shift) == pytest.approx((move.factor, move.shift), abs=1e-4)


def test_a_zoom_about_the_centre_keeps_every_digit():
    start = place = oracle.minibrot(30)
    for factor in [2**-20] * 6 + [2**20] * 6:
        place = moved(place, Move(factor))
    assert (place.real, place.imag) == (start.real, "0")
    assert place.depth == pytest.approx(start.depth, abs=1e-5)


def test_a_zoom_beyond_the_digits_of_the_centre_needs_no_warning():
    place = moved(Location(real="-0.74364", imag="0.13182"), Move(1e9))
    place.warn_if_coarse()
    assert (float(place.real), float(place.imag)) == (-0.74364, 0.13182)


def test_far_or_unlike_views_have_no_move_between_them():
    deep = Location(real="0", imag="1", zoom="1e400")
    others = [{"real": "1"}, {"zoom": "1"}, {"formula": "tricorn"}, {"mirror": True}]
    assert [move_between(deep, replace(deep, **changes)) for changes in others] == [None] * 4


def test_a_zoom_at_the_pointer_seldom_needs_a_new_reference():
    recent, used, place, aim = RecentReferences(), [], Location(), 0.6 + 0.3j
    for _ in range(100):
        place = moved(place, Move(2, -aim))
        used.append(recent.serving(View(place, 1280, 720), aim))
        assert used[-1].suits(place)
    assert len(set(used)) <= 4
    assert recent.serving(View(moved(place, Move(0.25, 0.1)), 1280, 720)) is used[-1]
