"""Pictures for print: paper sizes, resolutions, the color profile and transparency."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

import deepzoom
from deepzoom import Coloring, Location
from deepzoom.model.sizes import parse_size


@pytest.mark.parametrize(
    ("size", "dpi", "pixels"),
    [
        ("A4", None, (3508, 2480)),
        ("a2-portrait", 300, (4961, 7016)),
        ("A3 landscape", 150, (2480, 1754)),
        ("letter", 100, (1100, 850)),
        ("60x40cm", 254, (6000, 4000)),
        ("8.5 x 11 in", 10, (85, 110)),
        ("1mx254mm", 127, (5000, 1270)),
        ("640x360", 72, (640, 360)),
    ],
)
def test_sizes(size, dpi, pixels):
    assert parse_size(size, dpi) == pixels


@pytest.mark.parametrize(
    ("flags", "word"),
    [("--size A9", "A0 to A6"), ("--size 0x3cm", "width"), ("--dpi 0", "dpi"), ("--dpi x", "dpi")],
)
def test_bad_sizes_are_named(run, flags, word):
    assert run(f"render {flags} -o a.png").refused(word)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg"])
def test_a_file_has_its_resolution_its_profile_and_its_location(run, name):
    assert run(f"render home --size 6x4cm --dpi 127 -o {name}").status == 0
    with Image.open(name) as picture:
        assert picture.size == (300, 200)
        assert [float(dpi) for dpi in picture.info["dpi"]] == pytest.approx([127, 127], abs=0.02)
        profile = ImageCms.ImageCmsProfile(io.BytesIO(picture.info["icc_profile"]))
    assert "sRGB" in ImageCms.getProfileDescription(profile)
    assert deepzoom.load_location(name).name == deepzoom.load_location("home").name


@pytest.mark.parametrize("bits", [8, 16])
def test_a_transparent_interior(run, bits):
    place = Location(iterations=50, coloring=Coloring(interior_color="transparent"))
    inside = deepzoom.render_field(place, (300, 200)).iterations < 0
    for name in ("a.png", "a.tif"):
        deepzoom.render(place, name, (300, 200), bits=bits)
    png, tiff = np.asarray(Image.open("a.png"), int), tifffile.imread("a.tif") >> bits - 8
    assert np.array_equal(png, tiff)
    assert np.array_equal(png[..., 3], 255 * ~inside)
    opaque = deepzoom.render_picture(Location(iterations=50), (300, 200))
    assert np.abs(png[..., :3] - opaque)[~inside].max() <= 2


def test_a_file_that_cannot_be_transparent_says_so(run):
    flags = "--interior-color transparent --size 32x18"
    assert "JPEG has no transparency" in run(f"render {flags} -o a.jpg").err
    assert "a film has no transparency" in run(f"zoom {flags} --frames 2 -o a.mp4").err
