"""Whole views of named and typed formulas against direct iteration."""

import math
import random
from dataclasses import replace
from pathlib import Path

import gmpy2
import numpy as np
import oracle
import pytest
from formula_oracle import Rule, deeper, fold, named_rule, true_counts
from gmpy2 import mpc, mpfr

import deepzoom
from deepzoom import Location, render_field
from deepzoom.compiler import native, objects
from deepzoom.compiler.control import give
from deepzoom.formulas.named import NAMED
from deepzoom.numeric import mpfr as binding

SIZE = (48, 32)
BUG = {"params": {"a": "2.5"}}
NEAR_A_MINIBROT = {
    "mandelbrot": ("-0.61562896577559062", "0.63993728883866563", {"power": 3}),
    "tricorn": ("0.62881580914118438", "-0.84671514594864687", {}),
    "burning-ship": ("0.92656259304075938", "-1.63293326128192187", {}),
    "celtic": ("-0.79902215643734062", "0.76497992823370312", {}),
    "buffalo": ("-1.01072386089140313", "-1.56169000401343437", {}),
    "perpendicular": ("-0.27415776852604087", "0.95423763363803125", {}),
    "perpendicular-ship": ("-0.88494784340086719", "-0.79098128506193490", {}),
    "perpendicular-celtic": ("-1.25920726089953385", "0.11350314202556510", {}),
    "perpendicular-buffalo": ("-1.38160514013009635", "0.14043777078157552", {}),
    "bug-i": ("-1.11378216822179062", "-0.90598278204219688", BUG),
    "bug-i-first": ("-1.11378216822179062", "-0.90598278204219688", BUG),
    "bug-r": ("-0.61075576609842812", "-0.62587542884117187", BUG | {"escape_radius": 8}),
    "bug-r-first": ("-0.14259771188707812", "0.90287149296311562", BUG | {"escape_radius": 8}),
    "lambda": ("-0.82879394015856250", "-0.65944802601468750", {}),
    "magnet-1": ("2.98143319315607917", "-0.68526033744022917", {}),
    "magnet-2": ("1.18452422641944034", "-0.84897782872647443", {}),
    "nova": ("-0.49975904637200781", "-0.43835411180122969", {}),
}


def assert_true(rule, place, least=3, bits=3, size=SIZE):
    field = render_field(place, size, distance=True)
    assert len(set(true_counts(rule, place, size, field, 14, bits))) >= least
    return field


@pytest.mark.parametrize("name", sorted(NAMED.keys() - {"phoenix", "newton"}))
def test_each_named_formula_at_a_deep_minibrot(name):
    real, imag, settings = NEAR_A_MINIBROT[name]
    near = Location(formula=name, real=real, imag=imag, zoom="1e13", **settings)
    nucleus = deepzoom.find_nucleus(near, max_period=300)
    place, rule = replace(nucleus.framed(near), iterations=20 * nucleus.period), named_rule(near)
    assert place.depth > 64
    with oracle.exactly(place, 2):
        c = oracle.centre(place)
        *_, (_, z, _) = rule.orbit(replace(place, iterations=nucleus.period), c)
        assert abs(z - rule.start(c)) < 1e-20
    assert 0 < np.mean(assert_true(rule, place, least=2).iterations < 0) < 0.3


def test_a_phoenix_is_a_minibrot_until_its_parameter_tells():
    """It has no critical point, and so no minibrots but those that a tiny p leaves standing."""
    place = replace(oracle.minibrot(30), formula="phoenix", params={"p": "1e-36"}, iterations=900)
    assert 0 < np.mean(assert_true(named_rule(place), place).iterations < 0) < 0.2


@pytest.mark.parametrize("decades", [20, 200])
def test_newtons_method_far_down_the_boundary_of_its_basins(decades):
    """Zero is a pole, on which every basin closes in; an orbit that starts there is thrown far."""
    place = Location(formula="newton", real="0", zoom=f"1e{decades}", iterations=3000)
    assert_true(named_rule(place), place)


TYPED = {
    "z^2 + c; abs(z)^3 + c; conj(z)^2 + c": Rule(
        (
            lambda z, c, _: z * z + c,
            lambda z, c, _: fold(z) ** 3 + c,
            lambda z, c, _: z.conjugate() ** 2 + c,
        )
    ),
    "z^2 + c - 0.3zprev": Rule((lambda z, c, before: z * z + c - mpfr("0.3") * before,)),
    "c*sin(z)": Rule((lambda z, c, _: c * gmpy2.sin(z),), lambda c: gmpy2.const_pi() / 2 + 0j),
    "z^3 - 3c^2*z + c": Rule((lambda z, c, _: z**3 - 3 * c * c * z + c,), lambda c: -c),
    "exp(2.5log(z)) + c": Rule((lambda z, c, _: gmpy2.exp(2.5 * gmpy2.log(z)) + c,), lambda c: c),
    "z*cabs(z)*sqrt(z) + c": Rule((lambda z, c, _: z * abs(z) * gmpy2.sqrt(z) + c,)),
}
STARTS = {"c*sin(z)": "pi/2", "z^3 - 3c^2*z + c": "-c", "exp(2.5log(z)) + c": "c"}


