"""A cluster gives the bytes of a local run, or says in a sentence why it cannot."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import FILM, POSTER, SHORT_FILM, TYPED_FILM, TYPED_POSTER, contents, wait_for
from distributed import Client

import deepzoom


class Farm:
    """A real scheduler and its worker processes, on loopback."""

    def __init__(self, folder):
        self.folder, self.workers = folder, []
        folder.mkdir()
        self.scheduler = self._start("scheduler", "--port", "0")
        self.client = Client(scheduler_file=str(folder / "scheduler.json"), timeout=60)
        self.address = json.loads((folder / "scheduler.json").read_text())["address"]

    def _start(self, *words, **variables):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *local, "--scheduler-file", "scheduler.json"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=self.folder,
            env=os.environ | variables,
        )

    def hire(self, count, **variables):
        words = "worker", "--no-nanny", "--nthreads=1"
        self.workers += [self._start(*words, **variables) for _ in range(count)]
        self.client.wait_for_workers(sum(each.poll() is None for each in self.workers), 60)


@pytest.fixture
def farm(tmp_path):
    yield (farm := Farm(tmp_path / "elsewhere"))
    farm.client.close(timeout=1)
    for process in (*farm.workers, farm.scheduler):
        process.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker_equals_the_local_run(run, spawn, farm):
    farm.hire(2)
    address, workers = farm.address, farm.workers
    stops = {0: "zoom = 9", 2: "location = 'elephants'", 2.1: "location = 'starfish'"}
    Path("tour.toml").write_text(
        "".join(f"[[keyframe]]\ntime = {t}\n{s}\n" for t, s in stops.items())
    )
    for line, suffix in (
        (POSTER, ".png"),
        (FILM, ".mp4"),
        (TYPED_FILM, ".mkv"),
        (TYPED_POSTER, ".tif"),
        (f"{SHORT_FILM} --codec av1 --bits 10 --pace interest", ".webm"),
        (f"{SHORT_FILM} --codec prores --keyframes tour.toml", ".mov"),
    ):
        run(f"{line} -o local{suffix}")
        assert run(f"{line} -o spread{suffix} --scheduler {address}").status == 0
        assert contents(f"spread{suffix}") == contents(f"local{suffix}")
    run(f"{FILM} -o local")
    process = spawn(f"{FILM} -o spread --keep-strips strips --scheduler {address}")
    wait_for("spread/frame_000030.png", process)
    workers[0].kill()
    assert process.wait(120) == 0
    assert contents("spread") == contents("local")
    assert len(list(Path("strips").glob("strip_*"))) > 40


def test_a_bad_scheduler_address(run):
    assert run(f"{FILM} -o a.mp4 --scheduler nonsense://").refused("scheduler")


def test_what_only_a_lost_worker_held_is_sent_again(run, spawn, farm):
    farm.hire(1)
    run(f"{FILM} -o local")
    process = spawn(f"{FILM} -o spread --scheduler {farm.address}")
    wait_for("spread/frame_000030.png", process)
    farm.workers[0].kill()
    farm.workers[0].wait()
    farm.hire(1)
    assert process.wait(120) == 0, process.stderr.read()
    assert contents("spread") == contents("local")


@pytest.mark.parametrize("is_older", [False, True])
def test_a_worker_with_other_code_is_refused(run, farm, tmp_path, is_older):
    other = shutil.copytree(Path(deepzoom.__file__).parent, tmp_path / "other" / "deepzoom")
    if is_older:
        (other / "support" / "sources.py").unlink()
    else:
        palettes = other / "model" / "palettes.py"
        palettes.write_bytes(palettes.read_bytes().replace(b"#0", b"#f"))
    farm.hire(1, PYTHONPATH=str(other.parent))
    done = run(f"render --size 20x20 -o a.png --scheduler {farm.address}")
    assert done.refused("a worker has", "the same deepzoom", status=1)
    assert not Path("a.png").exists()


def test_a_lost_scheduler_takes_one_line_to_tell(spawn, farm):
    farm.hire(1)
    process = spawn(f"{FILM} -o spread --scheduler {farm.address}", text=True)
    wait_for("spread/frame_000030.png", process)
    farm.scheduler.kill()
    lines = process.communicate(timeout=100)[1].splitlines()
    assert all(line.startswith("deepzoom: ") for line in lines), lines
    assert (process.returncode, "scheduler was lost" in lines[-1]) == (1, True)


@pytest.mark.filterwarnings("error:Sending large graph")
def test_a_long_orbit_stays_out_of_the_task_graph(run, farm):
    """A million steps, through the neck at -3/4."""
    farm.hire(1)
    line = "render --real=-0.75 --imag=3e-6 --zoom 1e20 --size 16x9 --iterations 1100000"
    run(f"{line} -o local.png")
    assert run(f"{line} -o spread.png --scheduler {farm.address}").status == 0
    assert contents("spread.png") == contents("local.png")
