"""A job goes on under a later deepzoom exactly when its pieces would match."""

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

import deepzoom
from deepzoom import Camera, Coloring, Keyframe, Location
from deepzoom.film import film
from deepzoom.jobs import poster
from deepzoom.jobs.manifest import MANIFEST, Manifest
from deepzoom.rendering.version import PIXELS_VERSION

RELEASED = Path(__file__).parent / "released"


def objection(before, now):
    Path(MANIFEST).write_text(before.text())
    return now.objection(Path())


@dataclass(frozen=True, kw_only=True)
class LaterColoring(Coloring):
    gamma: float = 2.2


def test_a_new_setting_stops_a_job_only_if_it_is_changed():
    def job(coloring):
        place = Location(coloring=coloring)
        return Manifest(place, {"camera": Camera(keyframes=[Keyframe(time=0, location=place)])})

    assert objection(job(Coloring()), job(LaterColoring())) is None
    for gamma in (0, 1.8):
        refusal = objection(job(Coloring()), job(LaterColoring(gamma=gamma)))
        assert "camera.keyframes.0.location.coloring.gamma was" in refusal


def test_a_keyframe_that_is_gone_is_a_change():
    keys = [Keyframe(time=0, zoom="1"), Keyframe(time=1, zoom="2")]
    whole, cut = (Manifest(Location(), {"camera": Camera(keyframes=keys[:n])}) for n in (2, 1))
    assert "keyframes.1" in objection(whole, cut)
    assert "keyframes.1" in objection(cut, whole)


def interrupt_at_joining(phase, *_):
    if phase == "joining":
        raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("formula", "pixels", "refusal"),
    [
        ("mandelbrot", 1, None),
        ("burning-ship", 1, None),
        ("exp(2.5*log(z))+c", 1, "older deepzoom"),
        ("mandelbrot", PIXELS_VERSION + 1, "newer deepzoom"),
    ],
)
def test_pieces_of_another_version_are_joined_only_if_alike(monkeypatch, formula, pixels, refusal):
    monkeypatch.setattr(poster, "_RESUMABLE_SAMPLES", 0)
    place, file = Location(formula=formula, iterations=20), Path("a.png.job", MANIFEST)
    with pytest.raises(KeyboardInterrupt):
        deepzoom.render(place, "a.png", (40, 30), progress=interrupt_at_joining)
    file.write_text(json.dumps(json.loads(file.read_text()) | {"pixels": pixels}))
    if refusal:
        with pytest.raises(deepzoom.InputError, match=refusal):
            deepzoom.render(place, "a.png", (40, 30))
        assert file.with_name("piece_000000").exists()
    deepzoom.render(place, "a.png", (40, 30), force=bool(refusal))
    assert os.listdir() == ["a.png"]


PICTURES = {
    "starfish": lambda: replace(deepzoom.load_location("starfish"), coloring=Coloring(lights=())),
    "metal": lambda: Location(coloring=Coloring.styled("metal")),
    "silk": lambda: Location(coloring=Coloring.styled("silk")),
    "ship": lambda: Location(
        formula="burning-ship", coloring=replace(Coloring.styled("ink"), lights=())
    ),
    "newton": lambda: Location(
        formula="newton", coloring=Coloring(transfer="histogram", lights=())
    ),
}


@pytest.mark.parametrize("name", PICTURES)
def test_pixels_do_not_change_within_a_version(name):
    """If this fails, raise PIXELS_VERSION, teach `alike_since`, and keep the new picture too."""
    deepzoom.render(replace(PICTURES[name](), iterations=2000), "a.png", (48, 27))
    now, kept = (
        np.asarray(Image.open(file), int)
        for file in ("a.png", RELEASED / f"pixels-{PIXELS_VERSION}-{name}.png")
    )
    assert np.mean(np.abs(now - kept).max(axis=2) > 1) < 0.05


def test_a_film_of_an_earlier_release_keeps_its_tag(monkeypatch):
    """Its manifest is as release 1790687 wrote it."""
    place, settings = Location(real="-0.75", imag="0.1", zoom="8", iterations=50), {"frames": 130}
    with monkeypatch.context() as patch:
        patch.setattr("deepzoom.api.zoom.Defaults", lambda: film.Defaults(transfer_tag="bt709"))
        with pytest.raises(KeyboardInterrupt):
            deepzoom.zoom(place, "a.webm", (32, 18), progress=interrupt_at_joining, **settings)
    Path("a.webm.job", MANIFEST).write_bytes((RELEASED / "film-job.json").read_bytes())
    Path("a.webm.job/piece_000000").unlink()
    with pytest.raises(deepzoom.InputError, match=r"settings: fps was '30' and is now '25'; use"):
        deepzoom.zoom(place, "a.webm", (32, 18), fps=25, **settings)
    deepzoom.zoom(place, "a.webm", (32, 18), **settings)
    with av.open("a.webm") as video:
        assert video.streams.video[0].codec_context.color_trc == 1
        assert sum(1 for _ in video.decode()) == 130


def test_exported_strips_of_an_earlier_release_are_known():
    place = Location(formula="z^2 + c + p*zprev", params={"p": "0.1"}, iterations=20)
    Path(MANIFEST).write_bytes((RELEASED / "strips-job.json").read_bytes())
    assert Manifest(place, {"size": [64, 8], "geometry": "kf"}).objection(Path()) is None
    assert "geometry" in Manifest(place, {"size": [64, 8], "geometry": "f3"}).objection(Path())


def test_an_exported_parameter_may_have_the_name_of_a_built_in_one():
    stored = json.loads((RELEASED / "strips-job.json").read_bytes())
    stored["settings"] |= {"formula": "z^2 + a*c", "params.a": stored["settings"].pop("params.p")}
    Path(MANIFEST).write_text(json.dumps(stored))
    place = Location(formula="z^2 + a*c", params={"a": "0.1"}, iterations=20)
    assert Manifest(place, {"size": [64, 8], "geometry": "kf"}).objection(Path()) is None


def test_an_output_is_on_the_disk_before_its_pieces_are_deleted(monkeypatch):
    monkeypatch.setattr(poster, "_RESUMABLE_SAMPLES", 0)
    flushed, fsync = [], os.fsync

    def watched(descriptor):
        if Path("a.png.job/piece_000000").exists():
            flushed.append((os.fstat(descriptor).st_ino, Path("a.png").exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watched)
    deepzoom.render(Location(iterations=20), "a.png", (40, 30))
    assert (os.stat("a.png").st_ino, False) in flushed
    assert (os.stat(".").st_ino, True) in flushed or os.name == "nt"