@pytest.mark.parametrize("text", TYPED)
def test_typed_formulas_from_the_whole_set_down(text):
    place = Location(formula=text, start=STARTS.get(text), real="0", zoom="1", iterations=100)
    assert_true(TYPED[text], place, least=2)
    place = deeper(place, 25, random.Random(1))
    assert place.depth > 80
    assert_true(TYPED[text], place, least=2)


@pytest.mark.parametrize("decades", [130, 255, 320, 1000])
def test_a_hybrid_along_its_fold_at_any_depth(decades):
    place = Location(formula="z^2 + c; abs(z)^2 + c", real="-2", zoom=f"1e{decades}")
    rule = Rule((lambda z, c, _: z * z + c, lambda z, c, _: fold(z) ** 2 + c))
    assert_true(rule, replace(place, iterations=2 * decades + 99), least=2, bits=1)


def test_a_minibrot_beyond_doubles_at_a_critical_point_that_is_not_zero():
    """The logistic map is z² + c in other coordinates: c = λ/2 − λ²/4, so dc/dλ is −1.5 here."""
    plain = oracle.minibrot(300)
    with oracle.exactly(plain):
        real = oracle.text(1 + gmpy2.sqrt(1 - 4 * mpfr(plain.real)))
        place = replace(plain, formula="lambda", real=real, zoom=f"{1.5 * mpfr(plain.zoom):.6e}")
    area = np.isnan(render_field(replace(place, iterations=10**9), (96, 64)).smooth).sum() / 16**2
    assert area == pytest.approx(1.5066, rel=0.06)
    assert_true(named_rule(place), replace(place, iterations=3000), least=2, bits=1)


@pytest.mark.parametrize(("power", "decades"), [(2, 40), (2, 200), (5, 30), (12, 3), (12, 40)])
def test_julia_sets_on_the_critical_point(power, decades):
    """With c^(d − 1) = e^(2πi/6) − 1 or so, the orbit of 0 lands on a repelling fixed point."""
    with gmpy2.context(precision=4 * power * decades + 100):
        turn = gmpy2.exp(mpc(0, 2 * gmpy2.const_pi() / power))
        c = (turn - 1) ** (1 / mpfr(power - 1))
        julia = oracle.text(c.real), oracle.text(c.imag)
    place = Location(real="0", zoom=f"1e{decades}", power=power, julia=julia, iterations=3000)
    assert_true(named_rule(place), place, least=2, bits=power, size=(47, 31))


def test_a_critical_point_with_no_anchor_gets_references_of_its_own(redrawn):
    """The view is centred far from a pixel that passes 1e-12 from the critical point at 3."""
    rule = Rule((lambda z, c, _: (z - 3) ** 8 + c,))
    with gmpy2.context(precision=300):
        c = 3 + (gmpy2.exp(mpc(0, gmpy2.const_pi() / 4)) - 1) ** (1 / mpfr(7))
        julia = oracle.text(c.real), oracle.text(c.imag)
    place = Location(formula="(z - 3)^8 + c", real="3.002", zoom="400", julia=julia, iterations=200)
    field = render_field(place, SIZE)
    assert redrawn
    with oracle.exactly(place, 12):
        for row, column in np.ndindex(6, 6):
            w = oracle.point(place, SIZE, column + 15.5, row + 13.5)
            assert field.iterations[row + 13, column + 15] == rule.count(place, w)[0]


def test_a_pole_at_the_centre_of_the_view():
    place = Location(formula="z^2 + 1/c", real="0", zoom="0.5", iterations=100)
    field = assert_true(Rule((lambda z, c, _: z * z + 1 / c,)), place, 2, size=(47, 31))
    assert field.iterations[15, 23] == 1


@pytest.mark.parametrize(
    "settings",
    [
        {"formula": "lambda", "real": "6", "imag": "4"},
        {"formula": "z^2 + c; abs(z)^3 + c; conj(z)^2 + c", "real": "0.9", "imag": "1.5"},
        {"formula": "z^2 + c; z + c", "real": "1.5", "imag": "1.5"},
        {"formula": "newton", "real": "2", "imag": "0.3"},
        {"formula": "magnet-2", "real": "-0.5", "imag": "2"},
    ],
    ids=str,
)
def test_the_smooth_count_has_no_bands(settings):
    """Along a line that crosses levels, no step is much larger than those beside it."""
    field = render_field(Location(zoom="2000", iterations=99, **settings), (3000, 2))
    steps = np.abs(np.diff(field.smooth[0]))
    (edges,) = np.nonzero(np.diff(field.iterations[0]))
    assert len(edges)
    assert all(steps[at] < 3 * max(steps[at - 1], steps[at + 1]) + 1e-6 for at in edges)


def test_a_typed_power_has_the_usual_smooth_count_in_every_file():
    place = Location(formula="z^3 - z + c", real="1", imag="0.9", zoom="9", iterations=99)
    deepzoom.render(place, "a.exr", (1, 1))
    n, log = Rule((lambda z, c, _: z**3 - z + c,)).count(place, mpc(1, 0.9))
    assert deepzoom.load_field("a.exr").smooth[0, 0] == pytest.approx(n + 1 - math.log(log, 3))


