"""Tours of many stops and films of many frames take memory and time in proportion."""

import random
import tracemalloc

import numpy as np
import pytest
from commands import contents

import deepzoom
from deepzoom import Camera, Keyframe, Location
from deepzoom.film import references
from deepzoom.film.path import CameraPath
from deepzoom.film.transfers import film_transfer

PLACE = Location(iterations=50)


def tour(stops):
    rng = random.Random(1)
    centres = ((rng.uniform(-0.75, -0.74), rng.uniform(0.1, 0.11)) for _ in range(stops))
    return Camera(
        keyframes=[
            Keyframe(time=k / 10, real=f"{x:.9f}", imag=f"{y:.9f}", zoom="1e3")
            for k, (x, y) in enumerate(centres)
        ]
    )


def test_a_tours_transfer_is_as_steep_as_its_steepest_scene():
    rng = np.random.default_rng(0)
    scenes = [{k: rng.gamma(2, 10 + 30 * n, 99) for k in range(3)} for n in range(7)]
    counts, ending = np.linspace(1, 900, 5000), {0: np.array([2000.0, 2001])}

    def slopes(some):
        line = film_transfer([*some, ending], 0, deepzoom.Layer(fit=(2000, 2001, 2002)))
        return np.interp(counts + 1e-6, *line) - np.interp(counts, *line)

    steepest = np.max([slopes([scene]) for scene in scenes], axis=0)
    assert slopes(scenes) == pytest.approx(steepest, rel=1e-3, abs=1e-13)


def test_a_tour_takes_no_more_memory_than_its_dry_run_counts():
    def peak_and_forecast(stops):
        settings = {"camera": tour(stops), "fps": 10, "force": True}
        forecast = deepzoom.zoom(PLACE, "a.mp4", (32, 18), dry_run=True, **settings).estimate
        tracemalloc.start()
        try:
            deepzoom.zoom(PLACE, "a.mp4", (32, 18), **settings)
            return np.array([tracemalloc.get_traced_memory()[1], forecast.memory_bytes])
        finally:
            tracemalloc.stop()

    peak_and_forecast(3)
    used, counted = peak_and_forecast(120) - peak_and_forecast(20)
    assert counted / 5 < used < counted


def test_a_tour_that_drops_its_orbits_has_the_same_frames(monkeypatch):
    deepzoom.zoom(PLACE, "kept", (32, 18), camera=tour(6))
    begun, usual = [], references.Reference
    monkeypatch.setattr(references, "_IDLE_SHARE", 0)
    monkeypatch.setattr(references, "Reference", lambda view: begun.append(view) or usual(view))
    deepzoom.zoom(PLACE, "dropped", (32, 18), camera=tour(6))
    assert contents("dropped") == contents("kept")
    assert len(begun) == 2 * 6


def test_a_dry_run_looks_at_few_of_a_million_frames(monkeypatch):
    def disk(frames):
        result = deepzoom.zoom(PLACE, "a/", (32, 18), frames=frames, dry_run=True)
        return result.estimate.disk_bytes / frames

    usual, shots, short = CameraPath.shot, [], disk(1000)
    monkeypatch.setattr(CameraPath, "shot", lambda *given: shots.append(0) or usual(*given))
    assert disk(1_000_000) == pytest.approx(short, rel=0.2)
    assert len(shots) < 200_000
