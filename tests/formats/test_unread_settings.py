"""No reader drops a setting in silence, and what is written comes back."""

import re
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, seed, settings, strategies as st
from programs import mangled, opened, opened_with_warnings

from deepzoom import Coloring, InputError, Location
from deepzoom.formats.locations.files import WRITERS
from deepzoom.formulas.named import NAMED

FILES = {
    "kfr": "Re: -0.75\nIm: 0.125\nZoom: 1e3\nIterations: 500\nSeedR: 0.5\nUseHybridFormula: 1\n"
    "HybridFormula: 0/2|1,1,0,0,2,1,0;0,0,0,0,0,0,0;0/1|0,0,0,0,3,1,0;0,0,0,1,1,2,0;1\n@",
    "f3": 'program = "fraktaler-3"\nlocation.real = "-0.75"\nlocation.zoom = "1e3"\n@'
    '[[formula]]\nopcodes = "store absx sqr rot{20} mul add"\n',
    "rust": 'real = "-0.75"\nzoom = "1E3"\nfractal_power = 3\npalette = [1, 2, 3, 4, 5, 6]\n@',
    "par": "A { reset=2004 type=phoenix center-mag=-0.75/0.125/500/1/30 params=0.5/-0.5/3\n"
    " inside=2 colors=000<5>zzz @}",
    "xpf": "(formula 'mandel3)\n(julia #t)(juliaseed 0.1 0.2)(plane 1)\n(view -0.75 0.1 1 1)\n@",
    "upr": 'A {\nfractal:\n credits="Me;1/2/2003" width=4 height=3\nmapping:\n center=-0.75/0.1\n'
    ' magn=750 @\nformula:\n maxiter=500 entry="Mandelbrot" p_power=3/0\n}',
    "imt": "Formula: Burning ship\nLocation:\n\tRe: -1.c3\n\tIm: -0.08\n\tSize: 0.1\n@",
    "fct": "gnofract4d parameter file\nversion=2.0\nx=-0.75\nsize=0.012\nxy=0.5\n@"
    "[function]\nfunction=Mandelbrot\n[endsection]\n",
    "ini": "[location]\nreal = -0.75\nzoom = 1e3\n@",
    "toml": 'format = "deepzoom"\nreal = "-0.75"\nimag = "0"\nzoom = "1e3"\n@',
    "post": "Real = -0.75\nImaginary = 0.125\nMagnification: 1e3\n@",
}
"""One more setting may go at the @."""
SETTING = {"kfr": "{}: {}\n", "imt": "{}: {}\n", "xpf": "({} {})", "par": "{}={} ", "upr": "{}={}"}


def quickly(examples):
    health = list(HealthCheck)
    return settings(
        max_examples=examples, deadline=None, database=None, suppress_health_check=health
    )


def with_setting(kind, key, value):
    return FILES[kind].replace("@", SETTING.get(kind, "{} = {}\n").format(key, value))


def messages(text):
    try:
        return opened_with_warnings(text)[1]
    except InputError as fault:
        return str(fault)


@pytest.mark.parametrize("kind", FILES)
def test_an_unknown_setting_is_named(kind):
    assert not messages(FILES[kind].replace("@", ""))
    assert re.search("wobble|73", messages(with_setting(kind, "wobble", 73)))


@pytest.mark.parametrize(
    ("kind", "key", "value", "opens"),
    [
        ("kfr", "real", 0.25, False),
        ("kfr", "imag", 0, False),
        ("kfr", "Powr", 7, False),
        ("kfr", "BailoutNormPreset", 2, True),
        ("kfr", "ExponentialMap", 1, True),
        ("kfr", "TextureEnabled", 1, True),
        ("f3", "transform.exponential_map", "true", True),
        ("f3", "location.imga", 1, False),
        ("rust", "coloring_type", '"stripe"', True),
        ("par", "outside", "real", True),
        ("par", "bailoutest", "or", True),
        ("par", "viewwindows", "4/1/yes/0/0", True),
        ("par", "invert", "0.5/0/0", False),
        ("par", "corners", "0/1/0/1", False),
        ("par", "maxiter", "17 million", False),
        ("xpf", "filter", "'anti #t", True),
        ("xpf", "outcoloring", 3, True),
        ("upr", "stretch", 2, False),
        ("fct", "xz", 0.3, False),
    ],
)
def test_a_setting_that_is_not_honored_is_named(kind, key, value, opens):
    text = with_setting(kind, key, value)
    assert key in messages(text)
    if opens:
        assert opened_with_warnings(text)[0] == opened(FILES[kind].replace("@", ""))
    else:
        with pytest.raises(InputError):
            opened(text)


@pytest.mark.parametrize(
    "text",
    [
        "Re: -0.75\nIm: 0.1\nSize: 1e-10",
        "Re: -0.75\nIm: 0.1\nmagnified about 1e30",
        '[location]\nreal = "-0.75"\nwidth = "1e-5"',
        "https://example.org/?re=-0.75&im=0.1&z=20",
    ],
)
def test_without_a_zoom_an_unknown_number_is_refused(text):
    with pytest.raises(InputError, match="no zoom"):
        opened(text)


