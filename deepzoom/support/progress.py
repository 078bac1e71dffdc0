"""How long work reports itself and is stopped."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from deepzoom.support.errors import CancelledError, InputError, quoted

Progress = Callable[[str, int, int | None], None]
"""Called with a phase's name, the units done, and the units in all (None while unknown)."""

WHOLE_JOB = "film"
"""The phase that gives the overall progress of all the phases reported while it runs."""


def summed_up(progress: Progress | None) -> Progress | None:
    """Filter progress for a display: once `WHOLE_JOB` starts, pass on only its changes."""
    if progress is None:
        return None
    latest: int | None = None

    def report(phase: str, done: int, total: int | None) -> None:
        nonlocal latest
        if phase == WHOLE_JOB and done != latest:
            progress(phase, latest := done, total)
        elif latest is None:
            progress(phase, done, total)

    return report


@dataclass(frozen=True)
class Monitor:
    """A caller's progress callback and cancel event, and the wall seconds of each phase."""

    progress: Progress | None = None
    cancel: threading.Event | None = None
    seconds: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (self.progress is None or callable(self.progress)):
            raise InputError(f"progress must be a function, not {quoted(self.progress)}")
        if not (self.cancel is None or hasattr(self.cancel, "is_set")):
            raise InputError(f"cancel must be a threading.Event, not {quoted(self.cancel)}")

    def check(self) -> None:
        """Raise `CancelledError` if the caller has asked to stop."""
        if self.cancel is not None and self.cancel.is_set():
            raise CancelledError("cancelled")

    def report(self, phase: str, done: int, total: int | None) -> None:
        """Tell the caller how far `phase` is, and stop if asked."""
        if self.progress is not None:
            self.progress(phase, done, total)
        self.check()

    def silent(self) -> "Monitor":
        """A monitor for an inner step, which can be cancelled but reports nothing."""
        return Monitor(None, self.cancel, self.seconds)

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        """Add the time of the block to `phase`, less what was spent compiling in it."""
        start = self.clock()
        try:
            yield
        finally:
            self.seconds[phase] = self.seconds.get(phase, 0.0) + max(self.clock() - start, 0.0)

    def clock(self) -> float:
        """Wall seconds, not counting the time spent compiling kernels."""
        return time.perf_counter() - self.seconds.get("compiling", 0.0)
