"""Looks in films, beside stills of the same views."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import deepzoom
from deepzoom import Coloring, Location

SIZE = (160, 90)
VALLEY = Location(real="-0.75", imag="0.3", zoom="20", iterations=300)
BARE = {"relief": 0, "filaments": 0}


def frames(place, count, size=SIZE, **settings):
    deepzoom.zoom(place, "f/", size, frames=count, **settings)
    return [np.asarray(Image.open(f"f/frame_{k:06}.png"), float) for k in range(count)]


def test_a_layer_of_distances_is_that_of_a_still():
    coloring = Coloring(value="log(distance)", palette="ember", span=16, transfer="linear", **BARE)
    place = replace(VALLEY, coloring=coloring)
    film = frames(place, 60)
    for number, most in ((59, 3), (52, 5), (45, 5)):
        seen = deepzoom.load_location(f"f/frame_{number:06}.png")
        still = deepzoom.render_picture(seen, SIZE, samples=4)
        clear = deepzoom.render_field(seen, SIZE, distance=True).distance > 1
        assert np.abs(film[number] - still)[clear].mean() < most


def test_a_palette_that_does_not_repeat_is_seen_all_the_way_down():
    coloring = Coloring(palette=("#000000", "#ffffff"), repeat=False, **BARE)
    place = replace(deepzoom.load_location("starfish"), coloring=coloring)
    levels = [frame.mean() for frame in frames(place, 16, (48, 28))]
    assert np.median(levels) > 50
    assert levels[-1] == pytest.approx(
        deepzoom.render_picture(place, (48, 28), samples=9).mean(), abs=8
    )


def test_a_value_that_is_the_same_everywhere():
    place = replace(VALLEY, coloring=Coloring(value="0*smooth + 7", **BARE))
    assert np.abs(frames(place, 3)[-1] - deepzoom.render_picture(place, SIZE, samples=4)).mean() < 3


@pytest.mark.parametrize("settings", [{"orbit": "point"}, {"value": "log(smooth)"}], ids=str)
def test_another_value_does_not_race_in_wide_views(settings):
    place = replace(deepzoom.load_location("starfish"), coloring=Coloring(**settings, **BARE))
    first, *_, last = frames(place, 6)
    assert np.abs(np.diff(first, axis=1)).mean() < 9
    assert np.abs(last - deepzoom.render_picture(place, SIZE, samples=4)).mean() < 12
