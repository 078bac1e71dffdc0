"""Looks in files: our own, and Kalles Fraktaler's."""

import colorsys
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import deepzoom
from deepzoom import Coloring, DeepzoomWarning, Light, Location
from deepzoom.model.looks import LOOKS


@pytest.mark.parametrize("name", LOOKS)
def test_a_look_comes_back_whole_from_its_file_and_from_a_picture(run, name):
    look = Coloring.styled(name)
    assert run(f"convert --style {name} --pin -o my.look.toml").status == 0
    assert run("render --style my.look.toml --size 8x8 -o a.png").status == 0
    assert deepzoom.load_look("my.look.toml") == deepzoom.load_look("a.png") == look


def test_a_look_opens_from_a_markdown_fence():
    deepzoom.save_look(look := deepzoom.load_look("silk"), "a.look.toml")
    Path("a.look.toml").write_text(f"```toml\n{Path('a.look.toml').read_text()}```\n")
    assert deepzoom.load_look("a.look.toml") == look


def test_a_look_is_not_a_place_and_has_a_version(run):
    Path("a.toml").write_text('[[coloring.lights]]\ncolor = "#FF0000"\n')
    assert deepzoom.load_look("a.toml") == Coloring(lights=[Light(color="#ff0000")])
    assert run("info a.toml").refused("a look", "--style")
    Path("b.toml").write_text('format = "deepzoom look"\nversion = 2\n')
    assert run("render --style b.toml -o a.png").refused("newer deepzoom")
    assert run("render --style silky -o a.png").refused("did you mean silk")


def test_a_location_of_version_1_keeps_its_embossing(run):
    Path("old.toml").write_text('format = "deepzoom"\nversion = 1\nreal = 0\nimag = 0\nzoom = 1\n')
    assert run("convert old.toml -o new.toml").status == 0
    assert "version = 2" in Path("new.toml").read_text()
    assert deepzoom.load_location("new.toml").coloring == Coloring(lights=())
    assert run("convert old.toml --lamps -o lit.toml").status == 0
    assert deepzoom.load_location("lit.toml").coloring == Coloring()


def test_flags_build_layers_and_drop_a_fit_that_no_longer_applies(run):
    layer = "log(distance); palette=#000000 #ffffff80@0.3; repeat=false; opacity=smooth>=3"
    assert run("convert --fit 1,2,3 -o a.toml --layer", layer, "--layer", "span=9").status == 0
    first, second = (coloring := deepzoom.load_location("a.toml").coloring).layers
    assert (first.value, first.palette) == ("log(distance)", ("#000000", "#ffffff80@0.3"))
    assert (first.repeat, first.opacity, second.span) == (False, "smooth>=3", 9)
    assert coloring.fit == (1, 2, 3)
    assert run("convert a.toml --orbit ring -o b.toml").status == 0
    ringed = replace(coloring, orbit="ring", fit=None, transfer="linear")
    assert deepzoom.load_location("b.toml").coloring == ringed


def test_what_cannot_be_shown_is_said(run):
    assert "no layer shows" in run("convert --force -o a.toml --value distance --orbit cross").err
    assert "without that" in run("convert --force -o a.toml armada --style mosaic").err
    assert run("convert --force -o a.toml armada --layer period").refused(
        "only for the Mandelbrot set"
    )
    assert run("convert --force -o a.toml --style silk --orbit none").refused("layer 1 uses orbit")
    assert run("convert --force -o a.toml --layer angle;distance").refused("twice")
    assert deepzoom.load_look("armada") == deepzoom.load_location("armada").coloring


KEYS = np.array([[255, 0, 0], [0, 40, 200], [250, 250, 90], [0, 0, 0]])
COLORS = "".join(f"{blue},{green},{red}," for red, green, blue in KEYS)
HEADING = "Re: -0.2\nIm: 0.85\nZoom: 4\nIterations: 300\nBailoutRadiusPreset: 0\n"
SIZE = (640, 360)


def table(index):
    """Its colors, which are blended by half a wave over a table of 1,024."""
    whole, t = np.divmod(index % 1024 / 1024 * len(KEYS), 1)
    a, b = (KEYS[(whole.astype(int) + k) % len(KEYS)] / 255 for k in (0, 1))
    return a + (b - a) * ((1 - np.cos(np.pi * t)) / 2)[..., None]


def waves(count):
    hue = (np.sin(np.pi * count / 7) + np.sin(np.pi * count / 30)) / 4 + 0.5
    brightness = np.sin(np.pi * count / 11) / 2 + 0.5
    return np.stack(np.vectorize(colorsys.hsv_to_rgb)(hue, 0.8, brightness), -1)


def sloped(colors, count, power, ratio, degrees):
    down, right = np.gradient(count)
    facing = -(right * math.cos(math.radians(degrees)) + down * math.sin(math.radians(degrees)))
    share = (np.arctan(facing * power) / (np.pi / 2) * ratio / 100)[..., None]
    return colors * (1 - np.abs(share)) + np.maximum(-share, 0)


def steepness(count):
    return np.hypot(*np.gradient(count))


