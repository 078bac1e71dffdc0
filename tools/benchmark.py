"""Times whole processes of `deepzoom render`, in turn with any peers, and prints Markdown.

    python tools/benchmark.py a.kfr b.kfr --size 3840x2160 \\
        --peer "other=other-renderer {location} {width} {height}"

deepzoom renders with --distance, so that it computes a derivative, as its default colors and the
peers do. Each figure is the median of its runs, after one small run that warms the caches. The
cache of reference orbits is off. It needs a system with wait4, such as Linux or macOS.
"""

import argparse
import io
import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

DEEPZOOM = [sys.executable, "-m", "deepzoom"]
_RSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Run:
    """One process: its seconds, its peak memory, and what it printed."""

    cpu: float
    wall: float
    megabytes: float
    output: str

    @property
    def phases(self) -> dict[str, float]:
        """The wall seconds of each phase, for a run of deepzoom with --json."""
        try:
            return json.loads(self.output)["seconds"]
        except (ValueError, KeyError, TypeError):
            return {}


def measure(command: list[str]) -> Run:
    """Run a command to its end."""
    environment = os.environ | {"DEEPZOOM_ORBIT_CACHE_GB": "0"}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - began, status
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{shlex.join(command)[:200]} failed:\n{errors.read()[-2000:]}")
        megabytes = usage.ru_maxrss * _RSS_BYTES / 1e6
        return Run(usage.ru_utime + usage.ru_stime, wall, megabytes, output.read())


def recode(film: str, quality: str) -> None:
    """Decode an H.264 film, and encode it again with the same settings."""
    import av

    from deepzoom.formats.pictures.codecs import CODECS, QUALITIES

    codec = CODECS["h264"]
    options = codec.options | codec.qualities[QUALITIES.index(quality)]
    with av.open(film) as old, av.open(io.BytesIO(), "w", "mp4") as new:
        source = old.streams.video[0]
        stream = new.add_stream(codec.encoder, source.average_rate, options)
        stream.width, stream.height = source.width, source.height
        stream.thread_count, stream.thread_type = 3, "FRAME"
        for frame in old.decode(source):
            frame.pict_type = 0
            new.mux(stream.encode(frame))
        new.mux(stream.encode(None))


def compare_film(line: str, runs: int) -> None:
    """Time a film at each quality, beside what its encoder alone takes."""
    with tempfile.TemporaryDirectory() as folder:
        film = str(Path(folder) / "film.mp4")
        for quality in ("draft", "good"):
            flags = ["--quality", quality, "-o", film, "--force", "--json"]
            made, ratios = [], []
            for _ in range(runs):
                made.append(measure([*DEEPZOOM, "zoom", *shlex.split(line), *flags]))
                began = time.process_time()
                recode(film, quality)
                ratios.append(made[-1].cpu / (time.process_time() - began))
            ratio = f"{quality}: {statistics.median(ratios):.2f} times the encoder"
            print(f"| {line[:40]} | {ratio} | {summary(made)} |", flush=True)


@contextmanager
def local_cluster(workers: int | None) -> Iterator[list[str]]:
    """The flags for so many workers of one thread. Their CPU time is not counted."""
    if not workers:
        yield []
        return
    from distributed import LocalCluster

    alone = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=workers, **alone) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


def summary(runs: list[Run]) -> str:
    """The cells of a table's row: CPU, wall, memory and phases."""
    cpu, wall, megabytes = (
        statistics.median(getattr(run, name) for run in runs)
        for name in ("cpu", "wall", "megabytes")
    )
    phases = ", ".join(
        f"{phase} {statistics.median(run.phases.get(phase, 0) for run in runs):.2f}"
        for phase in runs[0].phases
    )
    return f"{cpu:.2f} | {wall:.2f} | {megabytes:.0f} | {phases}"


def _commands(options: argparse.Namespace, location: str, folder: str) -> dict[str, list[str]]:
    output = str(Path(folder) / f"out.{options.kind}")
    render = [*DEEPZOOM, "render", location, "--size", options.size, "--distance", "-o", output]
    commands = {
        f"deepzoom {flags}".strip(): [*render, "--force", "--json", *shlex.split(flags)]
        for flags in ["", *options.variant]
    }
    width, height = options.size.split("x")
    for name, _, template in (peer.partition("=") for peer in options.peer):
        values = {
            "location": location,
            "stem": Path(location).with_suffix(""),
            "width": width,
            "height": height,
            "folder": folder,
        }
        commands[name] = [word.format(**values) for word in shlex.split(template)]
    return commands


def main() -> None:
    """Measure and print."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("locations", nargs="*", help="files or bundled names")
    parser.add_argument("--command", action="append", default=[], help="any deepzoom arguments")
    parser.add_argument("--workers", type=int, help="run each --command on a local Dask cluster")
    parser.add_argument("--film", action="append", default=[], help="arguments of deepzoom zoom")
    parser.add_argument("--size", default="1280x720")
    parser.add_argument("--kind", default="npz", help="the output's extension")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--variant", action="append", default=[], help="flags for a further row")
    parser.add_argument(
        "--peer",
        action="append",
        default=[],
        help="NAME=COMMAND, with {location}, its {stem}, {width}, {height} and a scratch {folder}",
    )
    options = parser.parse_args()
    cpu: dict[str, list[float]] = {}
    print("| View | Program | CPU s | Wall s | Peak MB | Phases, wall s |\n" + "|---" * 6 + "|")
    with local_cluster(options.workers) as flags:
        for line in options.command:
            runs = [measure([*DEEPZOOM, *shlex.split(line), *flags]) for _ in range(options.runs)]
            print(f"| {line[:60]} | deepzoom | {summary(runs)} |", flush=True)
    for line in options.film:
        compare_film(line, options.runs)
    with tempfile.TemporaryDirectory() as folder:
        for location in options.locations:
            commands = _commands(options, location, folder)
            measure([*commands["deepzoom"], "--size", "8x8"])
            rounds = [
                [measure(command) for command in commands.values()] for _ in range(options.runs)
            ]
            for name, column in zip(commands, zip(*rounds, strict=True), strict=True):
                cpu.setdefault(name, []).append(statistics.median(run.cpu for run in column))
                print(f"| {Path(location).stem} | {name} | {summary(list(column))} |", flush=True)
    ours = [name for name in cpu if name.startswith("deepzoom")]
    for peer in (name for name in cpu if name not in ours):
        for name in ours:
            ratios = [theirs / own for theirs, own in zip(cpu[peer], cpu[name], strict=True)]
            mean = statistics.geometric_mean(ratios)
            spread = f"from {min(ratios):.1f} to {max(ratios):.1f}"
            print(f"\n{peer} / {name}, CPU time: geometric mean {mean:.1f}, {spread}")


if __name__ == "__main__":
    main()
