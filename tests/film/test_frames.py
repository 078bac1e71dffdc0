"""A film's frames, against stills and against each other."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from filming import FLAGS, PLACE, SIZE, frames_in
from PIL import Image

import deepzoom
from deepzoom import Camera, Coloring, Keyframe, Location
from deepzoom.film.path import CameraPath
from deepzoom.film.source import Recipe
from deepzoom.model.view import View


@pytest.mark.parametrize(("strips", "most"), [("kept", 0.55), (None, 0.6)])
def test_frames_match_supersampled_stills_at_the_centre_and_the_edge(strips, most):
    """Frames so far apart are drawn directly, unless strips are kept. A span fixes the colors."""
    colors = Coloring(filaments=1, relief=0.8, span=2, lights=())
    goal = Location(
        real="-0.7436439", imag="0.1318259", zoom="300", iterations=2000, coloring=colors
    )
    size, camera = (240, 160), Camera(spin=50)
    result = deepzoom.zoom(goal, "film/", size, frames=5, fps=2, camera=camera, keep_strips=strips)
    assert ("strips" in result.seconds) == bool(strips) != ("direct frames" in result.seconds)
    y, x = np.mgrid[: size[1], : size[0]]
    middle = np.hypot(x - 119.5, y - 79.5) < 30
    for file, frame in zip(sorted(Path("film").glob("*.png")), frames_in("film"), strict=True):
        still, aliased = (deepzoom.render_picture(file, size, samples=n) for n in (64, 1))
        assert np.abs((frame - still).mean(axis=(0, 1))).max() < 2
        for part in (middle, ~middle):
            error = np.sqrt(np.mean((frame - still)[part] ** 2))
            assert error < most * np.sqrt(np.mean((aliased.astype(float) - still)[part] ** 2))


def test_only_the_fast_part_is_drawn_directly_and_a_part_equals_the_whole():
    zooms = {0: "1e2", 1: "2e2", 1.1: "1e40"}
    keys = [Keyframe(time=time, zoom=zoom) for time, zoom in zooms.items()]
    film = {"size": SIZE, "fps": 60, "camera": Camera(keyframes=keys)}
    goal = Location(real="0", imag="1", zoom="1e40")
    assert {"strips", "direct frames"} <= deepzoom.zoom(goal, "all/", **film).seconds.keys()
    assert "strips" not in deepzoom.zoom(goal, "end/", frame_range=(63, 66), **film).seconds
    assert "direct frames" not in deepzoom.zoom(goal, "start/", frame_range=(5, 9), **film).seconds
    assert np.array_equal(frames_in("end"), frames_in("all")[63:])
    assert np.array_equal(frames_in("start"), frames_in("all")[5:10])


def test_a_zoom_too_fast_to_watch_gets_a_warning(run, recwarn):
    with pytest.warns(deepzoom.DeepzoomWarning, match="too fast to watch; it would take 6 s"):
        deepzoom.zoom(PLACE, "a/", SIZE, frames=3)
    deepzoom.zoom(PLACE, "b/", SIZE, frames=3, fps=1)
    assert not recwarn


def test_progress_is_one_count_that_only_rises(run):
    heard = []
    deepzoom.zoom(PLACE, "a.mp4", SIZE, frames=130, progress=lambda *news: heard.append(news))
    shares = [done / total for phase, done, total in heard if phase == "film"]
    assert (shares[0], shares[-1]) == (0, 1)
    assert 0 <= np.diff(shares).min() <= np.diff(shares).max() < 0.05
    assert run(f"{FLAGS} --frames 130 -o b.mp4").err.endswith("deepzoom: film\n")


def test_no_jump_and_no_black_frame_across_strips():
    deepzoom.zoom(PLACE, "film/", SIZE, frames=120, camera=Camera(start_zoom="1e3"))
    frames = frames_in("film")
    changes = np.abs(np.diff(frames, axis=0)).mean(axis=(1, 2, 3))
    assert changes.min() > 0
    assert (np.maximum(changes[1:] / changes[:-1], changes[:-1] / changes[1:])).max() < 1.15
    assert frames.mean(axis=(1, 2, 3)).min() > 30


def test_the_automatic_limit_keeps_up_with_the_depth():
    deepzoom.zoom("dendrite", "film/", (16, 12), frames=12)
    assert (frames_in("film")[1:].max(axis=3) > 0).all()


def test_a_drifting_palette_comes_round():
    camera = Camera(start_zoom="1e4", drift=1)
    deepzoom.zoom(PLACE, "film/", SIZE, frames=4, fps=3, camera=camera)
    frames = frames_in("film")
    assert np.array_equal(frames[0], frames[3])
    assert np.abs(frames[0] - frames[1]).mean() > 20


def test_motion_blur_softens_and_a_caption_stays_in_its_corner():
    for name, camera in {
        "a": Camera(),
        "b": Camera(motion_blur=1),
        "c": Camera(caption=True),
    }.items():
        deepzoom.zoom(PLACE, name, SIZE, frames=40, frame_range=(20, 20), camera=camera)
    plain, blurred, captioned = (frames_in(name)[0] for name in "abc")
    assert np.diff(blurred, axis=1).std() < 0.8 * np.diff(plain, axis=1).std()
    assert blurred.mean() == pytest.approx(plain.mean(), rel=0.05)
    assert np.flatnonzero((plain != captioned).any(axis=(1, 2))).min() > 44


@pytest.mark.parametrize("name", ["a.gif", "a.webp"])
def test_animations(name):
    deepzoom.zoom(PLACE, name, SIZE, frames=9)
    with Image.open(name) as animation:
        assert (animation.n_frames, animation.size) == (9, SIZE)


def test_raw_frames_on_standard_output(spawn, run):
    run(f"{FLAGS} --frames 5 -o film/")
    raw = np.frombuffer(spawn(f"{FLAGS} --frames 5 -o -").communicate()[0], np.uint8)
    assert np.array_equal(raw.reshape(5, 64, 96, 3), frames_in("film"))


def test_kept_strips_are_recolored_and_retimed_without_iterating(run, monkeypatch):
    run(f"{FLAGS} --frames 6 --keep-strips strips -o first.mp4")
    changed = f"{FLAGS} --frames 9 --palette ember --ease 0.1"
    run(f"{changed} --keep-strips others -o fresh/")
    monkeypatch.delattr(Recipe, "iterated")
    monkeypatch.delattr(deepzoom.Reference, "orbit")
    assert run(f"{changed} --keep-strips strips -o again/").status == 0
    assert np.array_equal(frames_in("again"), frames_in("fresh"))


def test_a_dry_run_writes_nothing_and_foresees_the_disk(run, tmp_path):
    estimate = run(f"{FLAGS} --frames 50 -o film/ --dry-run --json").json["estimate"]
    assert not list(tmp_path.iterdir())
    run(f"{FLAGS} --frames 50 -o film/")
    used = sum(path.stat().st_size for path in Path("film").iterdir())
    assert estimate["disk_bytes"] == pytest.approx(used, rel=0.3)


def test_a_preview_is_small(run):
    run(f"{FLAGS} --frames 2 --preview -o film/")
    assert frames_in("film").shape == (2, 32, 48, 3)


@pytest.mark.parametrize(
    ("flags", "word"),
    [
        ("--frames 0", "frames"),
        ("--frames 5 --seconds 1", "not both"),
        ("--fps 0", "fps"),
        ("--size 97x64", "even"),
        ("--start-zoom 1e9", "deeper"),
        ("--frames 5 --frame-range 3-9", "range"),
        ("--frames 5 --hold 9", "hold"),
        ("--keyframes none.toml", "none.toml"),
        ("-o a.avi", ".mp4"),
        ("--codec theora", "h264"),
        ("--codec prores", ".mov"),
        ("--codec ffv1 --crf 9 -o a.mkv", "crf"),
        ("--quality best", "master"),
        ("--bits 16", "8 or 10"),
        ("--bits 10 -o film/", "8 or 16"),
        ("--codec h264 -o a.gif", "video"),
        ("--audio none.wav", "none.wav"),
        ("--pace brisk", "interest"),
        ("--loop --spin 5", "spin"),
        ("--loop --formula burning-ship", "loop"),
    ],
)
def test_bad_settings(run, tmp_path, flags, word):
    assert run(f"{FLAGS} -o a.mp4 {flags}").refused(word)
    assert not list(tmp_path.iterdir())


def test_equipotentials_lie_on_the_traced_curves_and_do_not_flicker():
    dark = Coloring(palette=("#000000",), filaments=0, relief=0, dither=False)
    goal, size = Location(real="0", imag="1", zoom="12", coloring=dark), (192, 128)
    camera = Camera(start_zoom="3", spin=3)
    deepzoom.zoom(goal, "film/", size, frames=30, fps=10, camera=camera, levels=[4.5])
    path, widths = CameraPath(View(goal, *size), camera, Fraction(10), 30, None), []
    y, x = np.mgrid[: size[1], : size[0]] + 0.5
    for index, frame in enumerate(frames_in("film")):
        drawing = deepzoom.trace_lemniscates(path.location(index), [4.5], size, radius=None)
        a, b = np.hstack([[curve.points[:-1], curve.points[1:]] for curve in drawing.curves])
        lit = (x + 1j * y)[2:-2, 2:-2][frame[2:-2, 2:-2, 0] > 90][:, None]
        away = np.abs(a + ((lit - a) / (b - a)).real.clip(0, 1) * (b - a) - lit).min(axis=1)
        assert away.max() < 2.2
        widths.append(((frame[..., 0] / 255) ** 2.2).sum() / np.abs(b - a).sum())
    assert 1 < min(widths) <= max(widths) < 1.4
    assert np.abs(np.diff(widths)).max() < 0.04


def test_levels_are_a_setting_of_the_frames_and_not_of_kept_strips(run):
    assert run(f"{FLAGS} --frames 3 -o plain/ --keep-strips kept").status == 0
    assert run(f"{FLAGS} --frames 3 -o plain/ --levels").refused("levels")
    assert run(f"{FLAGS} --frames 3 -o a/ --levels --keep-strips kept").status == 0
    assert run(f"{FLAGS} --frames 3 -o b/ --levels 0-100 --keep-strips others").status == 0
    assert np.array_equal(frames_in("a"), frames_in("b"))
    assert not np.array_equal(frames_in("a"), frames_in("plain"))
    assert run("zoom --levels rabbit --size 32x32 --frames 2 -o c/").status == 0
    assert run(f"{FLAGS} --levels 9-3 -o d/").refused("empty")
    assert run(f"{FLAGS} --levels --escape-radius 2 -o d/").refused("escape_radius")


def test_a_drifting_interior_is_the_same_in_direct_frames():
    place = Location(real="-0.1", zoom="4", iterations=500, coloring=Coloring(interior="period"))
    film = {"frames": 2, "fps": 1, "camera": Camera(start_zoom="1", drift=0.25)}
    deepzoom.zoom(place, "direct/", SIZE, **film)
    deepzoom.zoom(place, "strips/", SIZE, keep_strips="kept", **film)
    assert np.abs(frames_in("direct") - frames_in("strips"))[:, 32, 48].max() < 3