@pytest.mark.parametrize(
    "text",
    [
        "https://example.org/?x=-0.75&y=1e%2D1&zoom=1e%2B3",
        "Re: -0.75\nImag: 1e-1\nZoom: 1e+3",
        "Re: -0.75\nIm: 1e-1i\nZoom: 1e+3x",
    ],
)
def test_posts_that_resemble_other_things(text):
    found, _ = opened_with_warnings(text)
    assert (found.real, found.imag, found.zoom) == ("-0.75", "1e-1", "1e+3")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("https://example.org/?x=-0.75&y=0.1&zoom=12", "sites"),
        ("Burning Ship\nx = -1.75\ny = -0.03\nzoom = 50", "Burning Ship"),
        ("Julia set\nRe: -0.8\nIm: 0.156", "Julia"),
        ("Re: -0.75\nZoom: 1e5", "no Im"),
        ("x = 0.1\ny = 0.2\nzoom = huge", "no number"),
        ("-0.75 + 0.1i @ 0.005", "radius"),
        ('real = "0.1"\nimag = "0.2"\nzoom = "1e5"', "rust-fractal"),
        ("(view 0 0 1 1)\n(formula 'mbar", "mbar"),
        ('(view 0 0 1 1)(formula \'user)(usrform "sqr(z)+c")', "sqr"),
        ("A { type=mandel }\nB { type=julia", "closing brace"),
    ],
)
def test_a_doubt_is_said(text, words):
    assert words in messages(text)


def test_a_format_needs_a_sign_of_its_own():
    assert not opened('real = "0.1"\nimag = "0.2"\nzoom = "1000"').mirror
    assert opened("[location]\nreal = 0.1").iterations == 800
    assert opened('[location]\nreal = "0.1"').iterations == 1024
    assert "program" in messages('program = "other"\nlocation.real = "1"')


def test_japanese_and_western_code_pages():
    own = 'name = "{}"\nreal = "{}"\nimag = "0"\nzoom = "1"'
    found = opened(own.format("表ソ", "－０．５").encode("cp932"))
    assert (found.name, found.real) == ("表ソ", "-0.5")
    assert opened(own.format("Cafés “à Zürich”", 0).encode("cp1252")).name == "Cafés “à Zürich”"


@pytest.mark.parametrize("kind", FILES)
@seed(3)
@quickly(150)
@given(data=st.data())
def test_mangled_text_is_refused_or_opens_as_something_that_can_be_saved(kind, data):
    try:
        found, _ = opened_with_warnings(data.draw(mangled(FILES[kind].replace("@", ""))))
    except InputError:
        return
    assert opened(WRITERS[".toml"](found)) == found


palettes = st.lists(st.binary(min_size=3, max_size=3), min_size=1, max_size=8).map(
    lambda colors: tuple(f"#{color.hex()}" for color in colors)
)
coordinates = st.from_regex(r"-?[01]\.[0-9]{1,300}(e-[0-9])?", fullmatch=True)
locations = st.builds(
    Location,
    real=coordinates,
    imag=coordinates,
    zoom=st.from_regex(r"[1-9]\.[0-9]{1,9}[eE][0-9]{1,4}", fullmatch=True),
    iterations=st.integers(1, 10**15),
    rotation=st.floats(-360, 360),
    mirror=st.booleans(),
    skew=st.just(Location.skew) | st.tuples(*(st.floats(k, k + 2) for k in (3, -1, -1, -4))),
    escape_radius=st.floats(2, 1e9),
    formula=st.sampled_from(list(NAMED)[:9]),
    power=st.integers(2, 12),
    coloring=st.builds(Coloring, palette=palettes),
    name=st.text(st.characters(codec="utf-8"), max_size=9),
)


@pytest.mark.parametrize("kind", WRITERS)
@seed(5)
@quickly(60)
@given(place=locations)
def test_a_location_comes_back(kind, place):
    copy = opened(WRITERS[kind](place))
    for key in ("real", "imag", "iterations", "escape_radius", "formula", "power"):
        assert getattr(copy, key) == getattr(place, key)
    scale = 2 ** (place.depth - copy.depth)
    assert [axis * scale for axis in copy.axes] == pytest.approx(place.axes, abs=1e-7)
    assert kind != ".kfr" or copy.coloring.palette == place.coloring.palette
    assert kind != ".toml" or copy == place


def test_ultra_fractal_fits_its_box_inside_a_portrait():
    wide = opened(text := FILES["upr"].replace("@", ""))
    tall = opened(text.replace("height=3", "height=8"))
    assert (4 / float(wide.zoom), 4 / float(tall.zoom)) == pytest.approx((3 / 750, 8 / 750))
    assert replace(tall, zoom=wide.zoom) == wide
