"""Pictures and raw fields, from the command and the library."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import oracle
import pytest
import tifffile
from PIL import Image

import deepzoom
from deepzoom import Coloring, Location, render_picture
from deepzoom.color.painter import Painter
from deepzoom.color.values import fitted
from deepzoom.model.view import View
from deepzoom.rendering.renderer import Renderer
from deepzoom.support.workers import Workers


def linear(pixels):
    x = pixels / 255
    return np.where(x <= 0.04045, x / 12.92, ((x + 0.055) / 1.055) ** 2.4)


def test_a_raw_field_has_the_agreed_arrays(run):
    run("render --real=-0.2 --imag=0.8 --zoom=5 --iterations=400 --size 70x50 --distance -o a.npz")
    with np.load("a.npz") as raw:
        kinds = {name: (raw[name].dtype.name, raw[name].shape) for name in raw}
        field = deepzoom.Field(**raw)
    assert kinds == {
        "smooth": ("float64", (50, 70)),
        "iterations": ("int64", (50, 70)),
        "distance": ("float64", (50, 70)),
        "normal": ("complex64", (50, 70)),
    }
    oracle.assert_true_pixels(
        Location(real="-0.2", imag="0.8", zoom="5", iterations=400), (70, 50), field
    )


@pytest.mark.parametrize(("name", "tolerance"), [("a.png", 0), ("a.TIF", 0), ("a.jpg", 2)])
def test_files_hold_the_picture(name, tolerance):
    deepzoom.render("home", name, (301, 270))
    error = np.abs(np.asarray(Image.open(name), float) - render_picture("home", (301, 270)))
    assert error.mean() <= tolerance


def test_sixteen_bits():
    import av

    for name in ("a.png", "a.tif"):
        deepzoom.render("home", name, (150, 140), bits=16)
    fine = tifffile.imread("a.tif")
    with av.open("a.png") as file:
        assert np.array_equal(next(file.decode()).to_ndarray(format="rgb48le"), fine)
    assert np.abs(fine / 257 - render_picture("home", (150, 140))).max() <= 1.01
    assert len(np.unique(fine)) > 5000


def test_samples_are_averaged_in_linear_light():
    colors = Coloring(palette=("#ffffff",), filaments=0, relief=0, dither=False)
    location = Location(zoom="0.3", iterations=2000, coloring=colors)
    black = 1 - linear(render_picture(location, (12, 12), samples=1024)[..., 0])
    assert black.sum() * (4 / 0.3 / 12) ** 2 == pytest.approx(1.51, rel=0.03)


def test_no_banding_at_a_hundred_million_iterations():
    smooth = 1e8 + np.linspace(0, 3, 4000)[None]
    coloring, pixels = Coloring(filaments=0, relief=0), np.empty((1, 4000, 3), np.uint8)
    field = deepzoom.Field(smooth, smooth.astype(np.int64))
    painter = Painter.of(Location(), fitted(coloring, field, 1), 1)
    painter.paint(painter.tones(field), pixels)
    assert np.abs(np.diff(pixels[0].astype(int), axis=0)).max() <= 3
    assert np.ptp(pixels[0], axis=0).min() > 100


def test_rotation_turns_the_picture():
    location = Location(real="-0.2", imag="0.8", zoom="4", iterations=60)
    upright, turned = (
        deepzoom.render_field(replace(location, rotation=r), (64, 64)).iterations for r in (0, 90)
    )
    assert np.array_equal(np.rot90(upright, -1), turned)


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("--real=1,5", "decimal point"),
        ("--imag=nan", "imag"),
        ("--zoom=0", "zoom"),
        ("--zoom=-3", "zoom"),
        ("--zoom=1e99999999999", "zoom"),
        ("--size=0x10", "width"),
        ("--size=big", "size"),
        ("--iterations=0", "iterations"),
        ("--threads=0", "threads"),
        ("--samples=0", "samples"),
        ("--palette=plaid", "palette"),
        ("missing.kfr", "missing.kfr"),
        ("dendrit", "did you mean dendrite"),
        ("-o nowhere/a.png", "no folder"),
        ("-o a.bmp", ".png"),
        ("--size 900000x900000 -o a.npz", "disk space"),
    ],
)
def test_bad_input_gets_one_line(run, tmp_path, line, word):
    assert run(f"render -o a.png {line}").refused(word)
    assert not list(tmp_path.iterdir())


def test_an_output_is_replaced_only_by_force(run):
    Path("a.png").write_text("mine")
    assert run("render --size 8x8 -o a.png").refused("--force")
    assert Path("a.png").read_text() == "mine"
    assert run("render --size 8x8 -o a.png --force --json").json["width"] == 8
    assert Image.open("a.png").size == (8, 8)


def test_a_coarse_centre_gets_a_warning(run):
    assert "too few digits" in run("info --real=-0.7436438 --imag=0.1318259 --zoom=1e30").err
    assert not run("info --real=0 --imag=1 --zoom=1e30").err


@pytest.mark.parametrize(
    ("line", "phase"),
    [
        ("--real=0 --imag=1 --zoom=1e900000 --iterations=9000000", b"reference orbit"),
        ("--real=-0.75 --imag=1e-5 --zoom=1e4 --iterations=1e12 --size 2000x2000", b"rendering"),
    ],
)
def test_ctrl_c_leaves_nothing(spawn, tmp_path, line, phase):
    process = spawn(f"render {line} -o a.npz")
    assert any(phase in said for said in process.stderr)
    process.interrupt()
    assert process.wait(30) == 130
    assert b"Traceback" not in process.stderr.read()
    assert not list(tmp_path.iterdir())


def test_the_interior_distance_is_smooth_near_a_cusp():
    """In the main cardioid μ = 1 − √(1 − 4c), so the distance is (1 − |μ|²)·|1 − μ|/2."""
    view = View(deepzoom.Location(real="0.24", zoom="300", iterations=10**5), 640, 480)
    with Workers() as workers:
        field = Renderer(view, None, workers).field(("period", "multiplier", "interior_distance"))
    y, x = np.mgrid[:480, :640] + 0.5
    pitch = 4 / 300 / 480
    multiplier = 1 - np.sqrt(1 - 4 * (0.24 + pitch * (x - 320 + 1j * (240 - y))))
    expected = (1 - np.abs(multiplier) ** 2) * np.abs(1 - multiplier) / 2 / pitch
    assert np.abs(field.interior_distance / expected - 1).max() < 0.01
