"""Typed values against Python's own complex arithmetic."""

import cmath
import math
import random

import numpy as np
import pytest

from deepzoom import InputError
from deepzoom.formulas.evaluation import evaluated
from deepzoom.formulas.values import FUNCTION_NAMES, parse_value


def alone(function):
    return lambda x, w: function(w)


def with_real(function):
    return lambda x, w: function(w).imag + function(x)


CASES = {
    **{f"{name}(w)": alone(getattr(cmath, name)) for name in ("exp", "log", "sqrt")},
    **{
        f"im({name}(w)) + {name}(x)": with_real(getattr(cmath, name))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    "arg(w) + cabs(w) + im(conj(sqr(w)))": lambda x, w: cmath.phase(w) + abs(w) - (w * w).imag,
    "im(abs(w)) - re(w) + abs(x)": lambda x, w: abs(w.imag) - w.real + abs(x),
    "sin(7*arg(w)) + cos(arg(w - 1)*2)": lambda x, w: (
        math.sin(7 * cmath.phase(w)) + math.cos(2 * cmath.phase(w - 1))
    ),
    "sin(2.5 arg(w))": lambda x, w: math.sin(2.5 * cmath.phase(w)),
    "atan(x) + floor(x) + 10*frac(x)": lambda x, w: math.atan(x) + math.floor(x) + 10 * (x % 1),
    "min(x, w) + 2*max(x, 0.5)": lambda x, w: min(x, w.real) + 2 * max(x, 0.5),
    "abs(x)^(1/3) + w^-2 + 2^x + im(w^i)": lambda x, w: (
        abs(x) ** (1 / 3) + w**-2 + 2**x + (w**1j).imag
    ),
    "(x < 1) + 2*(x > w) + 4*(floor(x) <= 0) + 8*(floor(x) >= 1)": lambda x, w: (
        (x < 1) + 2 * (x > w.real) + 4 * (x < 1) + 8 * (x >= 1)
    ),
    "2 pi": lambda x, w: math.tau,
}


def parsed(text):
    return parse_value(text, "value", ("x",), ("w",))


@pytest.mark.parametrize("text", CASES)
def test_values(text):
    rng = np.random.default_rng(0)
    x, w = rng.normal(0, 2, 37), rng.normal(0, 2, 37) + 1j * rng.normal(0, 2, 37)
    true = [complex(CASES[text](*pair)).real for pair in zip(x.tolist(), w.tolist(), strict=True)]
    assert evaluated(parsed(text), {"x": x, "w": w}, 37) == pytest.approx(true, rel=1e-9, abs=1e-12)


def test_every_function_is_tried():
    assert not [name for name in FUNCTION_NAMES if not any(f"{name}(" in text for text in CASES)]


def test_zero_has_a_root_a_power_and_an_argument():
    zeros = {"x": np.zeros(1), "w": np.zeros(1, complex)}
    for text in ("sqrt(x)", "x^0.5", "cabs(w)", "arg(w)", "sin(3*arg(w))"):
        assert evaluated(parsed(text), zeros, 1)[0] == pytest.approx(0, abs=1e-100)


@pytest.mark.parametrize(
    ("text", "at", "words"),
    [
        ("x + y", 5, "no such name; the names are x w"),
        ("2*foo(x)", 3, "no such function"),
        ("min(x)", 6, "takes 2 values"),
        ("sin(x, 2)", 6, "decimal point"),
        ("x = 2", 3, "compare with"),
        ("0 < x < 1", 7, "expected an operator"),
        ("x; w", 2, "expected an operator"),
        ("log(x", 4, "never closed"),
        ("x^2^3", 4, "needs brackets"),
        ("", 1, "it ends"),
    ],
)
def test_a_mistake_points_at_its_character(text, at, words):
    with pytest.raises(InputError, match=f"value, character {at}: .*{words}"):
        parsed(text)


def test_any_text_is_a_value_or_is_refused():
    rng, valid = random.Random(0), 0
    words = [*"xw()+-*/^<>=,2 ", "0", "1e999", "min(", "sin(", "arg(", "pi", "i", "__import__"]
    for _ in range(4000):
        try:
            valid += bool(parsed("".join(rng.choices(words, k=rng.randint(1, 7)))).key)
        except InputError:
            continue
    assert valid > 100
