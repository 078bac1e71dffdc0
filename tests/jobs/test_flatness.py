"""A picture that comes out all one color gets a warning that says why."""

import os

import numpy as np
import pytest
from PIL import Image

import deepzoom
from deepzoom import Coloring, DeepzoomWarning, Location
from deepzoom.api.previews import location_png
from deepzoom.formats.pictures.stills import BAND_ROWS, PictureFormat
from deepzoom.jobs import poster

SMALL = "--size 48x32 -q"
INSIDE = Location(real="0", zoom="100")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--real 0 --zoom 100", "is inside the set; zoom out"),
        ("starfish --iterations 50", "limit of 50"),
        ("--real 5 --zoom 1e20", "far outside"),
        ("--real 5 --zoom 100 --style ink", "only one color"),
        ("--real 5 --zoom 100 --density 0", "density"),
        ("--real 5 --zoom 100 --span 1e6", "span"),
        ("--formula z-(z^5-1)/(5z^4) --start c", "--bailout converge"),
        ("--bailout converge --real 3 --zoom 10", "--bailout escape"),
    ],
)
def test_a_flat_picture_is_explained(run, flags, cause):
    done = run(f"render {flags} {SMALL} -o a.png")
    assert (done.status, done.err.count("all one color"), cause in done.err) == (0, 1, True)


def test_a_batch_says_which_picture_is_flat(run):
    deepzoom.save_location(INSIDE, "dark.toml")
    done = run(f"render home dark.toml {SMALL} -o out/ --json")
    assert [len(each["warnings"]) for each in done.json["written"]] == [0, 1]
    assert "warning: dark.toml: the picture is all one color" in done.err


def test_a_recolored_picture_is_watched_too(run):
    assert not run(f"render --real 0 --zoom 100 {SMALL} -o a.npz").err
    assert "inside the set" in run("color a.npz -q -o a.png").err


def test_previews_and_pictures_with_detail_get_no_warning(recwarn):
    assert location_png(INSIDE, (48, 32))
    deepzoom.render(INSIDE, "tiny.png", (8, 8))
    # The set shows only in the last band.
    low = Location(imag="7", zoom="0.25", coloring=Coloring(palette=("#ffffff",), relief=0))
    deepzoom.render(low, "low.png", (64, 300))
    with Image.open("low.png") as picture:
        assert np.asarray(picture)[:BAND_ROWS].min() >= 254
    assert not recwarn.list


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg"])
def test_a_poster_is_watched_in_pieces_from_an_earlier_run(monkeypatch, name):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(poster, "_RESUMABLE_SAMPLES", 0)
    monkeypatch.setattr(poster, "_PIECE_SAMPLES", 1)
    outside = Location(real="5", zoom="1e20")
    with monkeypatch.context() as patch:
        patch.setattr(PictureFormat, "write", stop)
        with pytest.raises(KeyboardInterrupt):
            deepzoom.render(outside, name, (40, 300))
    monkeypatch.setattr(poster.Poster, "piece", None)
    with pytest.warns(DeepzoomWarning, match="is all one color"):
        deepzoom.render(outside, name, (40, 300))
    assert os.listdir() == [name]


@pytest.mark.parametrize(
    ("kind", "bits"), [("png", 8), ("png", 16), ("tiff", 8), ("tiff", 16), ("jpeg", 8)]
)
def test_a_band_decodes_to_its_pixels(kind, bits):
    picture = PictureFormat(kind, 150, BAND_ROWS + 70, bits)
    pixels = np.random.default_rng(1).integers(0, 2**bits, (70, 150, 3), picture.dtype)
    assert np.array_equal([*picture.decode(picture.encode(pixels), BAND_ROWS)], pixels)
