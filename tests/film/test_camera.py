"""Where a film's camera goes: glides, keyframes, tours, loops, morphs and pace."""

import math
import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import mpmath
import numpy as np
import pytest
from filming import PLACE, SIZE, frames_in

import deepzoom
from deepzoom import Camera, Coloring, Keyframe, Location
from deepzoom.film.path import CameraPath
from deepzoom.model.view import View


def path_of(camera, frames=101, place=PLACE):
    return CameraPath(View(place, *SIZE), camera, Fraction(10), frames, None)


def views_in(folder):
    return [deepzoom.load_location(file) for file in sorted(Path(folder).glob("frame_*.png"))]


def centre(view):
    return mpmath.mpc(view.real, view.imag)


def test_the_zoom_is_steady_and_ends_at_the_location():
    depths = [path_of(Camera()).shot(frame).depth for frame in range(101)]
    assert np.diff(depths) == pytest.approx(-depths[0] / 100)
    assert depths[-1] == 0


@pytest.mark.parametrize("name", ["starfish", "coral", "dendrite", "elephants"])
def test_a_film_opens_on_the_whole_set_and_glides_onto_its_target(name):
    place = replace(deepzoom.load_location(name), zoom="1e4", rotation=0)
    views = [path_of(Camera(), place=place).location(frame) for frame in range(101)]
    inside = np.isnan(deepzoom.render_field(replace(views[0], iterations=99), SIZE).smooth)
    rows, columns = np.nonzero(inside)
    assert 2 < rows.min() < 16
    assert rows.min() + rows.max() == SIZE[1] - 1
    assert abs(columns.mean() - SIZE[0] / 2) < 12
    aside = [float(abs(centre(view) - centre(place))) * float(view.zoom) / 4 for view in views]
    assert aside[0] < 0.6
    assert -0.03 < np.diff(aside).min() <= np.diff(aside).max() <= 0
    assert aside[50] == 0
    assert centre(path_of(Camera(glide=False), place=place).location(0)) == centre(place)


def test_easing_holding_and_zooming_out():
    path = path_of(Camera(start_zoom="10", outward=True, ease=2, hold=1))
    speeds = np.diff([path.shot(frame).depth for frame in range(101)])
    assert (speeds[:90] < 0).all()
    assert (speeds[90:] == 0).all()
    assert abs(speeds[0]) < abs(speeds[45]) / 100
    assert speeds.sum() == pytest.approx(-math.log2(1000))


def test_keyframes_are_met_and_never_overshot():
    Path("keys.toml").write_text(
        "[[keyframe]]\ntime = 0\nzoom = '1'\nphase = 0\n[[keyframe]]\ntime = 1\nzoom = '9e3'\n"
        "[[keyframe]]\ntime = 10\nzoom = '1e4'\nrotation = 90\nphase = 2\n"
    )
    path = path_of(Camera(keyframes=deepzoom.load_keyframes("keys.toml")), None)
    depths = [path.shot(frame).depth for frame in range(path.frames)]
    assert (np.diff(depths) > 0).all()
    assert depths[10] == pytest.approx(math.log2(0.9))
    assert (path.frames, path.shot(100).rotation, path.shot(50).phase) == (101, 90, 1)
    with pytest.raises(deepzoom.InputError, match="deeper"):
        path_of(Camera(keyframes=[Keyframe(time=1, zoom="1e5")]))


