"""Layers, gradients and lamps, against the same pictures computed plainly from a raw field."""

import colorsys
import math
from dataclasses import replace

import numpy as np
import pytest

import deepzoom
from deepzoom import Coloring, InputError, Layer, Light, Location
from deepzoom.color.spaces import gradient
from deepzoom.model.layers import BLENDS
from deepzoom.model.looks import LOOKS

SIZE = (96, 54)
PLACE = Location(iterations=100)
BARE = {"relief": 0, "filaments": 0, "dither": False}
RAMP = {"palette": ("#000000", "#ffffff"), "curve": "linear", "repeat": False}
RAMP |= {"transfer": "linear", "span": 1}


def picture(place=PLACE, size=SIZE, samples=1, **settings):
    place = replace(place, coloring=Coloring(**BARE | settings))
    return deepzoom.render_picture(place, size, samples=samples) / 255


@pytest.fixture(scope="module")
def field():
    return deepzoom.render_field(PLACE, SIZE, channels=["distance", "angle", "period"])


MIXES = {
    "normal": lambda a, b: b,
    "multiply": lambda a, b: a * b,
    "screen": lambda a, b: 1 - (1 - a) * (1 - b),
    "overlay": lambda a, b: np.where(a < 0.5, 2 * a * b, 1 - 2 * (1 - a) * (1 - b)),
    "soft-light": lambda a, b: (1 - 2 * b) * a * a + 2 * a * b,
    "add": lambda a, b: np.minimum(a + b, 1),
    "darken": np.minimum,
    "lighten": np.maximum,
    "difference": lambda a, b: np.abs(a - b),
}


@pytest.mark.parametrize("blend", BLENDS)
def test_blends_with_a_mask(field, blend):
    layer = Layer(value="angle", blend=blend, opacity="0.7*(distance < 300)", **RAMP)
    below = np.clip(field.smooth / 8, 0, 1)
    cover = 0.7 * (field.distance * 1000 / SIZE[1] < 300)
    true = np.nan_to_num(below + cover * (MIXES[blend](below, field.angle) - below))
    assert 0.2 < np.mean(cover > 0) < 0.8
    assert np.abs(picture(value="smooth/8", layers=[layer], **RAMP)[..., 1] - true).max() < 0.004


def test_a_layer_of_the_period_colors_only_the_inside(field):
    shown = picture(palette=["#ff0000"], layers=[Layer(value="period/4", **RAMP)])
    assert (shown[field.iterations > 0] == (1, 0, 0)).all()
    for period in (1, 2, 3):
        assert shown[field.period == period] == pytest.approx(period / 4, abs=0.004)


def test_stops_lie_where_they_are_placed():
    stops = ("#000000@0.1", "#ff0000", "#00ff0080@0.3", "#0000ff@0.3", "#ffffff@0.9")
    for curve in ("spline", "linear", "cosine"):
        rows = gradient(Layer(palette=stops, curve=curve), 1000)
        true = [(0, 0, 0, 1), (1, 0, 0, 1), (0, 0, 1, 1), (1, 1, 1, 1)]
        assert rows[[100, 200, 300, 900]] == pytest.approx(np.array(true), abs=2e-3)
        assert rows[299, 3] == pytest.approx(0.5, abs=0.01)
    assert rows[0] == pytest.approx((0.5, 0.5, 0.5, 1))
    assert rows[950, 0] == pytest.approx((1 + math.cos(math.pi / 4)) / 2)
    ends = gradient(Layer(palette=stops, repeat=False), 101)[[0, 5, 95, 100], 0]
    assert ends == pytest.approx((0, 0, 1, 1), abs=1e-6)


def test_colors_by_distance_do_not_depend_on_the_size():
    look = {"value": "log(distance)", "transfer": "linear", "span": 12}
    small, large = picture(samples=16, **look), picture(size=(384, 216), **look)
    assert np.median(np.abs(large.reshape(54, 4, 96, 4, 3).mean((1, 3)) - small)) < 0.005


