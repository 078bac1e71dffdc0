"""Results on standard output; messages and progress on standard error."""

import io
import json
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TextIO

from deepzoom.support.errors import printable
from deepzoom.support.progress import Progress

_LINE_SECONDS = 5.0


def escape_unencodable() -> None:
    """Escape the characters that a pipe's code page lacks, in our output and in libraries'."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _print(text: str, stream: TextIO) -> None:
    print(printable(text), file=stream, flush=True)


def say(message: str) -> None:
    """One line on standard error."""
    _print(f"deepzoom: {message}", sys.stderr)


def show(line: str) -> None:
    """One line of a result."""
    _print(line, sys.stdout)


def show_json(result: Mapping[str, object]) -> None:
    """A result as one JSON object."""
    print(json.dumps(result, default=str, allow_nan=False), flush=True)


def show_table(rows: Sequence[Sequence[object]]) -> None:
    """Rows in aligned columns."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        show("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def show_result(result: Mapping[str, object], as_json: bool) -> None:
    """A result as JSON, or a line for each value that is present."""
    if as_json:
        show_json(result)
    else:
        show_table(
            [(key, _text(value)) for key, value in result.items() if value not in (None, "")]
        )


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={_text(item)}" for key, item in value.items() if item is not None)
    return " ".join(map(_text, value)) if isinstance(value, list | tuple) else str(value)


def _count_and_rate(done: int, rate: float | None) -> str:
    """The units done and their rate, for work whose total is not known."""
    return (
        f"{done:,}, at {float(f'{rate:.2g}'):,.0f} a second" if rate and rate >= 1 else f"{done:,}"
    )


class _Lines:
    """Progress for a log: a line when a phase starts, and every few seconds after."""

    def __init__(self) -> None:
        self._phases: dict[str, tuple[float, int, float, int]] = {}
        """For each phase, the time and the units done at its start, and then at its last line."""

    def __call__(self, phase: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if phase not in self._phases:
            self._phases[phase] = (now, done, now, done)
            say(phase)
        began, first, printed, last = self._phases[phase]
        if now - printed >= _LINE_SECONDS and done > first and done != total:
            self._phases[phase] = (began, first, now, done)
            if total:
                left = (now - began) * (total - done) / (done - first)
                say(f"{phase}: {100 * done // total}%, about {left:.0f} s left")
            else:
                say(f"{phase}: {_count_and_rate(done, (done - last) / (now - printed))}")


@contextmanager
def progress_display(quiet: bool) -> Iterator[Progress | None]:
    """Bars with the time left on a terminal, and plain lines elsewhere."""
    if quiet or not sys.stderr.isatty():
        yield None if quiet else _Lines()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        *progress.Progress.get_default_columns(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[count]}"),
    )
    # An estimate from all the time so far is steadier than one from the last half minute.
    with progress.Progress(
        *columns, console=Console(stderr=True), redirect_stdout=False, speed_estimate_period=1e9
    ) as bars:
        tasks: dict[str, progress.TaskID] = {}

        def update(phase: str, done: int, total: int | None) -> None:
            if phase not in tasks:
                tasks[phase] = bars.add_task(phase, total=total, completed=done, count="")
            endless = total is None and done > 0
            count = _count_and_rate(done, bars.tasks[tasks[phase]].speed) if endless else ""
            bars.update(tasks[phase], completed=done, total=total, count=count)

        yield update