@pytest.mark.parametrize("seed", range(8))
def test_a_tour_meets_its_stops_and_moves_smoothly_at_any_depth(seed):
    pick = random.Random(seed)
    apart, *decades = sorted(pick.randrange(2, 30 if seed % 2 else 500) for _ in range(3))
    pick.shuffle(decades)
    with mpmath.workdps(600):
        start = mpmath.mpc(pick.uniform(-1, 0), pick.uniform(0, 1))
        ends = start, start + mpmath.expj(pick.uniform(0, 7)) / 10**apart
        keys = [
            Keyframe(time=time, real=str(end.real), imag=str(end.imag), zoom=f"1e{depth}")
            for time, end, depth in zip((0, 40), ends, decades, strict=True)
        ]
        path = path_of(Camera(keyframes=keys), None, replace(PLACE, rotation=seed * 40))
        views = [path.location(frame) for frame in range(path.frames)]
        for view, end, depth in zip((views[0], views[-1]), ends, decades, strict=True):
            assert abs(centre(view) - end) * 10**depth < 1e-6
            assert view.depth == pytest.approx(depth * math.log2(10))
        # In the metric of van Wijk and Nuij, with ρ = 1.6, the speed is that of a smooth step.
        steps = []
        for a, b in pairwise(views):
            low, high = (4 / mpmath.mpf(view.zoom) for view in (a, b))
            square = abs(2.56 * (centre(a) - centre(b))) ** 2 + (high - low) ** 2
            steps.append(float(mpmath.acosh(1 + square / (2 * low * high))))
    t = np.linspace(0, 1, len(views))
    assert steps == pytest.approx(sum(steps) * np.diff(t * t * (3 - 2 * t)), rel=0.02, abs=1e-3)


def differences_from_stills(folder):
    stills = [deepzoom.render_picture(view, SIZE, samples=16) for view in views_in(folder)]
    return np.abs(frames_in(folder) - stills).mean(axis=(1, 2, 3))


def test_the_frames_of_a_tour_show_their_views(run):
    deepzoom.save_location(Location(real="0", imag="1", zoom="30", iterations=300), "first.toml")
    Path("keys.toml").write_text(
        "[[keyframe]]\ntime = 0\nlocation = 'first.toml'\n"
        "[[keyframe]]\ntime = 2\nreal = '-1.7549'\nimag = 0\nzoom = 50\nrotation = 30\n"
    )
    line = "zoom --keyframes keys.toml --size 96x64 --span 2 --iterations 300 -o tour/ --json"
    assert "strips" in run(line).json["seconds"]
    assert differences_from_stills("tour").max() < 5
    assert min(float(view.zoom) for view in views_in("tour")) < 2


def test_a_tour_keeps_to_one_formula():
    stop = Keyframe(time=1, location=Location(formula="burning-ship"))
    with pytest.raises(deepzoom.InputError, match="another formula"):
        path_of(Camera(keyframes=[stop]))


def test_the_julia_constant_and_parameters_follow_keyframes():
    place = Location(formula="z^2 + a*z + c", params={"a": "0"}, julia=("-0.4", "0.6"))
    keys = [
        Keyframe(time=0, julia=("-0.4", "0.6"), params={"a": "0"}),
        Keyframe(time=1, julia=("-0.8", "0.2"), params={"a": "0.2,0.1"}),
    ]
    place = replace(place, iterations=200, coloring=Coloring(span=2, lights=()))
    deepzoom.zoom(place, "morph/", SIZE, fps=2, camera=Camera(keyframes=keys))
    middle = views_in("morph")[1]
    assert [*map(float, middle.julia)] == pytest.approx([-0.6, 0.4])
    assert middle.params.table()["a"] == "0.1,0.05"
    assert differences_from_stills("morph").max() < 6


def test_a_keyframe_s_parameter_may_be_any_kind_of_number():
    place = Location(formula="z^2 + a*z + c", params={"a": "0"}, iterations=200)
    keys = [Keyframe(time=0, params={"a": Decimal(0)}), Keyframe(time=1, params={"a": 0.5 + 0.25j})]
    deepzoom.zoom(place, "morph/", SIZE, fps=2, camera=Camera(keyframes=keys))
    values = [view.params.table()["a"] for view in views_in("morph")]
    assert values == ["0", "0.25,0.125", "0.5,0.25"]


@pytest.mark.parametrize(
    "point",
    ["--real=0 --imag=1", "--real=-0.10109636 --imag=0.95628651 --style metal --rotation 25"],
)
def test_a_loop_s_last_frame_leads_into_its_first(run, point):
    assert run(f"zoom {point} --zoom 1e4 --loop --frames 90 --size 96x64 -o loop/").status == 0
    frames = frames_in("loop")
    *steps, seam = np.abs(frames - np.roll(frames, -1, axis=0)).mean(axis=(1, 2, 3))
    assert seam == pytest.approx((steps[0] + steps[-1]) / 2, rel=0.08)
    assert min(steps) > 0.5