def test_transparency_is_the_share_of_the_samples_inside():
    clear = picture(samples=16, palette=["#c08040"], interior_color="transparent")
    white = picture(samples=16, palette=["#ffffff"])[..., 0]
    assert clear[..., 3] == pytest.approx(((white + 0.055) / 1.055) ** 2.4, abs=0.01)
    edge = (clear[..., 3] > 0.05) & (clear[..., 3] < 0.95)
    assert edge.sum() > 50
    assert clear[edge][:, :3] == pytest.approx(np.tile((0xC0, 0x80, 0x40), (edge.sum(), 1)) / 255)


@pytest.mark.parametrize("color", ["#0a1030", "#400808", "#20a060", "#ffe8c0"])
def test_lamps_keep_the_hue_and_clip_nothing(field, color):
    lit = picture(palette=[color], relief=1)[field.distance > 1]
    hue, saturation, _ = colorsys.rgb_to_hsv(*bytes.fromhex(color[1:]))
    hues, saturations, values = np.array([colorsys.rgb_to_hsv(*each) for each in lit]).T
    assert values.max() > 1.6 * values.min()
    assert np.quantile(np.abs((hues - hue + 0.5) % 1 - 0.5), 0.95) < 0.02
    assert saturations.min() > 0.6 * saturation


@pytest.mark.parametrize("angle", [0, 120, 250])
def test_each_lamp_lights_the_slopes_that_face_it(angle):
    field = deepzoom.render_field(PLACE, SIZE, channels=["normal"])
    lamps = [Light(color="#ff0000", gloss=0), Light(color="#0000ff", turn=90, height=20, gloss=0)]
    lit = picture(palette=["#606060"], relief=0.3, light=angle, lights=lamps)[field.distance > 1]
    swings = []
    for channel, turn in ((0, 0), (2, 90)):
        facing = (field.normal * np.exp(-1j * math.radians(angle + turn))).real[field.distance > 1]
        assert np.corrcoef(facing, lit[:, channel])[0, 1] > 0.98
        swings.append(np.ptp(lit[:, channel]))
    assert not lit[:, 1].any()
    assert swings[1] > 1.5 * swings[0]  # A low lamp casts deeper shade.


def test_the_sky_of_the_burning_ship_has_no_seams():
    place, size = deepzoom.load_location("armada"), (640, 360)
    distance = deepzoom.render_field(place, size, distance=True).distance
    is_sky = np.minimum(distance[:, 1:], distance[:, :-1]) > 8

    def worst_step(**settings):
        shown = picture(place, size, palette=["#808080"], relief=0.5, **settings)
        return 255 * np.abs(np.diff(shown[..., 0], axis=1))[is_sky].max()

    assert worst_step(lights=()) > 15
    assert worst_step() <= 2


@pytest.mark.parametrize("name", LOOKS)
def test_every_look_shows_every_kind_of_view(name):
    for place in map(deepzoom.load_location, ("dendrite", "lace", "home")):
        shown = deepzoom.render_picture(replace(place, coloring=Coloring.styled(name)), SIZE)
        assert shown.std((0, 1)).max() > 15


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"layers": [{}] * 13}, "at most 12 layers"),
        ({"lights": [{}] * 5}, "at most 4 lights"),
        ({"layers": "smooth"}, "layers must be a list"),
        ({"layers": [{}, {"value": "smoth"}]}, "layer 2: value, character 1: .*mean smooth"),
        ({"layers": [{"opacity": "distance <"}]}, "layer 1: opacity, character 11"),
        ({"layers": [{"opacity": "2"}]}, "opacity must be from 0 to 1"),
        ({"layers": [{"blnd": "add"}]}, "did you mean blend"),
        ({"layers": [{"value": "orbit"}]}, "layer 1 uses orbit"),
        ({"lights": [Layer()]}, "light 1: it must be a deepzoom.Light"),
        ({"palette": ["#000000@0.5", "#ffffff@0.2"]}, "must be in order"),
        ({"palette": ["#000000@2"]}, "position of a stop"),
        ({"orbit": "stripe"}, "character 1: expected mean.* or one of stripes"),
        ({"orbit": "mean(z) + 1"}, "character 9"),
        ({"orbit_window": 0}, "from 1 to 1,000,000"),
        ({"fit": "3,2,1"}, "must rise"),
        ({"fit": (1, 2)}, "a low, middle and high value"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(InputError, match=words):
        Coloring(**settings)
