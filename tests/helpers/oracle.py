"""Slow and obvious answers in MPFR, which share no code with the product."""

import math
import random

import gmpy2
from gmpy2 import mpc, mpfr

from deepzoom import Location


def exactly(location, factor=1):
    """A context with ample precision for a location."""
    return gmpy2.context(precision=factor * max(int(location.depth), 0) + 160)


def centre(location):
    return mpc(mpfr(location.real), mpfr(location.imag))


def pitch(location, size):
    return 4 / mpfr(location.zoom) / size[1]


def point(location, size, x, y):
    """The plane's point at x, y pixels from the top left corner."""
    offset = complex(x - size[0] / 2, size[1] / 2 - y)
    offset = offset.conjugate() if location.mirror else offset
    angle = math.radians(location.rotation)
    offset *= complex(math.cos(angle), math.sin(angle))
    a, b, c, d = location.skew
    offset = mpc(a * offset.real + b * offset.imag, c * offset.real + d * offset.imag)
    return centre(location) + pitch(location, size) * offset


def escape(c, limit, radius=1000):
    """The count, the smooth count and the distance estimate, or None."""
    z = slope = mpc(0)
    for n in range(1, limit + 1):
        z, slope = z * z + c, 2 * z * slope + 1
        if gmpy2.norm(z) > radius * radius:
            log = gmpy2.log(abs(z))
            return n, n + 1 - math.log2(log), abs(z) * log / abs(slope)
    return None


def orbit_end(c, steps):
    """z and dz/dc after some steps from zero."""
    z = slope = mpc(0)
    for _ in range(steps):
        z, slope = z * z + c, 2 * z * slope + 1
    return z, slope


def nucleus_near(c, period):
    """Newton's method, at the precision of the context."""
    for _ in range(200):
        z, slope = orbit_end(c, period)
        c -= z / slope
        if abs(z / slope) < gmpy2.exp2(16 - gmpy2.get_context().precision):
            return c
    raise AssertionError("Newton's method did not converge")


def text(x):
    return f"{x:.{int(gmpy2.get_context().precision * 0.31)}f}"


def minibrot(period):
    """The last minibrot of a period before -2. Its size is close to 6π²/16^period."""
    with gmpy2.context(precision=4 * period + 160):
        guess = -2 + 3 * gmpy2.const_pi() ** 2 / 2 / mpfr(4) ** period
        c = nucleus_near(mpc(guess), period)
        zoom = mpfr(16) ** period / 6 / gmpy2.const_pi() ** 2
        return Location(real=text(c.real), imag="0", zoom=f"{zoom:.6e}", iterations=300 * period)


def near_boundary(seed, decades):
    """A random view of the boundary, found by following the distance estimate inward."""
    rng = random.Random(seed)
    with gmpy2.context(precision=4 * decades + 160):
        c = mpc(rng.choice([-0.1 + 0.96j, -1.45 + 0.08j, -1.8 + 0.02j, 0.4 + 0.62j]))
        while (best := escape(c, 100_000)) is None:
            c *= 1.01
        while best[2] > mpfr(10) ** -decades:
            trial = c + best[2] * mpc(rng.gauss(0, 1), rng.gauss(0, 1))
            found = escape(trial, best[0] + 40)
            if found and found[2] < best[2]:
                c, best = trial, found
        return Location(
            real=text(c.real), imag=text(c.imag), zoom=f"1e{decades}", iterations=best[0] + 1500
        )


def assert_true_pixels(location, size, field, count=30, seed=0, chaotic=False):
    """Each sampled pixel has the value of a point within a thousandth of a pixel of its own.

    In a `chaotic` view, such a point may escape within the limit where the pixel's own does not.
    """
    rng, compared = random.Random(seed), 0
    with exactly(location):
        for _ in range(count):
            row, column = rng.randrange(size[1]), rng.randrange(size[0])
            c = point(location, size, column + 0.5, row + 0.5)
            true = escape(c, location.iterations, location.escape_radius)
            if true is None and chaotic and field.distance[row, column] < 1e-3:
                continue
            if true is None:
                assert math.isnan(field.smooth[row, column])
                assert field.iterations[row, column] == -1
                continue
            distance = float(true[2] / pitch(location, size))
            if distance > 0.01:
                compared += 1
                allowed = 1e-6 + 1e-3 / (math.log(2) * distance)
                assert abs(field.smooth[row, column] - true[1]) < allowed
                assert field.iterations[row, column] == true[0] or distance < 1
                if field.distance is not None and distance > 0.1:
                    assert abs(field.distance[row, column] / distance - 1) < 0.02
    assert compared >= count // 6
