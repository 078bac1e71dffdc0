"""Every argument of the library, given a value of the wrong type or one of NumPy's."""

import inspect
from contextlib import suppress
from pathlib import Path

import gmpy2
import numpy as np
import pytest

import deepzoom
from deepzoom import Camera, Coloring, InputError, Keyframe, Location, Params

SIZE, PLACE = (16, 12), Location(iterations=50)
WRONG = (object(), "xx", [{"a": 1}], 1.5)
PUBLIC = [getattr(deepzoom, name) for name in deepzoom.__all__]
CALLS = [*filter(inspect.isfunction, PUBLIC), Location, Coloring, Camera, Keyframe, Params]
CALLS += [deepzoom.Layer, deepzoom.Light]
LEFT_OUT = (deepzoom.explore, deepzoom.formula_sheet)
"""The one starts a server and has a test of its own. The other compiles every formula."""


@pytest.fixture(scope="module")
def usual():
    """A good value for each name of an argument."""
    nucleus = deepzoom.find_nucleus(Location(real="-1.75", zoom="50"))
    return {
        "location": PLACE,
        "source": PLACE,
        "size": SIZE,
        "output": "o.png",
        "force": True,
        "period": 2,
        "max_period": 3,
        "nucleus": nucleus,
        "nuclei": [nucleus],
        "depth": "100",
        "c": "0,1",
        "cycles": deepzoom.find_cycles("0,1", 2),
        "angle": "1/3",
        "digits": 15,
        "params": Params(),
        "start": 0j,
        "end": 0.1,
        "steps": 2,
        "side": 32,
        "n": 2,
        "kind": "z",
        "raw": "raw.npz",
        "path": "raw.npz",
        "palette": "ember",
        "folder": "f",
        "frames": 2,
        "time": 0,
        "drawing": deepzoom.trace_lemniscates(PLACE, [2], SIZE),
    }


def good_arguments(call, usual):
    deepzoom.render(PLACE, "raw.npz", SIZE)
    deepzoom.save_palette("ember", "ember.map")
    Path("keys.toml").write_text("version = 1\n[[keyframe]]\ntime = 0\n")
    own = {
        deepzoom.save_location: {"output": "o.toml"},
        deepzoom.save_palette: {"output": "o.map"},
        deepzoom.load_look: {"source": "ink"},
        deepzoom.save_look: {"coloring": Coloring(), "output": "o.look.toml"},
        deepzoom.zoom: {"output": "o.gif"},
        deepzoom.load_keyframes: {"path": "keys.toml"},
        deepzoom.load_palette: {"path": "ember.map"},
        deepzoom.nucleus_digits: {"nuclei": np.array([-1 + 0j])},
        deepzoom.find_misiurewicz: {
            "location": Location(real="0", imag="1", zoom="99"),
            "preperiod": 2,
        },
        deepzoom.external_angle: {"location": Location(real="1", imag="1")},
        deepzoom.export_strips: {"size": (64, 8)},
        Keyframe: {"params": None},
    }
    names = inspect.signature(call).parameters
    return {name: value for name, value in (usual | own.get(call, {})).items() if name in names}


@pytest.mark.filterwarnings("ignore::deepzoom.DeepzoomWarning")
@pytest.mark.parametrize("call", [call for call in CALLS if call not in LEFT_OUT])
def test_a_value_of_the_wrong_type_raises_no_error_but_ours(call, usual):
    good = good_arguments(call, usual)
    assert call(**good) is not None
    for name in inspect.signature(call).parameters.keys() - {"scheduler"}:
        for value in WRONG:
            with suppress(InputError):
                call(**good | {name: value})


@pytest.mark.parametrize("name", ["location", "port", "folder", "threads"])
def test_the_explorer_refuses_a_value_of_the_wrong_type(name):
    for value in WRONG:
        with pytest.raises(InputError):
            deepzoom.explore(show=False, **{name: value}).close()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda _: Location(coloring="ember"), "coloring must be a deepzoom.Coloring, not 'ember'"),
        (lambda _: Keyframe(time=0, location="home"), "load_location"),
        (lambda nucleus: nucleus.framed("home"), "like must be a deepzoom.Location"),
        (lambda nucleus: nucleus.framed(fold="twice"), "fold must be a decimal number"),
        (lambda nucleus: deepzoom.render_picture(nucleus, SIZE), r"its framed\(\) gives one"),
    ],
)
def test_a_natural_mistake_is_named(mistake, message, usual):
    with pytest.raises(InputError, match=message):
        mistake(usual["nucleus"])


def test_the_scalars_of_numpy_and_gmpy2_are_numbers():
    place = Location(real=gmpy2.mpfr("0.25"), iterations=np.int64(100), rotation=np.float32(0.5))
    assert place == Location(real="0.25", iterations=100, rotation=0.5)
    digits = "0." + "123456789" * 5
    assert Location(real=gmpy2.mpfr(digits, 200)).real.startswith(digits[:-1])
    drawing = deepzoom.trace_lemniscates(PLACE, np.arange(2, 4), tuple(np.array(SIZE)))
    assert {curve.level for curve in drawing.curves} == {2, 3}
    film = deepzoom.zoom(PLACE, "a.mp4", SIZE, frames=2, bits=np.int8(10), threads=np.int64(1))
    assert film.frames == 2


def test_a_bundled_location_is_saved_by_its_name():
    saved = deepzoom.save_location("starfish", "mine.toml")
    assert deepzoom.load_location(saved) == deepzoom.load_location("starfish")
