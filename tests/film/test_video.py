"""Codecs, deep color and sound."""

import json
import os
import sys
import wave
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import pytest
from filming import FLAGS, PLACE, SIZE, decoded, frames_in

import deepzoom
from deepzoom import Camera, Coloring, Location
from deepzoom.film.film import Defaults
from deepzoom.formats.released import film_defaults, is_later_setting

RATE = 22_050


@pytest.mark.parametrize(
    ("name", "codec", "bits", "stored"),
    [
        ("a.mp4", None, None, "h264 yuv420p"),
        ("a.mkv", "H.264", 10, "h264 yuv420p10le"),
        ("a.mp4", "hevc", 10, "hevc yuv420p10le"),
        ("a.webm", "av1", 10, "av1 yuv420p10le"),
        ("a.webm", None, None, "vp9 yuv420p"),
        ("a.mov", "prores", None, "prores yuv422p10le"),
    ],
)
def test_a_video_shows_the_frames_in_their_colors(name, codec, bits, stored):
    deepzoom.zoom(PLACE, "film/", SIZE, frames=130, fps=25)
    deepzoom.zoom(PLACE, name, SIZE, frames=130, fps=25, codec=codec, bits=bits)
    with av.open(name) as film:
        context = film.streams.video[0].codec_context
        times = [frame.time for frame in film.decode(video=0)]
        assert f"{context.codec.canonical_name} {context.pix_fmt}" == stored
        assert context.colorspace == 1
        # ProRes is always in the limited range, and an older FFmpeg leaves that unsaid.
        assert context.color_range in ((0, 1) if codec == "prores" else (1,))
        tags = context.color_primaries, context.color_trc
        # These are the codes of BT.709's primaries and sRGB's curve in ITU-T H.273.
        assert tags == (1, 13) or not hasattr(av.VideoFrame, "color_primaries")
    assert times == pytest.approx(np.arange(130) / 25, abs=1e-3)
    error = decoded(name) - frames_in("film")
    assert np.abs(error).mean(axis=(1, 2, 3)).max() < 9
    assert np.abs(error.mean(axis=(0, 1, 2))).max() < 2
    assert not Path(f"{name}.job").exists()


def test_each_quality_is_nearer_to_the_frames_and_ffv1_loses_nothing():
    deepzoom.zoom(PLACE, "film/", SIZE, frames=40)
    errors = []
    for codec, quality in (("h264", "draft"), ("h264", None), ("h264", "master"), ("ffv1", None)):
        deepzoom.zoom(PLACE, "a.mkv", SIZE, frames=40, codec=codec, quality=quality, force=True)
        errors.append(np.square(decoded("a.mkv") - frames_in("film")).mean())
    assert errors[0] > errors[1] > errors[2] > errors[3] == 0


@pytest.mark.parametrize("strips", [None, "kept"])
def test_deep_frames_have_levels_between_those_of_8_bits(strips):
    greys = Coloring(palette=("#606060", "#686868"), filaments=0, relief=0, dither=False)
    place = Location(real="0", imag="1", zoom="1e4", coloring=greys)
    film = {"size": SIZE, "frames": 2, "keep_strips": strips, "camera": Camera(caption=True)}
    deepzoom.zoom(place, "plain/", **film)
    deepzoom.zoom(place, "deep/", bits=16, **film)
    deepzoom.zoom(place, "deep.mkv", codec="ffv1", bits=16, **film)
    deep, plain = decoded("deep.mkv", "rgb48le"), frames_in("plain")
    assert np.array_equal(decoded("deep/frame_000001.png", "rgb48le")[0], deep[1])
    assert np.abs(deep / 257 - plain).max() < 1.6
    assert len(np.unique(deep[1, :40])) > 3 * len(np.unique(plain[1, :40]))


