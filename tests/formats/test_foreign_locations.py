"""The files of other programs open, and so do our own outputs."""

# ruff: noqa: E501 (each sample file is one string)
import cmath
import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from PIL import Image, PngImagePlugin

import deepzoom
from deepzoom import DeepzoomWarning, InputError, Location

X, Y = "-0.75000000000000000000009765625", "0.125"
SAMPLES = {
    "kfr": f"Re: {X}\nIm: {Y}\nZoom: 1e3\nIterations: 500\nColors: 1,2,3,4,5,6,\n",
    "f3": f'location.real = "{X}"\nlocation.imag = "{Y}"\nlocation.zoom = "1e3"\nbailout.iterations = 500\n',
    "rust": f'real = "{X} "\nimag = "{Y}"\nzoom = "1E3"\niterations = 500\n',
    "par": f"One {{ ; a note\n reset type=mandel center-mag={X[:12]}\\\n   {X[12:]}/{Y}/500 maxiter=500\n}}\n",
    "upr": f'One {{\nmapping:\n center={X}/{Y} magn=750\nformula:\n maxiter=500 entry="Mandelbrot" p_power=2/0\n}}\n',
    "xpf": f"(initstate)\n(formula 'mandel)\n(maxiter 500)\n(view {X} {Y} 0.004 0.004)\n",
    "ini": f"[location]\nreal = {X}\nimag = {Y}  # up\nzoom = 1E3\ndepth = 500\n",
    "fct": f"gnofract4d parameter file\nx={X}\ny={Y}\nsize={16 / 3000}\nmaxiter=500\n",
    "post": f"Real = {X}\nImaginary = {Y}\nMagnification: 1e3\nIterations: 500\n",
    "sum": f"{X} + {Y}i @ 1e3\niterations: 500",
}
IMAGINA = "Formula: Mandelbrot\nLocation:\n\tRe: -c.0000000000000001@-1\n\tIm: 0.2\n\tSize: 8@-4\n\tIterations: 500\n"
PLACE = Location(real="-0.2", imag="0.8", zoom="5", iterations=300)


def opened(data, entry=None):
    Path("file").write_bytes(data if isinstance(data, bytes) else data.encode())
    return deepzoom.load_location("file", entry)


@pytest.mark.parametrize("kind", SAMPLES)
def test_each_format_however_it_is_saved(kind):
    text = SAMPLES[kind]
    found = opened(text)
    assert (found.real, found.imag, found.iterations) == (X, Y, 500)
    assert float(found.zoom) == pytest.approx(1000, rel=1e-14)
    assert found.mirror == (kind in ("kfr", "rust", "xpf"))
    for variant in (
        text.replace("\n", "\r\n").encode("utf-16"),
        f"Caf\xe9 at night\n{text}".encode("cp1252"),
        text.replace("-0.", "\u22120.").replace("\n", " \n "),
        f"```text\n{text}\n```",
        text.replace("97656", "976\n56"),
    ):
        assert opened(variant) == found


def test_imagina_is_hexadecimal():
    found = opened(IMAGINA)
    assert Fraction(found.real) == -Fraction(3, 4) - Fraction(1, 16**17)
    assert (found.imag, float(found.zoom)) == ("0.125", pytest.approx(2 * 16**4 / 8))


def turned(degrees):
    return cmath.rect(1, math.radians(degrees))


def stretched(w, degrees, factor):
    w /= turned(degrees)
    return complex(w.real * factor, w.imag / factor) * turned(degrees)


