"""A location has the same colors in every picture of it, and at the end of its film."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from filming import frames_in
from PIL import Image

import deepzoom
from deepzoom import Camera, Coloring, Keyframe, Layer

BARE = {"relief": 0, "filaments": 0}


def bare(name, look="classic", **settings):
    coloring = replace(Coloring.styled(look), **BARE | settings)
    return replace(deepzoom.load_location(name), coloring=coloring)


def middle(pixels):
    """A part that every shape here has, as a few averaged colors."""
    picture = Image.fromarray(np.uint8(pixels))
    half, reach = picture.width / 2, picture.height / 4
    box = half - reach, 0, half + reach, picture.height
    return np.asarray(picture.resize((4, 8), Image.Resampling.BOX, box), float)


def still(place, size="320x180"):
    return middle(deepzoom.render_picture(place, size, samples=4))


@pytest.mark.parametrize("look", ["classic", "neon", "silk", "glow"])
@pytest.mark.parametrize("name", ["starfish", "armada", "rabbit"])
def test_any_size_and_shape(name, look):
    place = replace(bare(name, look), rotation=20)
    usual = still(place)
    for size in ("100x200", "150x150", "600x120"):
        assert np.abs(still(place, size) - usual).mean() < 2.5


def test_a_pinned_fit_changes_nothing_until_the_view_moves(run):
    layers = [Layer(value="log(distance)", blend="overlay"), Layer(span=50, opacity=0.2)]
    place = bare("starfish", transfer="histogram", layers=layers)
    deepzoom.save_location(place, "free.toml")
    assert run("convert free.toml --pin -o pinned.toml").status == 0
    pinned = deepzoom.load_location("pinned.toml")
    assert [len(layer.fit or ()) for layer in pinned.coloring.stack] == [68, 3, 0]
    assert np.array_equal(*(deepzoom.render_picture(each, "1280x720") for each in (place, pinned)))
    assert run("info pinned.toml --unpin --json").json == run("info free.toml --json").json
    assert f"fit={pinned.coloring.fit[0]:.10g}" in run("info free.toml --pin").out

    def centre_and_closer(place):
        wide = deepzoom.render_picture(place, "400x400", samples=4)[150:250, 150:250]
        closer = replace(place, zoom=repr(4 * float(place.zoom)))
        return np.abs(middle(wide) - still(closer, "100x100")).mean()

    assert centre_and_closer(deepzoom.pin_colors(bare("starfish"))) < 2
    assert centre_and_closer(bare("starfish")) > 20


def test_a_pin_gives_way_to_another_orbit_coloring_or_a_new_pin(run):
    assert run("convert starfish --style silk --pin -o a.toml").status == 0
    assert run("convert a.toml --orbit ring -o b.toml").status == 0
    stack = deepzoom.load_location("b.toml").coloring.stack
    assert {("orbit" in layer.channels, layer.fit is None) for layer in stack} == {
        (True, True),
        (False, False),
    }
    assert run("convert a.toml --zoom 1e9 --pin -o again.toml").status == 0
    assert run("convert starfish --style silk --zoom 1e9 --pin -o fresh.toml").status == 0
    assert deepzoom.load_location("again.toml") == deepzoom.load_location("fresh.toml")


@pytest.mark.parametrize("flags", ["--style mosaic", "--value re(last_z)", "--layer angle"])
def test_a_raw_field_holds_what_its_coloring_needs(run, flags):
    assert run(f"render home {flags} --size 64x36 --distance -o a.npz").status == 0
    assert "warning" not in run("color a.npz -o a.png").err


@pytest.mark.parametrize("size", ["160x90", "400x90", "60x120"])
def test_a_raw_field_of_any_shape_is_colored_as_its_picture(size):
    place = bare("starfish")
    deepzoom.render(place, "raw.npz", size)
    deepzoom.recolor("raw.npz", "a.png")
    colored = np.asarray(Image.open("a.png"), int)
    assert np.abs(colored - deepzoom.render_picture(place, size)).mean() < 1.5


@pytest.mark.parametrize(
    ("name", "look", "size"),
    [
        ("starfish", "classic", "128x72"),
        ("starfish", "tides", "90x160"),
        ("elephants", "silk", "128x72"),
        ("elephants", "glow", "256x144"),
        ("armada", "neon", "240x60"),
        ("rabbit", "flame", "128x72"),
    ],
)
def test_a_film_ends_on_its_still(name, look, size):
    """With its strips kept, a film draws no frame directly."""
    place = bare(name, look)
    settings = {"frames": 400, "frame_range": (399, 399), "samples": 4, "keep_strips": "strips"}
    deepzoom.zoom(place, "f/", size, **settings)
    assert np.abs(middle(frames_in("f")[-1]) - still(place, size)).mean() < 4


@pytest.mark.parametrize("name", ["starfish", "lace"])
def test_a_draft_has_the_colors_of_the_film(name):
    """The frames are so far apart that the larger film has strips that the smaller one lacks."""
    for folder, size in (("small", "128x72"), ("large", "384x216")):
        deepzoom.zoom(bare(name), f"{folder}/", size, frames=12)
    for small, large in zip(frames_in("small"), frames_in("large"), strict=True):
        assert np.abs(middle(small) - middle(large)).mean() < 5


def test_a_tour_ends_on_the_still_of_its_last_stop_and_is_not_flat_before():
    first, last = bare("starfish"), bare("dendrite")
    stops = [Keyframe(time=0, location=first), Keyframe(time=1, location=last)]
    deepzoom.zoom(first, "f/", "160x90", fps=2, camera=Camera(keyframes=stops))
    opening, *_, ending = frames_in("f")
    assert np.abs(middle(ending) - still(last)).mean() < 3
    assert opening.std((0, 1)).max() > 25


def test_kept_strips_serve_another_look_unless_it_needs_another_orbit():
    def strips_after(look, **settings):
        place = replace(bare("dendrite", look, **settings), zoom="30")
        deepzoom.zoom(place, "f/", "64x36", frames=3, keep_strips="strips", force=True)
        deepzoom.zoom(place, "g/", "64x36", frames=3, keep_strips="fresh", force=True)
        assert np.abs(frames_in("f") - frames_in("g")).mean() < 0.1
        for path in Path("fresh").glob("*.npz"):
            path.unlink()
        return Path("strips/strip_+000000.npz").stat().st_mtime_ns

    first = strips_after("silk")
    assert strips_after("glow") == strips_after("silk", palette="ember") == first
    assert strips_after("silk", orbit_window=5) != first
