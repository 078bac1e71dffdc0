"""Formulas as people type them."""

import pickle
from dataclasses import replace

import gmpy2
import pytest
from gmpy2 import mpc, mpfr
from hypothesis import given, seed, settings, strategies as st

import deepzoom
from deepzoom import InputError, Location, Params
from deepzoom.formulas.parser import FUNCTION_NAMES, FormulaError
from deepzoom.orbit.inputs import inputs_at, stepped

Z, C = 0.3 - 0.7j, -0.4 + 0.2j


def value_of(text, **more):
    recurrence = Location(formula=text, **more).recurrence
    return stepped(recurrence, 0, inputs_at(recurrence, mpc(C)) | {"z": mpc(Z)})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("z**2 + c", Z**2 + C),
        ("Z = Z³ − 2Z + C", Z**3 - 2 * Z + C),
        ("f(z) = 2z² + c;", 2 * Z**2 + C),
        ("z_{n+1} = z_n^{2} + c", Z**2 + C),
        ("z -> c z(1 - z)", C * Z * (1 - Z)),
        ("-z^2 + c", -(Z**2) + C),
        ("z^-2 + z⁻¹ + z^(-3)·c", Z**-2 + 1 / Z + C * Z**-3),
        ("(z + 1)(z - 1) + 2i c", Z**2 - 1 + 2j * C),
        ("z/2*c - 1 - 2", Z / 2 * C - 3),
        ("1e-1z^2.0 + .5c × π", 0.1 * Z**2 + 0.5 * C * 3.141592653589793),
        ("2exp(0 z) + [z]^0 + c", 3 + C),
        ("z^2c", Z**2 * C),
        ("z\u00a0+\n sqr(ABS(z)) + real(c)", Z + (0.3 + 0.7j) ** 2 - 0.4),
        ("cabs(z) - -c", abs(Z) + C),
    ],
)
def test_what_people_type(text, value):
    assert complex(value_of(text)) == pytest.approx(value, rel=1e-14)


def test_numbers_and_parameters_are_exact_at_any_depth():
    with gmpy2.context(precision=2000):
        found = value_of("0z + 0c + 0.1 + p", params={"P": "1e-400,0.3"})
        assert abs(found - mpc(mpfr("0.1") + mpfr("1e-400"), mpfr("0.3"))) < mpfr("1e-590")


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        ("z^2 + ", 6, "ends"),
        ("z^2 + * c", 6, "'*'"),
        ("(z^2 + c", 0, "never closed"),
        ("z^2 + c)", 7, "')'"),
        ("(z^2] + c", 4, "')'"),
        ("z^2.5 + c", 2, "whole number"),
        ("z^c", 2, "whole number"),
        ("z^65 + c", 2, "64"),
        ("z^2^2 + c", 3, "brackets"),
        ("1/2z + c", 3, "brackets"),
        ("sine(z) + c", 0, "functions are"),
        ("sin z + c", 4, "'(' after sin"),
        ("|z|^2 + c", 0, "cabs"),
        ("z^2 + 0,5", 7, "decimal point"),
        ("z 2 + c", 2, "operator"),
        ("z^2 + c;; z", 8, "';'"),
        ("z + 1e1000000c", 4, "exponent"),
        ("__import__('os') + z", 0, "'_'"),
        ("(" * 25 + "z" + ")" * 25, 24, "deep"),
        ("z+c;" * 33, 128, "32 steps"),
    ],
)
def test_a_mistake_is_pointed_at(text, position, words):
    with pytest.raises(FormulaError) as caught:
        Location(formula=text)
    assert caught.value.position == position
    assert f"character {position + 1}:" in str(caught.value)
    assert words in str(caught.value)
    assert f">>>{text[position : position + 1]}" in str(caught.value)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"formula": "burning-shp"}, "did you mean burning-ship"),
        ({"formula": "z^2 + c + p"}, "--param p="),
        ({"formula": "z^2 + c + a"}, "--param a="),
        ({"formula": "z^2 + zc"}, r"z\*c"),
        ({"formula": "e*z + c"}, "exp"),
        ({"formula": "z^2 + c", "params": {"q": 1}}, "unknown key"),
        ({"formula": "z^2 + c + p", "params": {"p": "1,2,3"}}, "RE,IM"),
        ({"formula": "z^2 - 1"}, "no c"),
        ({"formula": "c^2 + 1"}, "no z"),
        ({"formula": "z^2 + c", "power": 3}, "in the text"),
        ({"formula": "z+" * 5001}, "10,000"),
        ({"formula": "c" + "".join(f"+{k}z" for k in range(60))}, "100 operations"),
        ({"formula": 5}, "name or an expression"),
        ({"start": "z"}, "without z"),
        ({"start": "0.5 +"}, "start, character 6"),
        ({"formula": "sinz + c"}, r"sin\(z\)"),
        ({"formula": "celtic; z^2 + c"}, "not a name"),
        ({"bailout": 4}, "escape_radius"),
        ({"bailout": "never"}, "converge"),
    ],
)
def test_what_cannot_be_iterated_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        Location(**settings)


