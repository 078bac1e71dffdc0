"""Runs the pieces of a job on a Dask cluster.

The reference orbit goes to each worker once. Strips stay on the workers, and finished pieces come
back to the client, which alone writes files. Whatever a lost worker held is made or sent again.
Only a few pieces are in flight, which bounds the cluster's memory.
"""

import itertools
import logging
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from deepzoom.support.errors import DeepzoomError, InputError, quoted
from deepzoom.support.sources import edition
from deepzoom.support.workers import Workers

if TYPE_CHECKING:
    from distributed import Client, Future

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1
_MOST_LOSSES = 8
"""How often the inputs of one piece may be lost before giving up. More losses would mean that the
piece itself kills its workers."""
_LOST = "the connection to the scheduler was lost; the same command goes on from here"


class Task:
    """A value on the cluster, with the way to put it there again."""

    def __init__(self, start: Callable[..., "Future"], *arguments: object) -> None:
        """`start` takes the arguments, with a future in place of each that is a task."""
        self._start, self._arguments = start, arguments
        self.future = self._started()

    def _started(self) -> "Future":
        return self._start(*(a.living() if isinstance(a, Task) else a for a in self._arguments))

    @property
    def is_lost(self) -> bool:
        """Whether Dask has cancelled it. Dask recomputes a lost result, but cancels every task that
        depends on a lost value that was sent from here."""
        return bool(self.future.cancelled())

    def living(self) -> "Future":
        """Its future, which is a new one if it was lost."""
        if self.is_lost:
            self.future = self._started()
        return self.future


def _mismatch(theirs: str, ours: str) -> DeepzoomError:
    return DeepzoomError(
        f"a worker has {quoted(theirs, 60)[1:-1]}, and this machine has {ours}; "
        "install the same deepzoom on all of them, and restart the workers"
    )


def _checked(wanted: str, work: Callable[..., object], *arguments: object) -> object:
    """Run `work` if this worker has the `wanted` edition of the code.

    Every task checks this, since a worker may take a task as soon as it joins.
    """
    if edition() != wanted:
        raise _mismatch(edition(), wanted)
    return work(*arguments)


class Cluster:
    """A connection to a scheduler."""

    def __init__(self, client: "Client", workers: Workers) -> None:
        self._client, self._monitor = client, workers.monitor
        self._job, self._serial = os.urandom(16).hex(), itertools.count()
        self._approved: set[str] = set()

    def _check(self, addresses: list[str]) -> None:
        """Refuse workers that have other code than this machine."""

        def their_edition() -> str:
            """The worker's edition. A local function is pickled by value, so this one runs even
            where deepzoom is not installed."""
            try:
                from deepzoom.support import sources
            except ImportError:
                return "an older deepzoom, or none"
            return sources.edition()

        for theirs in self._client.run(
            their_edition, workers=addresses, on_error="ignore"
        ).values():
            if theirs != edition():
                raise _mismatch(theirs, edition())
        self._approved.update(addresses)

    def _threads(self) -> int:
        """The total number of the workers' threads. Any new worker's code is checked too."""
        self._monitor.check()
        if self._client.status != "running":
            raise DeepzoomError(_LOST)
        threads: dict[str, int] = self._client.nthreads()
        if new := threads.keys() - self._approved:
            self._check([*new])
        if not threads:
            self._monitor.report("waiting for a worker", 0, None)
        return sum(threads.values())

    def wait_for_a_worker(self) -> None:
        """Return once there is a worker, and all workers have this machine's code."""
        while not self._threads():
            time.sleep(_POLL_SECONDS)

    def _submitted(self, name: str, *call: object) -> "Future":
        key = f"{name}-{self._job}", next(self._serial)
        return self._client.submit(_checked, edition(), *call, key=key)

    def _sent(self, value: object) -> "Future":
        self.wait_for_a_worker()
        return self._client.scatter([value], hash=False)[0]

    def submit(self, name: str, work: Callable[..., object], *arguments: object) -> Task:
        """A call, whose arguments may be tasks."""
        return Task(partial(self._submitted, name, work), *arguments)

    def shared(self, value: object) -> Task:
        """A value of any size, which goes to each worker once."""
        return Task(partial(self._sent, value))

    def result(self, task: Task) -> Any:
        """Wait for a task."""
        for _ in range(_MOST_LOSSES):
            self._threads()
            future = task.living()
            with suppress(CancelledError):
                while not future.done():
                    with suppress(TimeoutError):
                        future.exception(_POLL_SECONDS)
                    self._threads()
                fault = future.exception()
                if isinstance(fault, Exception) and not isinstance(fault, DeepzoomError):
                    cause = f"{type(fault).__name__}: {fault}".splitlines()[0]
                    raise DeepzoomError(
                        "the cluster failed; its scheduler and workers need this version of "
                        f"deepzoom, and enough memory: {quoted(cause, 200)}"
                    ) from fault
                return future.result()
        raise DeepzoomError("the cluster keeps losing its workers; they may need more memory")

    def in_order(self, tasks: Iterable[Task]) -> Iterator[Any]:
        """The results, with two tasks in flight for each of the cluster's threads."""
        begun: deque[Task] = deque()
        for task in tasks:
            begun.append(task)
            while len(begun) > 2 * max(self._threads(), 1):
                yield self.result(begun.popleft())
        while begun:
            yield self.result(begun.popleft())


@contextmanager
def _unlogged() -> Iterator[None]:
    """Silence Dask's client, which logs pages of traceback for faults that we report briefly."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def connect(address: str | None, workers: Workers) -> Iterator[Cluster | None]:
    """Connect to the scheduler at `address`. Without one, the work stays on this machine."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
        from distributed.comm import resolve_address
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install deepzoom with its cluster extra"
        ) from None
    with _unlogged():
        try:
            resolve_address(address)  # A client that fails on this is left half made.
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise InputError(f"no Dask scheduler answers at {quoted(address)}") from None
        try:
            (cluster := Cluster(client, workers)).wait_for_a_worker()
            yield cluster
        except DeepzoomError:
            raise
        except Exception as fault:
            # Dask raises errors of many kinds once its scheduler has gone.
            time.sleep(_POLL_SECONDS)
            if client.status != "running":
                raise DeepzoomError(_LOST) from fault
            raise
        finally:
            client.close()
