"""Ball arithmetic encloses the exact results."""

import random
from operator import add, mul, sub, truediv

import gmpy2
import pytest
from gmpy2 import mpc, mpfr, mpq

from deepzoom import Ball, TaylorBall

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
