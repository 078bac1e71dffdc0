"""Threads that run kernels while the caller's thread stays free for progress and Ctrl-C."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Self, TypeVar

import numpy as np

from deepzoom.support.errors import CancelledError
from deepzoom.support.machine import thread_count
from deepzoom.support.progress import Monitor

T = TypeVar("T")
R = TypeVar("R")

_POLL_SECONDS = 0.1


class Workers:
    """A thread pool. Leaving its `with` block raises `stop`, which long kernels watch.

    It does not wait for them, since one may be compiling; so work must not write files.
    """

    def __init__(self, threads: int | None = None, monitor: Monitor | None = None) -> None:
        self.threads = thread_count(threads)
        self.monitor = monitor or Monitor()
        self.stop = np.zeros(1, np.int64)
        self._news: list[tuple[str, int, int | None]] = []
        self._pool = ThreadPoolExecutor(self.threads, "deepzoom")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *fault: object) -> None:
        self.stop[0] = 1
        self._pool.shutdown(wait=False, cancel_futures=True)

    def quietly(self) -> "Workers":
        """Other threads for an inner step, which can be cancelled but reports nothing."""
        return Workers(self.threads, self.monitor.silent())

    def relay(self, phase: str, done: int, total: int | None) -> None:
        """Report from inside a piece of work; the caller's thread passes it on. Stop if asked."""
        self._news[:] = [(phase, done, total)]
        self.check()

    def check(self) -> None:
        """From inside a piece of work, raise `CancelledError` if its result is not wanted."""
        self.monitor.check()
        if self.stop[0]:
            raise CancelledError("cancelled")

    def run(self, work: Callable[[], R]) -> R:
        """The result of one piece of work."""
        return self._result(self._pool.submit(work))

    def stream(self, work: Callable[[T], R], items: Iterable[T], ahead: int) -> Iterator[R]:
        """The results in order, with at most `ahead` of them begun and not yet taken."""
        begun: deque[Future[R]] = deque()
        for item in items:
            begun.append(self._pool.submit(work, item))
            if len(begun) >= ahead:
                yield self._result(begun.popleft())
        while begun:
            yield self._result(begun.popleft())

    def map(self, work: Callable[[T], R], items: Sequence[T], phase: str | None = None) -> list[R]:
        """All the results, reported as `phase` if it is named."""
        results: list[R] = []
        if phase:
            self.monitor.report(phase, 0, len(items))
        for result in self.stream(work, items, 64 * self.threads):
            results.append(result)
            if phase:
                self.monitor.report(phase, len(results), len(items))
        return results

    def _result(self, future: Future[R]) -> R:
        self.monitor.check()
        while not wait([future], _POLL_SECONDS).done:
            self.monitor.check()
            if self._news:
                self.monitor.report(*self._news.pop())
        return future.result()
