"""Numbers as people write them."""

import random
import re
import warnings
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import pytest

from deepzoom import DeepzoomWarning, InputError, Location
from deepzoom.formats.locations.files import parse_location

X, Y = "-0.7436438870371587", "0.1318259042053119"
SPELLINGS = {
    "10^12": 10**12,
    "10**12": 10**12,
    "2^70": 2**70,
    "2^(-3)": Fraction(1, 8),
    "3 * 2^40": 3 * 2**40,
    "3.4 x 10^10": 34 * 10**9,
    "3.4×10¹⁰": 34 * 10**9,
    "5 · 10⁻³": Fraction(1, 200),
    "1.5 x 10^{300}": 15 * 10**299,
    "17 million": 17_000_000,
    "2.5M": 2_500_000,
    "40k": 40_000,
    "1,000,000": 10**6,
    "12,345.5": Fraction(24691, 2),
    "1 000 000": 10**6,
    "1_000": 1000,
    "0.12345 67890 12": Fraction("0.123456789012"),
    '"5e20"': 5 * 10**20,
    "“2^40”": 2**40,
    "5e20  # deep": 5 * 10**20,
}
LAYOUTS = [
    "Re: {X}\nIm: {Y}\nZoom: {zoom}\nIterations: 250,000\n",
    "Re: {X}\nIm: {Y}\nMagnification: {zoom}\nIterations: 250k\n",
    "> Real = {X}\n> Imaginary = {Y} i\n> Zoom = {zoom}\n> Iterations = 250,000",
    "maxiter=250000, x={X}, y={Y}, zoom={zoom}",
    'format = "deepzoom"\nreal = "{X}"\nimag = "{Y}"\niterations = "250k"\nzoom = \'{zoom}\'',
]


def read(text):
    return parse_location(text.encode())


@pytest.mark.parametrize(("spelt", "value"), SPELLINGS.items(), ids=range(len(SPELLINGS)))
def test_a_number_is_read_whole_in_flags_and_in_files(run, spelt, value):
    assert Fraction(run("info home --json --zoom", spelt).json["zoom"]) == value
    for layout in LAYOUTS:
        found = read(layout.format(X=X, Y=Y, zoom=spelt))
        assert (found.real, found.imag, found.iterations) == (X, Y, 250_000)
        assert Fraction(found.zoom) == value


@pytest.mark.parametrize(
    "spelt",
    [
        "1,500",
        "0,125",
        "12,34,567",
        "1.5 20",
        "310^2",
        "3^4",
        "2^",
        "10^2^3",
        "4m",
        "5 or 6",
        "1.2.3",
    ],
)
def test_or_else_it_is_refused(spelt):
    with pytest.raises(InputError, match="zoom must be"):
        Location(zoom=spelt)
    for layout in LAYOUTS:
        with pytest.raises(InputError, match=r"(?i)zoom must be"):
            read(layout.format(X=X, Y=Y, zoom=spelt))


def test_large_and_fractional_powers_are_near():
    assert Location(zoom="2^1000000").depth == pytest.approx(10**6, abs=1e-6)
    assert float(Location(zoom="10^2.5").zoom) == pytest.approx(10**2.5)
    with pytest.raises(InputError, match="exponent"):
        Location(zoom="2^999999999")


@pytest.mark.parametrize(
    ("text", "zoom"),
    [
        (f"{X} + {Y} i @ 4e5 magnification", 4e5),
        (f"{X}\n+ i {Y}\n@ 2^20 magnification", 2**20),
        (f"Seahorses\n({X}, {Y}) 3 x 10^4", 3e4),
        (f"X = {X}\nY = {Y}\nR = 0.004", 500),
        (f"Re: {X}\nIm: {Y}\nR: 4e-3", 500),
        (f"re={X} im={Y} zoom=500x", 500),
        (f"Look (at re = {X} and im = {Y}) with zoom: 2^(9).", 512),
    ],
)
def test_posted_places_keep_their_depth(text, zoom):
    found = read(text)
    assert (found.real, found.imag, float(found.zoom)) == (X, Y, zoom)


def test_a_number_that_is_not_used_is_named():
    with pytest.warns(DeepzoomWarning, match="'35'"):
        assert read(f"x = {X}, y = {Y}, zoom = 9, angle = 35").zoom == "9"
    for depth in ("size=0.012", "width: 1e-9", "escape radius = 100"):
        with pytest.raises(InputError, match="no zoom or radius"):
            read(f"x={X}\ny={Y}\n{depth}")


def test_no_digit_is_dropped_in_silence():
    def silent_zoom(spelt):
        with warnings.catch_warnings(action="error"), suppress(InputError, DeepzoomWarning):
            return Decimal(read(f"x = {X}\ny = {Y}\nzoom = {spelt}").zoom)

    rng, opened = random.Random(0), 0
    for _ in range(2000):
        spelt = "7" + "".join(rng.choices([*"0127.,^x e;k(", "10^", " or "], k=rng.randrange(6)))
        if (zoom := silent_zoom(spelt)) is not None:
            opened += 1
            for digit in re.finditer(r"\d", spelt):
                assert silent_zoom(f"{spelt[: digit.start()]}3{spelt[digit.end() :]}") != zoom, (
                    spelt
                )
    assert opened > 400
