"""Arithmetic in lanes, against NumPy and MPFR."""

import math

import gmpy2
import numpy as np
import pytest
from lanewise import lanewise

from deepzoom.compiler.stand_ins import LANES, Complex
from deepzoom.numeric import lanes, wide
from deepzoom.numeric.arithmetic import Extended, Plain

COUNT = 20 * LANES


def scattered(seed, bits=300):
    """Numbers of both signs, from 2^-bits to 2^bits."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=COUNT) * 2.0 ** rng.integers(-bits, bits, COUNT)


def test_complex_products_and_reciprocals():
    x, y, u, v = (scattered(seed, 3) for seed in range(4))

    def work(x, y, u, v):
        z, w = Complex(x, y), Complex(u, v)
        results = z * w, z.fused(w, z), wide.reciprocal(z)
        return (*(part for each in results for part in (each.real, each.imag)), wide.modulus(z))

    made, z, w = lanewise(work, x, y, u, v), x + 1j * y, u + 1j * v
    for k, true in enumerate((z * w, z * w + z, 1 / z)):
        assert made[2 * k] + 1j * made[2 * k + 1] == pytest.approx(true, rel=1e-13)
    assert made[6] == pytest.approx(abs(z), rel=1e-15)


def test_masks_select_count_and_fold():
    x = scattered(5)

    def work(x):
        positive = x > 0.0
        folds = lanes.largest(x, ~positive), lanes.smallest(x), lanes.total(x)
        picked = lanes.in_lane(x, lanes.first_lane(positive))
        return lanes.select(positive, x, -x), lanes.lane_count(positive), picked, *folds

    size, count, picked, largest, smallest, total = lanewise(work, x).reshape(6, -1, LANES)
    rows = x.reshape(-1, LANES)
    assert (size == abs(rows)).all()
    assert (count[:, 0] == (rows > 0).sum(axis=1)).all()
    assert picked[:, 0].tolist() == [row[row > 0][0] for row in rows]
    assert largest[:, 0].tolist() == [row[row < 0].max() for row in rows]
    assert (smallest[:, 0] == rows.min(axis=1)).all()
    assert total[:, 0] == pytest.approx([math.fsum(row) for row in rows], rel=1e-13)


def test_the_quick_logarithm_and_power_are_the_bounds_that_they_claim():
    x = abs(scattered(6, 800))
    above, exact = lanewise(lambda x: (lanes.log2_above(x), lanes.log2(x)), x)
    assert ((above >= np.log2(x)) & (above < np.log2(x) + 0.09)).all()
    assert exact == pytest.approx(np.log2(x), rel=1e-15, abs=2e-15)
    share = lanewise(lanes.exp2_below, np.log2(x)) / x
    assert ((share > 0.8) & (share <= 1 + 1e-12)).all()


def test_powers_of_two_are_flushed_and_capped():
    exponents = np.resize([-2000, -901, -900, -1, 0, 52, 1023, 5000], LANES)
    true = np.resize([0, 0, 2.0**-900, 0.5, 1, 2.0**52, 2.0**1023, 2.0**1023], LANES)
    assert (lanewise(lanes.power_of_two, exponents) == true).all()


def test_wide_numbers_agree_with_mpfr_far_beyond_doubles():
    rng = np.random.default_rng(7)
    a, b, e = scattered(8, 4), scattered(9, 4), rng.integers(-(10**6), 10**6, COUNT)
    f = e + rng.choice([0, 1, -30, 60, -5000], COUNT)

    def work(a, e, b, f):
        x, y, extended = wide.widen(a, e), wide.widen(b, f), Extended(a)
        results = x + y, x - y, x * y, wide.reciprocal(x), extended.hypot(x, y)
        results += (extended.sqrt(extended.abs(x)),)
        return tuple(part for each in results for part in (each.mantissa, each.exponent))

    for row, *given in zip(lanewise(work, a, e, b, f).T, a, e, b, f, strict=True):
        with gmpy2.context(precision=200):
            x, y = (gmpy2.mul_2exp(gmpy2.mpfr(m), int(k)) for m, k in (given[:2], given[2:]))
            trues = x + y, x - y, x * y, 1 / x, gmpy2.hypot(x, y), gmpy2.sqrt(abs(x))
            for true, (m, k) in zip(trues, row.reshape(-1, 2), strict=True):
                assert abs(gmpy2.mul_2exp(gmpy2.mpfr(m), int(k)) / true - 1) < 1e-15


def test_a_wide_zero_vanishes_in_sums_and_is_below_everything():
    def work(x, zero):
        tiny, nothing = wide.widen(x, -1e7), wide.widen(zero)
        return wide.plain(tiny + nothing, x.constant(1e7)), wide.smaller(nothing, tiny)

    x = scattered(10, 4)
    kept, below = lanewise(work, x, 0 * x)
    assert (kept == x).all()
    assert (below == lanes.ALL_LANES).all()


def test_plain_arithmetic_gives_nan_where_its_range_may_have_spoilt_a_result():
    x = np.resize([1e-300, 0, 0.25, 4, 1e300, 1e100, 1e-100, 1], LANES)
    made = lanewise(lambda x: Plain(x).reciprocal(x), x)
    in_range = (x > 1e-200) & (x < 1e200)
    assert np.isnan(made[~in_range]).all()
    assert (made[in_range] == 1 / x[in_range]).all()