def write_tones(name, hertz):
    """A second of each pitch."""
    time = np.arange(RATE) / RATE
    with wave.open(name, "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        for pitch in hertz:
            file.writeframes((9000 * np.sin(2 * np.pi * pitch * time)).astype("<i2").tobytes())


def heard(name):
    """The left channel, and its rate."""
    with av.open(name) as film:
        frames = list(film.decode(audio=0))
    return np.hstack([frame.to_ndarray()[0] for frame in frames]), frames[0].sample_rate


def pitch(samples):
    """Of one second."""
    return np.abs(np.fft.rfft(samples)).argmax()


@pytest.mark.parametrize("name", ["a.mp4", "a.webm"])
def test_a_sound_track_sets_the_length(run, name):
    write_tones("tune.wav", [440, 660])
    assert run(f"{FLAGS} --fps 10 --audio tune.wav -o {name} --json").json["frames"] == 20
    samples, rate = heard(name)
    assert len(samples) / rate == pytest.approx(2, abs=0.05)
    assert (pitch(samples[:rate]), pitch(samples[-rate:])) == (440, 660)


def test_a_part_of_a_film_has_its_part_of_the_sound_and_fades_out(run):
    write_tones("tune.wav", [440, 660, 880, 990])
    run(f"{FLAGS} --fps 10 --audio tune.wav --frame-range 10-19 -o a.mp4")
    samples, rate = heard("a.mp4")
    assert pitch(samples[:rate]) == 660
    assert samples[rate - 1000 : rate].std() < samples[5000:9000].std() / 10


def test_a_file_without_sound_is_refused(run):
    run(f"{FLAGS} --frames 2 -o mute.mp4")
    Path("words.wav").write_text("no sound")
    assert run(f"{FLAGS} --audio mute.mp4 -o a.mp4").refused("no sound")
    assert run(f"{FLAGS} --audio words.wav -o a.mp4").refused("words.wav")


def cut_short(name, place=PLACE, **settings):
    def stop(phase, done, total):
        if phase == "frames" and done > 125:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        deepzoom.zoom(place, name, SIZE, frames=130, progress=stop, **settings)
    assert list(Path(f"{name}.job").glob("piece_*"))


@pytest.mark.parametrize("codec", ["hevc", "av1", "vp9", "prores", "ffv1"])
def test_every_codec_goes_on_after_an_interruption(codec):
    cut_short("cut.mkv", codec=codec)
    with pytest.raises(deepzoom.InputError, match=f"codec was '{codec}'"):
        deepzoom.zoom(PLACE, "cut.mkv", SIZE, frames=130)
    for name in ("cut.mkv", "whole.mkv"):
        deepzoom.zoom(PLACE, name, SIZE, frames=130, codec=codec)
    # x265 need not give the same bytes twice.
    assert np.abs(decoded("cut.mkv") - decoded("whole.mkv")).mean() <= 4 * (codec == "hevc")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has these scheduling calls")
def test_an_encoder_leaves_the_priority_of_its_caller_alone():
    before = os.sched_getscheduler(0), os.sched_getparam(0)
    deepzoom.zoom(PLACE, "a.mkv", SIZE, frames=2, codec="av1")
    assert (os.sched_getscheduler(0), os.sched_getparam(0)) == before


def test_a_job_of_version_1_keeps_its_camera_and_its_encoder(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("deepzoom.api.zoom.Defaults", lambda: Defaults(**film_defaults({})))
        embossed = replace(PLACE, coloring=deepzoom.Coloring(lights=()))
        deepzoom.zoom(embossed, "whole.mp4", SIZE, frames=130)
        cut_short("cut.mp4", embossed)
    manifest = json.loads((file := Path("cut.mp4.job/.deepzoom-job.json")).read_text())
    later = "camera.glide camera.pace camera.loop direct_frames bits codec quality levels"
    for key in (*later.split(), "transfer_tag", *filter(is_later_setting, manifest["settings"])):
        del manifest["settings"][key]
    file.write_text(json.dumps({"version": 1, "settings": manifest["settings"]}))
    deepzoom.zoom(PLACE, "cut.mp4", SIZE, frames=130)
    assert Path("cut.mp4").read_bytes() == Path("whole.mp4").read_bytes()


def test_sound_that_a_player_would_take(run):
    """Two MP3 files of unlike rates end to end, with padding; and a WAV with a Latin-1 title."""
    for rate in (44_100, 22_050):
        with av.open(f"{rate}.mp3", "w") as file:
            stream = file.add_stream("mp3", rate)
            frame = av.AudioFrame.from_ndarray(np.zeros((2, rate), np.float32), "fltp", "stereo")
            frame.sample_rate = rate
            file.mux([*stream.encode(frame), *stream.encode(None)])
    Path("both.mp3").write_bytes(b"".join(map(Path.read_bytes, Path().glob("*.mp3"))) + bytes(999))
    write_tones("tune.wav", [440, 440])
    title = b"LIST\x12\0\0\0INFOINAM\x05\0\0\0caf\xe9\0\0"
    sound = Path("tune.wav").read_bytes()
    Path("tune.wav").write_bytes(sound[:36] + title + sound[36:])
    for name in ("both.mp3", "tune.wav"):
        assert run(f"{FLAGS} --fps 2 --audio {name} -o {name}.mp4 --json").json["frames"] == 4
