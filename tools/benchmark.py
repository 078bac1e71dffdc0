"""Times whole processes of `deepzoom render`, in turn with any peers, and prints Markdown.

    python tools/benchmark.py a.kfr b.kfr --size 3840x2160 \\
        --peer "other=other-renderer {location} {width} {height}" --variant=--distance

Each figure is the median of its runs, after one small run that warms the caches. The cache of
reference orbits is off. It needs a system with wait4, such as Linux or macOS.
"""

import argparse
import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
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
    render = [*DEEPZOOM, "render", location, "--size", options.size, "-o", output]
    commands = {
        f"deepzoom {flags}".strip(): [*render, "--force", "--json", *shlex.split(flags)]
        for flags in ["", *options.variant]
    }
    width, height = options.size.split("x")
    for name, _, template in (peer.partition("=") for peer in options.peer):
        values = {"location": location, "width": width, "height": height, "folder": folder}
        commands[name] = [word.format(**values) for word in shlex.split(template)]
    return commands


def main() -> None:
    """Measure and print."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("locations", nargs="*", help="files or bundled names")
    parser.add_argument("--command", action="append", default=[], help="any deepzoom arguments")
    parser.add_argument("--size", default="1280x720")
    parser.add_argument("--kind", default="npz", help="the output's extension")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--variant", action="append", default=[], help="flags for a further row")
    parser.add_argument(
        "--peer",
        action="append",
        default=[],
        help="NAME=COMMAND, with {location}, {width}, {height} and a scratch {folder}",
    )
    options = parser.parse_args()
    cpu: dict[str, list[float]] = {}
    print("| View | Program | CPU s | Wall s | Peak MB | Phases, wall s |\n" + "|---" * 6 + "|")
    for line in options.command:
        runs = [measure([*DEEPZOOM, *shlex.split(line)]) for _ in range(options.runs)]
        print(f"| {line[:40]} | deepzoom | {summary(runs)} |", flush=True)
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
            print(
                f"\n{peer} / {name}, CPU time: geometric mean {mean:.1f}, least {min(ratios):.1f}"
            )


if __name__ == "__main__":
    main()