@pytest.mark.parametrize("name", ["burning-ship", "magnet-1"])
def test_plain_gmpy2_and_any_number_of_threads_agree(name, monkeypatch):
    real, imag, _ = NEAR_A_MINIBROT[name]
    place = Location(formula=name, real=real, imag=imag, zoom="1e13", iterations=3000)
    first = render_field(place, (200, 130), threads=3).smooth
    monkeypatch.setattr(binding, "functions", lambda: None)
    assert np.array_equal(render_field(place, (200, 130), threads=1).smooth, first, equal_nan=True)


def test_a_parameter_or_a_julia_constant_compiles_nothing(monkeypatch):
    place = Location(formula="phoenix", real="0", iterations=20)
    render_field(place, SIZE)
    monkeypatch.delattr(objects, "_object")
    for changes in ({"params": {"p": "0.1,0.2"}}, {"julia": "0.3,0.1"}, {"escape_radius": 9}):
        assert render_field(replace(place, **changes), SIZE).iterations.max() > 0


def test_the_cache_of_compiled_formulas_is_bounded_and_mends_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(objects, "kernel_folder", lambda: tmp_path)
    monkeypatch.setattr(objects, "CACHE_BYTES", 3000)
    array = np.zeros(1)

    def made(number):
        def body(first, *_):
            give(first.integer(0).constant(number))

        return native.Native("formulas", str(number)).trace(body).run(array, array, array)

    assert [made(number) for number in range(9)] == list(range(9))
    files = list((tmp_path / "formulas").iterdir())
    assert 0 < sum(path.stat().st_size for path in files) <= 3000
    for path in files:
        path.write_bytes(path.read_bytes()[:-9])
    assert made(8) == 8


def test_the_list_and_the_sheet(run, monkeypatch):
    listed = {row["name"]: row for row in run("formulas --json").json["formulas"]}
    row = listed["nova"]
    typed = Location(
        formula=row["text"], start=row["start"], bailout=row["bailout"], params=row["params"]
    )
    assert typed.recurrence == Location(formula="nova").recurrence
    monkeypatch.setattr("deepzoom.api.sheets.NAMED", {"nova": NAMED["nova"]})
    assert "magnet-2" in run("formulas -o sheet.png").out
    assert Path("sheet.png").stat().st_size > 20_000


@pytest.mark.parametrize("power", [3, 5])
def test_newtons_method_finds_a_root_from_every_pixel(power):
    """Orbits that are about to come to rest must not be taken for a cycle."""
    for zoom in ("1", "1e9", "1e20"):
        place = Location(formula="newton", power=power, real="0", zoom=zoom, iterations=5000)
        assert render_field(place, (96, 64)).iterations.min() > 0


def test_a_short_step_far_out_is_not_taken_for_rest():
    """Newton's method for exp(z) = 1 throws orbits far out, whence they creep back by 1."""
    place = Location(formula="z - 1 + exp(-z)", start="c", bailout="converge", iterations=30)
    rule = Rule((lambda z, c, _: z - 1 + gmpy2.exp(-z),), lambda c: c, "converge")
    place = replace(place, real="-4.6", imag="0.1", zoom="9")
    assert set(true_counts(rule, place, SIZE, render_field(place, SIZE), bits=99)) == {-1}


def test_a_fractional_power_may_start_at_zero():
    place = Location(formula="exp(2.5log(z)) + c", real="0", iterations=50)
    assert_true(Rule((lambda z, c, _: c + z**2.5,)), place)


def test_a_minibrot_of_a_holomorphic_formula_is_framed_upright():
    real, imag, _ = NEAR_A_MINIBROT["magnet-1"]
    near = Location(formula="magnet-1", real=real, imag=imag, zoom="1e13")
    mini, whole = (
        render_field(place, (60, 60)).iterations < 0
        for place in (deepzoom.find_nucleus(near).framed(near), Location(real="0", zoom="1"))
    )
    assert np.mean(mini == whole) > 0.99


def test_orbits_that_exp_takes_next_to_zero_need_few_references(redrawn):
    centre = {"real": "-2.018967159711110916862599987", "imag": "1.840713333518406059012942439"}
    place = Location(formula="c*exp(z)", zoom="1e20", iterations=894, **centre)
    assert_true(Rule((lambda z, c, _: c * gmpy2.exp(z),)), place)
    assert len(redrawn) < 20


def test_a_hybrid_of_unlike_powers_has_one_even_smooth_count():
    """Two steps of z² + c; z + c are one of z² + 2c, so its count is twice that set's, shifted."""
    view = Location(real="0.3", imag="0.5", zoom="3", iterations=200, escape_radius=1e9)
    hybrid = render_field(replace(view, formula="z^2 + c; z + c"), SIZE).smooth
    plain = render_field(
        replace(view, real="0.6", imag="1", zoom="1.5", iterations=100), SIZE
    ).smooth
    assert np.nanstd(hybrid - 2 * plain) < 1e-4
