"""Threads that run kernels while the caller's thread stays free for progress and Ctrl-C."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Self, TypeVar
from weakref import WeakSet

import numpy as np

from deepzoom.support.errors import CancelledError
from deepzoom.support.machine import thread_count
from deepzoom.support.progress import Monitor

T = TypeVar("T")
R = TypeVar("R")

_POLL_SECONDS = 0.1

_local = threading.local()


def _enlisted() -> "list[Workers]":
    """The pools that this thread is inside, the outermost first."""
    enlisted: list[Workers] = vars(_local).setdefault("workers", [])
    return enlisted


def current_workers() -> "Workers | None":
    """The outermost pool whose `with` block this thread is in, or which it belongs to."""
    return next(iter(_enlisted()), None)


class Halt(threading.Event):
    """A `cancel` event that stops running kernels at once, not at their pool's next poll."""

    def __init__(self) -> None:
        super().__init__()
        self.pools: WeakSet[Workers] = WeakSet()
        self.lock = threading.Lock()

    def set(self) -> None:
        """Cancel."""
        super().set()
        with self.lock:
            for pool in self.pools:
                pool.stop[0] = 1


class Workers:
    """A thread pool. Leaving its `with` block sets the flag `stop`, which long kernels watch.

    It does not wait for the threads, since one may be compiling. Work in the pool must therefore
    not write files.
    """

    def __init__(self, threads: int | None = None, monitor: Monitor | None = None) -> None:
        self.threads = thread_count(threads)
        self.monitor = monitor or Monitor()
        self.stop = np.zeros(1, np.int64)
        self._news: dict[str, tuple[int, int | None]] = {}
        self._caller, outermost = threading.get_ident(), current_workers() or self
        self._pool = ThreadPoolExecutor(
            self.threads, "deepzoom", lambda: _enlisted().append(outermost)
        )
        if isinstance(halt := self.monitor.cancel, Halt):
            with halt.lock:
                halt.pools.add(self)

    def __enter__(self) -> Self:
        _enlisted().append(self)
        return self

    def __exit__(self, *fault: object) -> None:
        self.stop[0] = 1
        with suppress(ValueError):  # A generator may be closed by another thread.
            _enlisted().remove(self)
        self._pool.shutdown(wait=False, cancel_futures=True)

    def quietly(self) -> "Workers":
        """A new pool for an inner step, which can be cancelled but reports no progress."""
        return Workers(self.threads, self.monitor.silent())

    def relay(self, phase: str, done: int, total: int | None) -> None:
        """Report from inside a piece of work; the caller's thread passes it on. Stop if asked."""
        self._news[phase] = done, total
        if threading.get_ident() == self._caller:
            self._pass_on()
        self.check()

    def _pass_on(self) -> None:
        self.monitor.check()
        for phase in list(self._news):
            self.monitor.report(phase, *self._news.pop(phase))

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
        while not (future.done() or wait([future], _POLL_SECONDS).done):
            self._pass_on()
        self._pass_on()
        return future.result()
