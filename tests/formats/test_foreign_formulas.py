"""Other programs' formulas, read and written, against what each program would iterate."""

import cmath
import tomllib
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, seed, settings, strategies as st
from programs import (
    POINTS,
    fold,
    fraktaler_orbit,
    kalles_orbit,
    opened,
    opened_with_warnings,
    orbit,
)

import deepzoom
from deepzoom import InputError, Location
from deepzoom.formats.locations.files import WRITERS

KFR = "Re: 0.1\nIm: 0.2\nZoom: 3\nIterations: 99\nVersion: 2150500\n"
HYBRID = KFR + "UseHybridFormula: 1\nHybridFormula: "
NOTHING = "0,0,0,0,0,0,0"
quickly = settings(
    max_examples=25, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


def written(kind, formula, **more):
    return WRITERS[kind](Location(formula=formula, iterations=99, **more))


def kalles_keys(text):
    return dict(line.split(": ") for line in text.split("\r\n")[:-1])


def close(values, share=1e-9):
    return pytest.approx(values, rel=share, abs=share)


def operators(*powers):
    factors = st.sampled_from(["1,0", "1,0", "-1,0", "0.5,0", "0,0.75", "-0.25,1e-1"])
    flags = [st.integers(0, 1)] * 4
    return st.builds("{},{},{},{},{},{}".format, *flags, st.sampled_from(powers), factors)


lines = st.builds(f"{{}};{NOTHING};0".format, operators(2, 1, 3)) | st.builds(
    "{};{};{}".format, operators(2, 4), operators(1, 3, 0), st.integers(0, 3)
)
stanzas = st.builds(
    lambda repeats, lines: "|".join([str(repeats), *lines]),
    st.integers(1, 2),
    st.lists(lines, min_size=1, max_size=2),
)


@seed(1)
@quickly
@given(st.lists(stanzas, min_size=1, max_size=3), st.integers(0, 2), st.sampled_from([0, 0.25]))
def test_kalles_hybrids_open_and_are_written_back(stanzas, start, first):
    hybrid = "/".join([str(start % len(stanzas)), *stanzas])
    assume(first or ";3" not in hybrid)
    try:
        found, said = opened_with_warnings(f"{HYBRID}{hybrid}\nSeedI: {first}")
    except InputError as fault:
        assume(not any(words in str(fault) for words in ("operations", "longer than")))
        raise
    skipped = int(said.split()[-2]) if said else 0
    for c in POINTS[:2]:
        true = kalles_orbit(hybrid, first * 1j, c, 4 + skipped)[skipped:]
        assume(max(map(abs, true)) < 1e30)
        assert orbit(found, c, 4) == close(true)
    if not skipped:
        copy = opened(text := WRITERS[".kfr"](found))
        assert orbit(copy, c, 4) == close(true)
        if code := kalles_keys(text).get("HybridFormula"):
            assert kalles_orbit(code, first * 1j, c, 4) == close(true)


words = st.sampled_from(
    ["sqr", "mul", "store", "absx", "absy", "negx", "negy", "sqr", "mul", "rot{30}", "rot{-112.5}"]
)
blocks = st.lists(words, min_size=1, max_size=6).map(
    lambda words: {"opcodes": " ".join([*words, "add"])}
) | st.fixed_dictionaries(
    {"power": st.integers(2, 7)},
    optional=dict.fromkeys(["abs_x", "abs_y", "neg_x", "neg_y"], st.booleans()),
)


@seed(2)
@quickly
@given(st.lists(blocks, min_size=1, max_size=3))
def test_fraktaler_formulas_open_and_are_written_back(blocks):
    import tomli_w

    found = opened(tomli_w.dumps({"program": "fraktaler-3", "formula": blocks}))
    copy = tomllib.loads(WRITERS[".f3.toml"](found))["formula"]
    for c in POINTS[:2]:
        true = close(fraktaler_orbit(blocks, c, 4), 1e-4)
        assert orbit(found, c, 4) == true
        assert fraktaler_orbit(copy, c, 4) == true


def test_a_rotation_is_the_single_precision_one():
    found = opened('[[formula]]\nopcodes = "sqr rot{30} add"')
    angle = np.float32(30) * np.float32(np.pi) / np.float32(180)
    turn = complex(np.float32(np.cos(float(angle))), np.float32(np.sin(float(angle))))
    assert orbit(found, 1, 2)[2] == turn + 1


@pytest.mark.parametrize(
    ("kind", "power", "step"),
    [
        (0, 20, lambda z, x, y: z**20),
        (4, 3, lambda z, x, y: complex(3 * y * y * x - x**3, 3 * x * x * y - y**3)),
        (9, 2, lambda z, x, y: complex(abs(x * x - y * y), -2 * x * abs(y))),
        (14, 3, lambda z, x, y: complex((x * x - 3 * y * y) * abs(x), -abs(3 * x * x - y * y) * y)),
        (35, 2, lambda z, x, y: complex((z**4).real, -4 * y * abs(x**3 - x * y * y))),
        (43, 3, lambda z, x, y: (0.5 - 0.25j) * z * z - z**3),
        (62, 5, lambda z, x, y: z**3 * complex(abs(x), abs(y)) ** 2),
        (94, 2, lambda z, x, y: cmath.sin(z)),
        (99, 2, lambda z, x, y: z**3 / (3 * z * z + 6 * z + 4)),
    ],
)
def test_kalles_types(kind, power, step):
    more = "SeedR: -0.3\nSeedI: 0.6\nFactorAR: 0.5\nFactorAI: -0.25"
    found = opened(f"{KFR}FractalType: {kind}\nPower: {power}\n{more}")
    assert found.recurrence.converges == (kind == 99)
    for c in POINTS:
        true = [-0.3 + 0.6j]
        for _ in range(2):
            true.append(step(z := true[-1], z.real, z.imag) + c)
        assert orbit(found, c, 2) == close(true)
        assert orbit(opened(WRITERS[".kfr"](found)), c, 2) == close(true)


def test_the_old_buffalo_was_upside_down():
    old = opened("Re: 0.1\nIm: 0.2\nZoom: 3\nFractalType: 2\nVersion: 2\nSeedI: 0.5")
    assert (old.formula, old.imag, old.mirror) == ("buffalo", "-0.2", False)
    assert orbit(old, 0, 0) == [-0.5j]
    for newer in ("Version: 2150100", "RotateAngle: 0", "Power: 3"):
        assert opened(f"Re: 0.1\nIm: 0.2\nZoom: 3\nFractalType: 2\n{newer}").imag == "0.2"


def test_a_preset_of_only_a_formula_shows_the_whole_set():
    ship = f"UseHybridFormula: 1\nHybridFormula: 0/1|0,1,0,1,2,1,0;{NOTHING};0"
    found = opened(ship)
    assert (found.formula, found.real, found.zoom) == ("perpendicular-ship", "0", "1")


def test_constants_are_doubles_where_that_shows():
    assert opened(KFR + "SeedR: 0.1").start == "0.1"
    deep = opened(KFR.replace("Zoom: 3", "Zoom: 1e30") + "SeedR: 0.1")
    assert Decimal(deep.start) == Decimal(0.1)  # noqa: RUF032
    assert kalles_keys(WRITERS[".kfr"](deep))["SeedR"] == "0.1"
    for formula, start in (("mandelbrot", "0.1"), ("0.1z^2 + z^5 - z^3 + c", None)):
        with pytest.raises(InputError, match="double"):
            written(".kfr", formula, start=start, zoom="1e30")


@pytest.mark.parametrize(
    ("formula", "kind", "power"),
    [
        ("c + z*z", 0, 2),
        ("re(z)^2 - im(z)^2 + 2i*abs(re(z)*im(z)) + c", 1, 2),
        ("conj(z^4) + c; conj(z)^4 + c", 4, 4),
        ("c - conj(z)^3", 4, 3),
        ("z^2*(2 - z) + c", 44, 3),
    ],
)
def test_a_formula_converts_however_it_is_spelt(formula, kind, power):
    keys = kalles_keys(written(".kfr", formula))
    assert (keys["FractalType"], keys["Power"]) == (str(kind), str(power))
    assert keys["UseHybridFormula"] == "0"


@pytest.mark.parametrize(
    ("name", "power", "flags"),
    [("burning-ship", 7, (1, 1, 0, 0)), ("mandelbrot", 11, (0,) * 4), ("tricorn", 3, (0, 0, 0, 1))],
)
def test_powers_that_kalles_fraktaler_has_no_type_for_are_hybrids(name, power, flags):
    keys = kalles_keys(text := written(".kfr", name, power=power))
    assert keys["UseHybridFormula"] == "1"
    c = POINTS[1]
    assert kalles_orbit(keys["HybridFormula"], 0j, c, 2)[2] == close(fold(c, *flags) ** power + c)
    assert (opened(text).formula, opened(text).power) == (name, power)


@pytest.mark.parametrize("kind", [".kfr", ".f3.toml"])
@pytest.mark.parametrize(
    "formula",
    [
        "z^2 + c + 1e-40z^3 + 1e-40z^4",
        "z^2 + c + (1e-90z)^5",
        "z^2 + 1.0000000000000000000001c",
        "z^2 + c + 0.5zprev",
        "z^2 + conj(c)",
        "z^2 + c + abs(cabs(z) - 0.5) - cabs(z) + 0.5",
        "(abs(re(z) + 5) - 5 + i*im(z))^2 + c",
        "log(exp(z))^2 + c",
        "tan(z) + c",
        "nova",
        "lacunary",
    ],
)
def test_a_formula_that_only_resembles_theirs_is_refused(kind, formula):
    with pytest.raises(InputError, match="cannot hold"):
        written(kind, formula, zoom="1e12" * (formula != "lacunary") or "1")


def phoenix(z, before, c, degree=2):
    return z**degree + c.real * z ** (degree - 1 if degree > 2 else 0) + c.imag * before


def magnet(z, before, c):
    return ((z * z + c - 1) / (2 * z + c - 2)) ** 2


def square(z, before, c):
    return z * z + c


def logistic(z, before, c):
    return c * z * (1 - z)


def nova(z, before, c):
    return (2 * z + z**-2) / 3 + c


K = 0.25 - 0.5j
FRACTINT = {
    "type=mandel params=0.25/-0.5": (square, lambda p: (p + K, p)),
    "type=mandel params=0.25/-0.5 initorbit=0.5/0.1": (square, lambda p: (0.5 + 0.1j + K, p)),
    "type=julia": (square, lambda p: (p, 0.3 + 0.6j)),
    "type=manzpower params=0/0/-2": (lambda z, _, c: z**-2 + c, lambda p: (p, p)),
    "type=julzpower params=0.25/-0.5/2.5/1": (
        lambda z, _, c: z ** (2.5 + 1j) + c,
        lambda p: (p, K),
    ),
    "type=mandellambda params=0.25/-0.5": (logistic, lambda p: (0.5 + K, p)),
    "type=lambda params=0.25/-0.5": (logistic, lambda p: (p, K)),
    "type=magnet1m": (magnet, lambda p: (0, p)),
    "type=magnet1j params=0.25/-0.5": (magnet, lambda p: (p, K)),
    "type=newton params=3": (nova, lambda p: (p, 0)),
    "type=newton params=14": (lambda z, _, c: (13 * z + z**-13) / 14, lambda p: (p, 0)),
    "type=phoenix params=0.25/-0.5": (phoenix, lambda p: (p, K)),
    "type=phoenix params=0.25/-0.5/4": (lambda *a: phoenix(*a, 4), lambda p: (p, K)),
    "type=mandphoenix": (phoenix, lambda p: (p, p)),
    "type=phoenixcplx params=0.25/-0.5/0.1/0.2/-3": (
        lambda z, before, c: z**3 + c * z + (0.1 + 0.2j) * before,
        lambda p: (p, K),
    ),
    "type=fn*fn function=flip": (lambda z, *_: complex(z.imag, z.real) * z * z, lambda p: (p, 0)),
}
XAOS = {
    "(formula 'mandel)(perturbation 0.25 -0.5)(plane 2)": (
        square,
        lambda p: (1 / p + 0.25 + K, 1 / p + 0.25),
    ),
    "(formula 'mandel)(julia #t)(juliaseed 0.25 -0.5)(plane 5)": (
        square,
        lambda p: ((1 / p + 1) / 2 - (1 / p + 1) ** 2 / 4, K),
    ),
    '(formula \'user)(usrform "z^2+c")(usrformInit "c/2")(plane 1)': (
        square,
        lambda p: (0.5 / p, 1 / p),
    ),
    "(formula 'newton)": (nova, lambda p: (p, 0)),
    "(formula 'newton)(perturbation 0.25 -0.5)": (nova, lambda p: (p, K)),
    "(formula 'newton)(julia #t)(juliaseed 0.25 -0.5)": (nova, lambda p: (K, p)),
    "(formula 'mlambda)": (logistic, lambda p: (0.5, p)),
    "(formula 'mlambda)(julia #f)": (logistic, lambda p: (p, p)),
    "(formula 'magnet)(plane 3)": (magnet, lambda p: (0, p / 2 - p * p / 4)),
    "(formula 'phoenix)": (phoenix, lambda p: (p, 0.56667 - 0.5j)),
    "(formula 'phoenix)(julia #f)": (phoenix, lambda p: (p, p)),
    '(formula \'user)(usrform "ABS(Z)*SIN(Z)/4+C-P")(usrformInit "2*c")': (
        lambda z, before, c: abs(z) * cmath.sin(z) / 4 + c - before,
        lambda p: (2 * p, p),
    ),
}
GNOFRACT = "gnofract4d parameter file\nx=0.25\ny=-0.5\nz=0.25\nw=-0.5\nsize=1\n"
OTHERS = {
    GNOFRACT: (square, lambda p: (K, p)),
    GNOFRACT + "xz=1.5708\nyw=1.5707963267948966": (square, lambda p: (p, K)),
    'A {\nmapping:\ncenter=0/0 magn=1\nformula:\nentry="Julia" p_seed=0.25/-0.5 p_power=3/0\n}': (
        lambda z, _, c: z**3 + c,
        lambda p: (p, K),
    ),
}
ORBITS = (
    {f"A {{ {keys} }}": rule for keys, rule in FRACTINT.items()}
    | {f"{keys}\n(view 0 0 1 1)": rule for keys, rule in XAOS.items()}
    | OTHERS
)


@pytest.mark.parametrize("text", ORBITS)
def test_orbits_are_the_programs_own(text):
    step, start = ORBITS[text]
    for pixel in POINTS:
        (z, c), true, before = map(complex, start(pixel)), [], 0
        for _ in range(4):
            true.append(z)
            z, before = step(z, before, c), z
        assert orbit(opened(text), pixel, 3) == close(true)


def test_an_inverted_plane_is_drawn_around_its_pole():
    found = opened("(formula 'mandel)\n(plane 1)(maxiter 60)(view 0 0 6 6)")
    counts = deepzoom.render_field(found, (31, 31)).iterations
    for row, column in np.ndindex(31, 31):
        if pixel := complex(column - 15, row - 15) * 6 / 31:
            z, n = 0, 0
            while abs(z) <= found.escape_radius and n <= 60:
                z, n = z * z + 1 / pixel, n + 1
            assert counts[row, column] == (n if n <= 60 else -1)
    assert counts[15, 15] == 1


@pytest.mark.parametrize(
    ("text", "radius"),
    [
        (KFR + "BailoutRadiusPreset: 2\nFractalType: 62", 1000),
        (KFR + "BailoutRadiusPreset: 1\nFractalType: 94", 2),
        (KFR + "BailoutRadiusPreset: 0", 10_000),
        ("A { type=julia params=3/0 }", 2),
        ("A { type=mandel bailout=100 }", 10),
        ("A { type=magnet1m }", 10),
        ("A { type=lambda potential=255/300/144 bailout=9 }", 12),
        ("A { type=lambda biomorph=0 }", 10),
        ("(bailout 25)\n(view 0 0 1 1)", 5),
    ],
)
def test_a_small_radius_gives_way_only_where_the_set_stays_the_same(text, radius):
    assert opened_with_warnings(text)[0].escape_radius == radius


@pytest.mark.parametrize(
    "text",
    [
        KFR + "BailoutRadiusPreset: 3\nBailoutRadiusCustom: 1.4142",
        KFR + "BailoutRadiusPreset: 2\nFractalType: 44\nPower: 3",
        "A {\nmapping:\ncenter=0/0 magn=1\nformula:\np_bailout=2\n}",
    ],
)
def test_a_radius_below_two_is_raised_with_a_warning(text):
    found, said = opened_with_warnings(text)
    assert found.escape_radius == 2
    assert "1.414" in said


@pytest.mark.parametrize("name", ["a.kfr", "a.f3.toml"])
def test_another_program_gets_the_limit_that_a_render_would_use(name):
    place = replace(deepzoom.load_location("elephants"), iterations=None)
    limit = deepzoom.load_location(deepzoom.save_location(place, name)).iterations
    assert limit == deepzoom.render(place, "a.npz").iterations
