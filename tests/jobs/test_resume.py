"""Jobs that are killed, damaged or starved of disk give the same bytes."""

from pathlib import Path

import psutil
import pytest
from commands import FILM, PLACE, POSTER, contents, wait_for

import deepzoom
from deepzoom.jobs import poster


@pytest.mark.parametrize(
    ("line", "suffix", "piece"),
    [
        (FILM, "", "cut/frame_000030.png"),
        (FILM, ".mp4", "cut.mp4.job/piece_*"),
        (POSTER, ".png", "cut.png.job/piece_*"),
    ],
)
def test_a_killed_job_goes_on(run, spawn, line, suffix, piece):
    run(f"{line} -o whole{suffix}")
    process = spawn(f"{line} -o cut{suffix}")
    (first, *_) = wait_for(piece, process)
    # In a virtual environment on Windows, python.exe is a launcher, and its child does the work.
    working = [top := psutil.Process(process.pid), *top.children()]
    for each in working:
        each.suspend()
    assert run(f"{line} -o cut{suffix}").refused("another deepzoom process")
    process.kill()
    psutil.wait_procs(working)
    assert run(f"{line} --palette gold -o cut{suffix}").refused("palette", "gold")
    made = first.stat().st_mtime_ns
    assert run(f"{line} -o cut{suffix}").status == 0
    assert contents(f"cut{suffix}") == contents(f"whole{suffix}")
    assert suffix or first.stat().st_mtime_ns == made


def test_damaged_frames_are_made_again_and_the_rest_are_left(run):
    line = f"zoom {PLACE} --size 64x48 --frames 8 -o film"
    run(line)
    files, before = sorted(Path("film").glob("frame_*")), contents("film")
    files[1].write_bytes(before[1][:-20])
    files[4].write_bytes(before[4][:900] + b"rot" + before[4][903:])
    files[6].unlink()
    times = {file: file.stat().st_mtime_ns for file in (files[0], files[2], files[7])}
    run(line)
    assert contents("film") == before
    run(f"{line} --frame-range 2-3")
    assert contents("film") == before
    assert [file for file, made in times.items() if file.stat().st_mtime_ns != made] == [files[2]]


def test_a_damaged_piece_is_made_again_and_a_whole_one_is_not(monkeypatch):
    monkeypatch.setattr(poster, "_RESUMABLE_SAMPLES", 0)
    monkeypatch.setattr(poster, "_PIECE_SAMPLES", 1)
    deepzoom.render("home", "whole.tif", (200, 600))

    def fail(phase, done, total):
        if phase == "joining":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        deepzoom.render("home", "cut.tif", (200, 600), progress=fail)
    Path("cut.tif.job/piece_000128").write_bytes(b"torn")
    rows = set()
    deepzoom.render(
        "home",
        "cut.tif",
        (200, 600),
        progress=lambda phase, done, _: phase == "rendering" and rows.add(done),
    )
    assert rows
    assert all(128 < done <= 256 for done in rows)
    assert contents("cut.tif") == contents("whole.tif")


def test_a_disk_that_takes_no_more_loses_nothing(run, spawn):
    """The system's limit on a file's size stands in for a full disk, just as the film is joined."""
    resource = pytest.importorskip("resource")
    run(f"{FILM} -o whole.mp4")
    most = Path("whole.mp4").stat().st_size - 1000
    limit = (resource.RLIMIT_FSIZE, (most, most))
    process = spawn(f"{FILM} -o cut.mp4", preexec_fn=lambda: resource.setrlimit(*limit))
    assert b"error: cannot write cut.mp4" in process.communicate()[1]
    assert process.returncode == 1
    assert sorted(path.name for path in Path().iterdir()) == ["cut.mp4.job", "whole.mp4"]
    assert "strips" not in run(f"{FILM} -o cut.mp4 --json").json["seconds"]
    assert contents("cut.mp4") == contents("whole.mp4")


def test_a_killed_raw_field_leaves_nothing_after_the_next_run(run, spawn):
    process = spawn(f"render {PLACE} --size 9000x9000 -o cut.npz")
    wait_for(".cut.npz.*", process)
    process.kill()
    process.wait()
    assert run(f"render {PLACE} --size 9x9 -o cut.npz").status == 0
    assert [path.name for path in Path().iterdir()] == ["cut.npz"]