PIECES = [
    *FUNCTION_NAMES,
    *[
        "z",
        "c",
        "i",
        "p",
        "zprev",
        "pi",
        "2",
        "0.5",
        "1e9",
        "(",
        ")",
        "(",
        ")",
        "+",
        "-",
        "*",
        "/",
        "^",
        "**",
        "²",
        ";",
        "=",
        ",",
        "[",
        "}",
        "\x1b",
    ],
    " ",
]


@seed(0)
@settings(max_examples=1500, deadline=None, database=None)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_is_a_formula_or_gets_a_clean_message(text):
    try:
        outcome = Location(formula=text, julia="0,1")
    except InputError as fault:
        outcome = str(fault)
    if isinstance(outcome, str):
        assert outcome.isprintable()
    else:
        assert (
            deepzoom.load_location(deepzoom.save_location(outcome, "a.toml", force=True)) == outcome
        )


@pytest.mark.parametrize("text", ["z^2+c", "c + z*z", "Z = sqr(z) + C", "z²+c; z**2+c"])
def test_a_typed_mandelbrot_set_is_the_mandelbrot_set(text):
    assert Location(formula=text).is_plain
    assert not Location(formula=text, start="0.1").is_plain


def test_a_line_may_hold_a_step_or_a_part_of_one():
    lines = Location(formula="z = z^2 +\n c\r\n(abs(z)\n z)^2\n + c\nz³ + c\n").recurrence.formula
    assert lines.key == Location(formula="z^2+c; (abs(z)*z)^2+c; z^3+c").recurrence.formula.key


@pytest.mark.parametrize(
    ("given", "pair"),
    [
        ("-0.8+0.156i", (-0.8, 0.156)),
        ("1e-3 - 2E+1j", (1e-3, -20)),
        ("-i", (0, -1)),
        (2.5j, (0, 2.5)),
    ],
)
def test_complex_numbers_are_read_alike_everywhere(given, pair):
    place = Location(
        formula="z^2 + p", julia=given, params={"p": given}, start="{},{}".format(*pair)
    )
    assert tuple(map(float, place.julia)) == pair
    inputs = inputs_at(replace(place, formula="z^2 + p + c", julia=None).recurrence, 0)
    assert complex(inputs["z"]) == complex(inputs["param p"]) == complex(*pair)


def test_every_setting_survives_a_file():
    places = [
        Location(formula="z^2 + a*c + k + steps", params={"a": "1", "k": 0.5 - 2j, "steps": 25}),
        Location(formula="newton", power=2, bailout="both"),
        Location(formula="phoenix", start="c/2", params={"p": "0.1,0.2"}),
        Location(formula="bug-i", params=Params(a="2.5")),
    ]
    for place in places:
        assert deepzoom.load_location(deepzoom.save_location(place, "a.toml", force=True)) == place
        assert pickle.loads(pickle.dumps(place)) == place
    assert dict(places[0].recurrence.params) == {"a": "1", "k": "0.5,-2.0", "steps": "25"}
    assert replace(places[2], formula="nova").params == Params()


def test_flags_change_a_formula(run):
    found = run("info --formula nova --param r=1.5,0.2 --json").json
    assert (found["power"], found["params"]["r"], found["real"]) == (3, "1.5,0.2", "-0.35")
    assert run("convert --formula nova --param r=2 -o nova.toml").status == 0
    assert run("info nova.toml --formula lambda --json").json["power"] == 2
    assert run("info --power 3 --iterations auto --json").json["iterations"] is None
    assert run("info --formula z^2+c+ --json").refused("character 7")
    assert run("render --formula 1/z+c -o a.png").refused("--start")
    assert run("render --formula z+c;z/0 -o a.png").refused("no finite value")
    assert run("render --formula c*sin(z) -o a.png").refused("z stays at 0", "--start")
    assert run("info brooch --formula lambda --json").json["bailout"] is None
    assert run("convert --start c -o a.kfr").refused("cannot hold")