@pytest.mark.parametrize(
    ("text", "offset"),
    [
        (
            SAMPLES["kfr"] + "RotateAngle: 30\nStretchAngle: 20\nStretchAmount: 1",
            lambda w: stretched(w * turned(30), 20, 2),
        ),
        (
            SAMPLES["kfr"] + "RotateAngle: 30\nImagPointsUp: 1",
            lambda w: (w * turned(30)).conjugate(),
        ),
        (
            SAMPLES["kfr"] + "Rotate: 1\nRatio: 180",
            lambda w: complex(2 * w.real, w.imag) / cmath.exp(1j),
        ),
        (
            SAMPLES["f3"]
            + "[transform]\nrotate = 30.0\nstretch_angle = 20.0\nstretch_amount = 100.0",
            lambda w: turned(30) * stretched(w.conjugate(), 20, 2),
        ),
        (
            SAMPLES["f3"] + "[transform]\nrotate = 30.0\nreflect = true\nstretch_amount = 100.0",
            lambda w: turned(-30) * stretched(w, 0, 2),
        ),
        (SAMPLES["rust"] + "rotate = 30", lambda w: turned(30) * w),
        (SAMPLES["xpf"] + "(angle 30)", lambda w: turned(-30) * w),
        (
            SAMPLES["par"].replace("/500", "/500/2/30/45"),
            lambda w: turned(-30) * complex(w.real / 2 - w.imag, -w.imag),
        ),
        (
            "A { corners=0/1/0/3/-1/1 }",
            lambda w: (w.real * (2 - 1j) * 0.75 - w.imag * (1 + 2j)) / abs(1 + 2j),
        ),
        (SAMPLES["upr"].replace("magn", "angle=30 magn"), lambda w: turned(30) * w.conjugate()),
        (SAMPLES["fct"] + "xy=0.5", lambda w: w.conjugate() / cmath.exp(0.5j)),
        (SAMPLES["fct"] + "xy=0.5\nyflip=True", lambda w: w / cmath.exp(0.5j)),
    ],
    ids=range(12),
)
def test_framing_follows_each_programs_own_formula(text, offset):
    """w is a pixel's offset, with y down. Converting must keep the picture too."""
    found = opened(text)
    copies = [
        deepzoom.load_location(deepzoom.save_location(found, name))
        for name in ("a.kfr", "a.f3.toml")
    ]
    for copy in (found, *copies):
        assert (copy.real, copy.imag, copy.iterations) == (found.real, found.imag, found.iterations)
        scale = float(found.zoom) / float(copy.zoom)
        assert [axis * scale for axis in copy.axes] == pytest.approx([offset(1 + 0j), offset(-1j)])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SAMPLES["kfr"] + "FractalType: 91", "FractalType"),
        (SAMPLES["f3"] + "[[formula]]\nabs_z = true", "abs_z"),
        (SAMPLES["rust"] + 'fractal_type = "tricorn"', "fractal_type"),
        (SAMPLES["par"].replace("mandel", "ifs"), "type"),
        (SAMPLES["par"] + SAMPLES["par"].replace("One", "Two"), "--entry: One, Two"),
        (SAMPLES["upr"].replace("Mandelbrot", "Nova"), "entry"),
        (SAMPLES["xpf"] + "(plane 7)", "plane"),
        (IMAGINA.replace("Mandelbrot", "z^3+c"), "Formula"),
        (IMAGINA.replace("@-1", "@-99999999"), "places"),
        ("-0,75, 0,1", "ambiguous"),
        (SAMPLES["ini"] + "angle = 30", "angle"),
    ],
    ids=range(11),
)
def test_refusals_name_the_key(text, words):
    with pytest.raises(InputError, match=words):
        opened(text)


def test_an_entry_is_chosen_and_lost_colors_get_one_warning():
    text = SAMPLES["par"] + "Two { corners=-1/1/-1/1 colors=@blue.map outside=real }"
    with pytest.warns(DeepzoomWarning, match="coloring") as caught:
        assert opened(text, "two").zoom == "2"
    assert len(caught) == 1


@pytest.mark.parametrize(
    "kind", ["png", "jpg", "tif", "npz", "exr", "mp4", "mov", "webm", "gif", "webp"]
)
def test_every_output_opens_as_its_location(kind):
    place, name = replace(PLACE, real="-0.2" + "1234567" * 12_000, name="é <b>"), f"a.{kind}"
    if kind in ("png", "jpg", "tif", "npz", "exr"):
        deepzoom.render(place, name, (16, 16))
    else:
        deepzoom.zoom(place, name, (16, 16), frames=2)
    assert deepzoom.load_location(name) == place
    with pytest.raises(InputError):
        opened(Path(name).read_bytes()[:40])


def test_a_picture_of_kalles_fraktaler():
    info = PngImagePlugin.PngInfo()
    info.add_text("Comment", SAMPLES["kfr"])
    Image.new("RGB", (2, 2)).save("a.png", pnginfo=info)
    assert deepzoom.load_location("a.png").coloring.palette == ("#030201", "#060504")


def test_palette_files(run):
    Path("a.map").write_text("255 0 0 red\n0 0 255\n")
    Path("a.ugr").write_text(
        "A {\ngradient:\n index=0 color=255\n index=200 color=16711680\n}\nB {\n index=0 color=0 }"
    )
    Path("a.kfp").write_text("Colors: 0,0,255,255,0,0,\r\n")
    assert (
        deepzoom.load_palette("a.map") == deepzoom.load_palette("a.kfp") == ("#ff0000", "#0000ff")
    )
    run("convert --palette a.ugr:A --style atlas -o a.toml")
    coloring = deepzoom.load_location("a.toml").coloring
    assert (coloring.palette[::200], coloring.pattern) == (("#ff0000", "#0000ff"), "field-lines")
