"""Raw fields and exported strips hold the true values."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import OpenEXR
import oracle
import pytest
from PIL import Image

import deepzoom
from deepzoom import Coloring, Location

PLACE = Location(real="-0.2", imag="0.8", zoom="5", iterations=300)


@pytest.mark.parametrize("limit", [300, 10**10])
def test_an_exr_holds_the_true_field(limit):
    deepzoom.render(replace(PLACE, iterations=limit), "a.exr", (90, 60))
    oracle.assert_true_pixels(
        replace(PLACE, iterations=3000 if limit > 300 else 300),
        (90, 60),
        deepzoom.load_field("a.exr"),
    )


def test_recoloring_equals_rendering(run):
    colors = Coloring(palette="ember", pattern="binary", span=2)
    deepzoom.render(PLACE, "a.exr", (150, 140))
    assert run("color a.exr --palette ember --pattern binary --span 2 -o a.png").status == 0
    direct = deepzoom.render_picture(replace(PLACE, coloring=colors), (150, 140))
    assert np.abs(np.asarray(Image.open("a.png"), float) - direct).mean() < 0.05
    deepzoom.render(PLACE, "a.npz", (8, 8))
    assert "no angle" in run("color a.npz --pattern binary -o b.png").err
    assert run("color a.png -o c.png").refused("not a raw field")


@pytest.mark.parametrize(("distance", "share"), [(True, 0.01), (False, 0.15)])
def test_an_npz_keeps_its_relief(distance, share):
    colors = Coloring(relief=1, span=2, lights=())
    deepzoom.render(
        place := replace(PLACE, coloring=colors), "a.npz", (150, 140), distance=distance
    )
    lit, flat = (
        deepzoom.render_picture(replace(place, coloring=each), (150, 140)).astype(float)
        for each in (colors, replace(colors, relief=0))
    )
    found = np.asarray(Image.open(deepzoom.recolor("a.npz", "a.png").output))
    assert np.abs(found - lit).mean() < share * np.abs(flat - lit).mean()


def rewritten(path, dropped, **added):
    file = OpenEXR.File(str(path), separate_channels=True)
    header = {key: item for key, item in file.header().items() if key not in (*dropped, "channels")}
    channels = {name: part.pixels for name, part in file.channels().items()}
    OpenEXR.File(header | added, channels).write(str(path))


def test_dey_points_up_only_in_kalles_fraktalers_files_and_our_newer_ones_like_them():
    path = deepzoom.render(PLACE, "a.exr", (16, 16)).output
    normal = deepzoom.load_field(path).normal
    rewritten(path, (), deepzoomFirstCount=0)
    assert deepzoom.load_field(path).normal == pytest.approx(normal.conj())
    rewritten(path, ["deepzoomVersion"])
    assert deepzoom.load_field(path).normal == pytest.approx(normal)
    kalles = "Re: -0.75000000000000000000009765625\nIm: 0.125\nZoom: 1e3\nIterations: 500\n"
    kalles += "Colors: 1,2,3,4,5,6,\n"
    rewritten(path, ["deepzoom", "deepzoomFirstCount"], **{"KallesFraktaler2+": kalles})
    assert deepzoom.load_field(path).normal == pytest.approx(normal.conj())


@pytest.mark.parametrize("geometry", ["kf", "f3"])
def test_strips_have_the_published_geometry(geometry):
    place = Location(real="0", imag="1", zoom="1e3", iterations=200, mirror=geometry == "kf")
    deepzoom.export_strips(place, "strips", (72, 8), geometry=geometry)
    path = sorted(Path("strips").glob("*.exr"))[1]
    rewritten(path, ["deepzoomVersion"], Iterations=1)
    deepzoom.export_strips(place, "strips", (72, 8), geometry=geometry)
    file = OpenEXR.File(str(path), separate_channels=True)
    assert file.header()["Iterations"] == 200
    counts, dex, dey = (file.channels()[name].pixels for name in ("N", "DEX", "DEY"))
    for row, column in ((0, 5), (3, 40), (7, 66), (5, 20)):
        x, y = (column, row) if geometry == "kf" else (column + 0.5, 8 - row - 0.5)
        pixel = 4 / 500 / 8
        d = cmath.rect(pixel * math.hypot(72, 8) / 2 * 2 ** (-y / 8), math.tau * x / 72)
        z, slope, count = 0, 0, 0
        while abs(z) <= 1000:
            z, slope, count = z * z + 1j + d, 2 * z * slope + 1, count + 1
        assert counts[row, column] == count + 1024 - (geometry == "kf")
        # The steps in the plane along which DEX and DEY count: right, and up or down.
        flat = pixel * 2 ** (-row / 8)
        steps = (
            (flat, -1j * flat)
            if geometry == "kf"
            else (1j * d * math.tau / 72, d * math.log(2) / 8)
        )
        gradient = complex(*((slope * step / z).real for step in steps))
        true = math.log(abs(z)) / gradient.conjugate()
        assert complex(dex[row, column], dey[row, column]) == pytest.approx(true, rel=1e-4)
