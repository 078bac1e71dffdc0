"""exp, sin, cos and atan2 in lanes, against MPFR."""

import gmpy2
import numpy as np
import pytest
from lanewise import lanewise

from deepzoom.compiler.stand_ins import LANES
from deepzoom.numeric import elementary


def spread_over(most, seed=0):
    """Numbers of both signs and of all sizes up to `most`."""
    rng = np.random.default_rng(seed)
    return rng.choice([-1, 1], 40 * LANES) * 10 ** rng.uniform(-20, np.log10(most), 40 * LANES)


def test_exp_keeps_its_digits_far_beyond_doubles():
    x = spread_over(1e6)
    for each, mantissa, exponent in zip(x, *lanewise(elementary.exp_parts, x), strict=True):
        made = gmpy2.mul_2exp(gmpy2.mpfr(mantissa), int(exponent))
        assert abs(made / gmpy2.exp(each) - 1) < 1e-15


def test_sines_and_cosines_keep_their_digits_even_beside_their_zeros():
    x = np.append(spread_over(1e5), np.pi / 2 * np.arange(-LANES, LANES))
    sines, cosines = lanewise(lambda x: (elementary.sine(x), elementary.sine(x, 1.0)), x)
    assert sines == pytest.approx([float(gmpy2.sin(each)) for each in x], rel=1e-15, abs=1e-30)
    assert cosines == pytest.approx([float(gmpy2.cos(each)) for each in x], rel=1e-15, abs=1e-30)


def test_atan2_in_the_upper_half_plane_and_on_its_axes():
    y = np.append(abs(spread_over(1e20, 1)), np.resize([0, 0, 1, 1], LANES))
    x = np.append(spread_over(1e20, 2), np.resize([1, -1, 0, 1], LANES))
    true = [float(gmpy2.atan2(*pair)) for pair in zip(y, x, strict=True)]
    assert lanewise(elementary.atan2, y, x) == pytest.approx(true, rel=1e-15, abs=0)


def test_nan_stays_nan():
    def work(x):
        return elementary.exp_parts(x)[0], elementary.sine(x), elementary.atan2(x, x.constant(1))

    assert np.isnan(lanewise(work, np.full(LANES, np.nan))).all()
