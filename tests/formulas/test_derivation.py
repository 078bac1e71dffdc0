"""The derived graphs, evaluated at a double's precision, against direct MPC."""

import cmath

import gmpy2
import pytest
from formula_oracle import FUNCTIONS, spelt, stepper
from gmpy2 import mpc, mpfr
from hypothesis import HealthCheck, assume, example, given, seed, settings, strategies as st

from deepzoom.formulas.derivation import PITCH, RADIUS, derive
from deepzoom.formulas.exact import exact_values
from deepzoom.formulas.graph import evaluate
from deepzoom.formulas.parser import parse_formula
from deepzoom.formulas.perturbation import OFFSETS

NAMES = ("z", "c", "zprev")
ROUNDED = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "neg": lambda a: -a,
    "abs": abs,
    "narrow": lambda a: a,
    "reciprocal": lambda a: 1 / a,
    "flip": lambda a, sign: -a if sign < 0 else a,
    "select": lambda sign, a, b: a if sign < 0 else b,
    **{
        name: getattr(gmpy2, name)
        for name in ("sqrt", "hypot", "exp", "log", "sin", "cos", "atan2")
    },
}

trees = st.recursive(
    st.sampled_from(["z", "z", "z", "c", "zprev", "i", "0.3", "2"]),
    lambda inner: (
        st.tuples(st.sampled_from(sorted(FUNCTIONS)), inner)
        | st.tuples(st.just("^"), inner, st.sampled_from([-2, -1, 2, 3, 5]))
        | st.tuples(st.sampled_from("+-*/"), inner, inner)
    ),
    max_leaves=5,
)
points = st.randoms(use_true_random=True).map(
    lambda r: cmath.rect(r.uniform(0.2, 1.5), r.uniform(0, 7))
)


class Trial:
    """One step at a reference, for a pixel at some offsets."""

    def __init__(self, tree, reference, offsets):
        self.derivation = derive(parse_formula(f"{spelt(tree)} + 0*zprev"), False, True)
        self.step, self._direct = self.derivation.steps[0], stepper(tree)
        self._reference = dict(zip(NAMES, map(mpc, reference), strict=True))
        self.offsets = [mpc(offset, 53) for offset in offsets]

    def true(self, *moves):
        return self._direct(*(a + b for a, b in zip(self._reference.values(), moves, strict=True)))

    def rounded(self, vertices, radius=0):
        """Stored values are exact and then rounded; all else has 53 bits. J starts as (1, 0)."""
        inputs = {PITCH: mpfr(0), RADIUS: mpfr(radius)}
        for name, offset in zip(NAMES, self.offsets, strict=True):
            inputs |= zip(OFFSETS[name], (offset.real, offset.imag), strict=True)
        for column in self.derivation.J:
            inputs |= {vertex: mpfr(vertex is column[0]) for vertex in column}

        def compute(vertex, *operands):
            if vertex.op == "stored":
                return mpfr(exact_values([vertex.value], self._reference)[0], 53)
            with gmpy2.context(precision=53):
                return ROUNDED[vertex.op](*operands) if operands else mpfr(vertex.value)

        return evaluate(vertices, inputs, compute)


@pytest.fixture(autouse=True)
def _exactly():
    with gmpy2.context(precision=3000):
        yield


@seed(0)
@settings(max_examples=300, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(trees, st.tuples(*[points] * 6), st.sampled_from([0, 1, 3, 9, 20, 100, 400]))
@example(("^", ("cos", "z"), -1), (-29.6 + 40.3j, 1, 1, 29.61 - 40.36j, 1, 1), 0)
@example(("log", "z"), (-1 + 1e-21j, 1, 1, 0.3 - 1j, 1, 1), 20)
@example(("sqrt", "z"), (-1 - 1e-21j, 1, 1, 0.3 + 1j, 1, 1), 20)
@example(("tanh", "z"), (1e20 + 1j, 1, 1, -3e20 - 1j, 1, 1), 0)
@example(("abs", "z"), (1e-21 - 1e-22j, 1, 1, -0.7 + 1j, 1, 1), 20)
def test_a_perturbed_step_is_right_to_its_own_error_bound(tree, drawn, decades):
    scale = mpfr(10) ** -decades
    trial = Trial(tree, drawn[:3], [scale * w for w in drawn[3:]])
    before, after, h = trial.true(0, 0, 0), trial.true(*trial.offsets), scale * mpfr(2) ** -200
    assume(abs(before) < 1e6 and abs(after) < 1e6)
    slope = (trial.true(trial.offsets[0] + h, *trial.offsets[1:]) - after) / h
    for form in filter(None, (trial.step.direct, trial.step.split)):
        x, y, dx, dy = trial.rounded([*form.z[:2], *form.J[0][:2]])
        assume(gmpy2.is_finite(x + y + dx + dy))
        bound = trial.rounded([form.rounding])[0] if form.rounding else abs(x) + abs(y) + scale
        assert abs(mpc(x, y) - (after - before)) <= 2**-44 * bound + mpfr(2) ** -2900
        if bound < 1e6 * scale:
            assert abs(mpc(dx, dy) - slope) <= 1e-7 * (abs(slope) + 1)


@seed(0)
@settings(max_examples=150, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(trees, st.tuples(*[points] * 6), st.sampled_from([1e-1, 1e-2, 1e-4]))
def test_a_step_bends_no_more_than_its_bound(tree, drawn, radius):
    trial = Trial(tree, drawn[:3], [w / abs(w) * radius for w in drawn[3:]])
    bounds, h = trial.step.on_reference, mpfr(2) ** -500
    before = trial.true(0, 0, 0)
    assume(abs(before) < 1e6)
    bend, strain = trial.rounded([bounds.bend, bounds.strain], radius)
    assume(strain * radius < 1 and gmpy2.is_finite(bend))
    linear = (trial.true(*(offset * h for offset in trial.offsets)) - before) / h
    assert abs(trial.true(*trial.offsets) - before - linear) <= bend * radius**2 * 1.000001 + 1e-100


@pytest.mark.parametrize(
    ("tree", "critical"),
    [
        (("*", "z", ("-", "2", "z")), "1"),
        (("-", ("exp", "z"), "z"), "0"),
        (("-", "z", ("log", "z")), "1"),
        (("-", "z", ("*", "2", ("sqrt", "z"))), "1"),
        (("+", "z", ("^", "z", -1)), "1"),
        (("*", "z", ("sin", "z")), "0"),
        (("-", ("tanh", "z"), ("/", "z", ("^", ("cosh", "2"), 2))), "2"),
        (("-", ("cosh", "z"), ("*", "z", ("sinh", "2"))), "2"),
    ],
    ids=str,
)
def test_the_split_form_keeps_its_digits_at_a_critical_point(tree, critical):
    tiny = mpfr("1e-200")
    trial = Trial(tree, (mpfr(critical) + tiny * (0.3 + 0.4j), 0, 0), (tiny * (0.7 - 0.2j), 0, 0))
    found = mpc(*trial.rounded(trial.step.split.z[:2]))
    assert abs(found / (trial.true(*trial.offsets) - trial.true(0, 0, 0)) - 1) < 1e-13
