"""Formulas whose orbits defeat plain perturbation: they sink, split, land or overflow."""

import gmpy2
import numpy as np
import pytest
from formula_oracle import Rule, fold, true_counts
from gmpy2 import mpc, mpfr

from deepzoom import Location, render_field
from deepzoom.formulas.derivation import derive
from deepzoom.formulas.parser import parse_formula

SIZE = (48, 32)
HALF_PI = "1.5707963267948966192313216916397514420985846996875529"


def points(place, size=SIZE):
    rows, columns = np.indices(size[::-1]) + 0.5
    offsets = columns - size[0] / 2 + 1j * (size[1] / 2 - rows)
    return complex(float(place.real), float(place.imag)) + offsets * 4 / float(place.zoom) / size[1]


@pytest.mark.parametrize(
    ("text", "centre"),
    [
        ("exp(2.5*log(z)) + c", 0),
        ("exp(1.3*log(z)) + c", 0),
        ("z^3/cabs(z) + c", 0),
        ("exp(2*log(z - 1)) + c", 1),
    ],
)
def test_an_orbit_that_sinks_into_a_branch_point_is_inside(text, centre, redrawn):
    """Each Julia set is a unit disc. With no warning, the automatic limit has proven it inside."""
    place = Location(formula=text, julia=(str(centre), "0"), real=str(centre), zoom="1.5")
    inside = render_field(place, SIZE).iterations < 0
    assert np.array_equal(inside, np.abs(points(place) - centre) < 1)
    assert not redrawn


def test_a_cycle_through_a_branch_point_is_inside():
    view = {"julia": ("-1", "0"), "real": "0", "zoom": "1.3", "iterations": 200}
    spelt, plain = (
        render_field(Location(formula=text, **view), SIZE).iterations
        for text in ("exp(2*log(z)) + c", "z^2 + c")
    )
    assert np.array_equal(spelt, plain)


def test_a_step_that_has_only_a_limit_at_zero_may_start_there():
    place = Location(formula="z^2*log(z) + c", real="0", zoom="1", iterations=60)
    rule = Rule((lambda z, c, _: c + (z * z * gmpy2.log(z) if z != 0 else 0),))
    assert len(set(true_counts(rule, place, SIZE, render_field(place, SIZE)))) > 2


def _split(z, c, _):
    return mpc(z.real**2 + z.imag**2, 2 * z.real * z.imag) + c


@pytest.mark.parametrize(
    ("text", "step", "julia", "centre"),
    [
        ("re(z)^2 + im(z)^2 + 2i*re(z)*im(z) + c", _split, "-0.83,-1.07", ("0.45", "-0.15")),
        (
            "re(z)^2 + i*im(z)^2 + c",
            lambda z, c, _: mpc(z.real**2, z.imag**2) + c,
            "-1.9,0.24",
            ("0.3", "0.6"),
        ),
    ],
    ids=["diagonal", "upright"],
)
def test_a_slow_direction_decides_beside_a_chaotic_one(text, step, julia, centre):
    """One coordinate follows x² − 1.9, and the other starts on a repelling point of x² + 0.24."""
    real, imag = centre
    place = Location(formula=text, julia=julia, real=real, imag=imag, zoom="1e40", iterations=600)
    counts = true_counts(Rule((step,)), place, (16, 12), render_field(place, (16, 12)), 40)
    assert len(counts) == 40
    assert -1 in counts
    assert len(set(counts)) > 5


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("(z^2 + c)/(z - c)", "0"),
        ("z^2 - c^2 + c", "-c"),
        ("(abs(z)^2 + c)/(z - c)", "0"),
        ("z^2 + c", "-(1 + sqrt(1 - 4c))/2"),
    ],
)
def test_orbits_that_land_on_a_repelling_point_stay_there(text, start):
    place = Location(formula=text, start=start, real="0", zoom="1", iterations=2500)
    assert (render_field(place, (24, 16)).iterations == -1).all()


def test_an_orbit_that_only_nears_a_repelling_point_leaves_it():
    place = Location(
        formula="z^2 - c^2 + c + 1e-70", start="-c", real="1", zoom="9", iterations=600
    )
    rule = Rule((lambda z, c, _: z * z - c * c + c + mpfr("1e-70"),), lambda c: -c)
    assert max(true_counts(rule, place, (12, 8), render_field(place, (12, 8)), bits=99)) > 100


def test_a_chaotic_orbit_that_no_pixel_changes_stays_bounded():
    """x² − 1.9 maps an interval into itself, but a complex rounding error would grow."""
    place = Location(formula="z^2 - 1.9 + c - c", iterations=600)
    assert (render_field(place, (8, 6)).iterations == -1).all()


@pytest.mark.parametrize("text", ["z - tan(z)", "z - sin(z)/cos(z)"])
def test_orbits_that_a_pole_throws_far_need_few_references(text, redrawn):
    """Each lands 1e30 from the real axis, and creeps back by 1 a step."""
    place = Location(
        formula=text, start="c", bailout="converge", real=HALF_PI, zoom="1e30", iterations=100
    )
    assert (render_field(place, SIZE).iterations == -1).all()
    assert len(redrawn) < 9


def test_tanh_has_a_value_however_large_its_argument():
    place = Location(formula="tanh(1e12*re(z))*abs(z)^2 + c", real="0", zoom="1", iterations=60)
    rule = Rule((lambda z, c, _: gmpy2.tanh(1e12 * z.real) * fold(z) ** 2 + c,))
    assert len(set(true_counts(rule, place, SIZE, render_field(place, SIZE), 40))) > 3


@pytest.mark.parametrize(
    ("text", "conformal"),
    [
        ("abs(re(z^3)) + i*im(z^3) + c", True),
        ("sin(abs(z)) + p*c", True),
        ("z^2 + 1e-40*re(z) + c", False),
        ("abs(z)^2 + p*z + c", False),
        ("z^2 + c; re(z)^2 + i*im(z) + c", False),
    ],
)
def test_which_formulas_stretch_all_directions_alike(text, conformal):
    assert derive(parse_formula(text), False, True).is_conformal == conformal