WAVES = "MultiColor: 1\nMultiColors: 7\t0\t0,30\t0\t0,-80\t0\t1,11\t0\t2,"
KALLES = {
    "IterDiv: 0.02\nColorOffset: 100": lambda n, _: table(n / 0.02 + 100),
    "IterDiv: 0.02\nFlat: 1": lambda n, _: table(np.floor(n) / 0.02),
    "IterDiv: 0.002\nColorMethod: 1": lambda n, _: table(n**0.5 / 0.002),
    "IterDiv: 0.002\nColorMethod: 2": lambda n, _: table(n ** (1 / 3) / 0.002),
    "IterDiv: 0.002\nColorMethod: 3": lambda n, _: table(np.log(n) / 0.002),
    "IterDiv: 0.0005\nColorMethod: 9": lambda n, _: table(np.log1p(np.log1p(n)) / 0.0005),
    "IterDiv: 0.0002\nColorMethod: 10": lambda n, _: table(np.arctan(n) / 0.0002),
    "IterDiv: 0.001\nColorMethod: 11": lambda n, _: table(n**0.25 / 0.001),
    "IterDiv: 0.0005\nColorMethod: 5\nDifferences: 7": lambda n, f: table(1 / f.distance / 0.0005),
    "IterDiv: 0.0005\nColorMethod: 7\nDifferences: 7": lambda n, f: table(
        np.log1p(1 / f.distance) / 0.0005
    ),
    "IterDiv: 0.002\nColorMethod: 8\nDifferences: 2": lambda n, _: table(
        np.sqrt(steepness(n) * 8**0.5) / 0.002
    ),
    "IterDiv: 0.15\nColorMethod: 6\nDifferences: 7": lambda n, f: table(
        np.where(f.distance**-0.5 > 0.15, n, f.distance**-0.5) / 0.15
    ),
    "ColorPhaseStrength: 25": lambda n, f: table(n + 256 * f.angle),
    WAVES: lambda n, _: waves(n),
    f"{WAVES}\nBlendMC: 1": lambda n, _: (waves(n) + table(n)) / 2,
    f"{WAVES}\nSmooth: 0": lambda n, _: waves(np.floor(n)),
    "IterDiv: 0.02\nSlopes: 1\nSlopePower: 30\nSlopeRatio: 60\nSlopeAngle: 70": lambda n, _: sloped(
        table(n / 0.02), n, 30, 60, 70
    ),
}


@pytest.mark.parametrize("keys", KALLES)
def test_a_kalles_fraktaler_file_keeps_its_look(keys):
    """The rules are those of its version 2.15, for a picture 640 pixels wide."""
    Path("a.kfr").write_text(f"{HEADING}Colors: {COLORS}\n{keys}\n")
    place = deepzoom.load_location("a.kfr")
    field = deepzoom.render_field(place, SIZE, channels=["distance", "angle", "last_z"])
    outside = field.iterations > 0
    size = np.abs(np.where(outside, field.last_z, 1e4))
    count = np.where(outside, field.iterations - np.log2(np.log(size) / math.log(1e4)), 9)
    true = KALLES[keys](count, replace(field, distance=np.where(outside, field.distance, 1)))
    misses = np.abs(deepzoom.render_picture(place, SIZE) - 255 * true)[field.distance > 4]
    assert true[field.distance > 4].std(0).max() > 0.05
    assert np.quantile(misses, 0.98) < 2.5


def test_a_palette_for_distances_brings_its_look_and_any_other_only_its_colors(run):
    Path("de.kfp").write_text(f"Colors: {COLORS}\nColorMethod: 7\nIterDiv: 0.02\n")
    Path("plain.kfp").write_text(f"Colors: {COLORS}\nIterDiv: 5\nSlopes: 1\n")
    for name in ("de", "plain"):
        assert run(f"convert --palette {name}.kfp -o {name}.toml").status == 0
    assert deepzoom.load_location("de.toml").coloring == deepzoom.load_look("de.kfp")
    colors = deepzoom.load_palette("plain.kfp")
    assert deepzoom.load_location("plain.toml").coloring == Coloring(palette=colors)


def test_what_cannot_be_carried_either_way_is_named():
    keys = "ColorMethod: 4\nTextureEnabled: 1\nUseOpenGL: 1\nGLSL: vec3 colour() { return x; }"
    Path("a.kfp").write_text(f"Colors: {COLORS}\n{keys}\n")
    with pytest.warns(DeepzoomWarning, match="'ColorMethod', 'GLSL', 'TextureEnabled'"):
        deepzoom.load_look("a.kfp")
    with pytest.warns(DeepzoomWarning, match="no layers"):
        deepzoom.save_location(Location(iterations=9, coloring=Coloring.styled("silk")), "a.kfr")


def test_a_style_leaves_its_pin_behind(run):
    assert run("convert coral --pin -o pinned.toml").status == 0
    assert deepzoom.load_location("pinned.toml").coloring.fit
    assert deepzoom.load_look("pinned.toml") == deepzoom.load_location("coral").coloring


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("convert coral --pattern binary -o a.kfr", "no patterns"),
        ("convert coral --interior-color transparent -o a.kfr", "transparency"),
        ("render home --size 32x18 --value 1/0 -o a.png", "'1/0' is nowhere a number"),
        ("render coral --size 32x18 --value period -o a.png", "'period' is nowhere a number"),
    ],
)
def test_a_warning_names_what_will_not_show(run, line, words):
    assert words in run(line).err