def test_a_loop_about_i_is_a_power_of_its_multiplier(run):
    """The cycle of c = i is −1 + i, −i, so the multiplier is 4 + 4i."""
    run("zoom --real=0 --imag=1 --zoom 1e4 --loop --frames 2 --size 32x32 -o loop/")
    first, second = views_in("loop")
    steps = 2 * (second.depth - first.depth) / 2.5
    assert steps == pytest.approx(round(steps))
    assert math.remainder(
        2 * (second.rotation - first.rotation) + 45 * steps, 360
    ) == pytest.approx(0, abs=1e-6)


def test_pace_by_interest_hurries_through_plain_rings():
    place = deepzoom.load_location("starfish")
    deepzoom.zoom(place, "film/", (32, 32), frames=60, camera=Camera(pace="interest"))
    views = views_in("film")
    speeds = np.diff([view.depth for view in views])
    assert views[-1].zoom == place.zoom
    assert 0 < 1.5 * speeds.min() < speeds.max() < 4 * speeds.min()
    y, x = np.mgrid[:32, :32] - 15.5
    views = [replace(view, iterations=50_000) for view in views]
    counts = [deepzoom.render_field(view, (32, 32)).iterations.ravel() for view in views[1:]]
    rings = [
        np.corrcoef(each.argsort().argsort(), np.hypot(x, y).ravel())[0, 1] ** 2 for each in counts
    ]
    assert np.corrcoef(rings, speeds)[0, 1] > 0.4


def test_a_slow_loop_s_grain_has_no_seam(run):
    line = "zoom --real=0 --imag=1 --zoom 1e4 --loop --frames 5000 --size 96x64 -o loop/"
    for part in ("0-1", "4998-4999"):
        run(f"{line} --frame-range {part}")
    first, second, before, last = frames_in("loop")
    steps = np.abs(second - first).mean(), np.abs(last - before).mean()
    assert np.abs(first - last).mean() < 1.2 * max(steps)


def test_a_loop_takes_the_spiral_at_the_centre(run):
    """The seahorse's eye, of preperiod 24 and period 1; points of lower preperiod are in view."""
    line = "zoom --imag 0.13647 --zoom 3e3 --loop --frames 1 --size 16x16"
    assert "warning" not in run(f"{line} --real=-0.77568 -o a/").err
    assert abs(centre(views_in("a")[0]) - (-0.77568377 + 0.13646737j)) < 1e-8
    assert run(f"{line} --real=-0.77568 --levels 5,9 -o b/").refused("levels")
    assert run(f"{line} --real=0 -o c/").refused("spiral", status=1)


def test_a_film_that_ends_before_its_keyframes_gets_a_warning():
    camera = Camera(keyframes=[Keyframe(time=0, zoom="9"), Keyframe(time=6, zoom="99")])
    with pytest.warns(deepzoom.DeepzoomWarning, match="before its keyframe at 6 s"):
        deepzoom.zoom(PLACE, "a/", SIZE, seconds=2, fps=1, camera=camera)


def test_a_keyed_julia_set_is_framed_and_can_be_blurred(run):
    keys = "[[keyframe]]\ntime = 0\njulia = '-1,0'\n[[keyframe]]\ntime = 2\njulia = '0,0.5'\n"
    Path("keys.toml").write_text(keys)
    line = "zoom --keyframes keys.toml --fps 1 --size 96x64 --iterations 99 --relief 0 --span 2"
    run(f"{line} -o sharp/")
    run(f"{line} --motion-blur 1 -o soft/")
    sharp, soft = frames_in("sharp")[1], frames_in("soft")[1]
    assert np.abs(sharp - sharp[::-1, ::-1]).mean() < 5
    always_inside, inside = ((frame.max(axis=2) == 0).sum() for frame in (soft, sharp))
    assert 0 < always_inside < 0.9 * inside
