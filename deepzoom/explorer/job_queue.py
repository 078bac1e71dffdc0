"""Posters and films, made one at a time. They outlive the tab that asked for them."""

import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path

from deepzoom.explorer.limits import MOST_QUEUED_JOBS
from deepzoom.explorer.orders import Order
from deepzoom.explorer.outbox import failure, for_the_page
from deepzoom.explorer.request import Json
from deepzoom.formats.locations.native import to_text
from deepzoom.support.errors import InputError, warnings_to
from deepzoom.support.files import write_whole
from deepzoom.support.progress import summed_up
from deepzoom.support.workers import Halt

_LISTED = 50
_TIDY_SECONDS = 1


@dataclass
class _Job:
    order: Order
    halt: Halt = field(default_factory=Halt)
    ended: Future[None] = field(default_factory=Future)
    state: str = "queued"
    """First "queued", then "running", and at last "done", "stopped" or "failed"."""
    message: str = ""
    progress: Json = field(default_factory=dict)
    _phases: dict[str, tuple[float, int]] = field(default_factory=dict)

    @property
    def is_active(self) -> bool:
        return self.state in ("queued", "running")

    def report(self, phase: str, done: int, total: int | None) -> None:
        began, first = self._phases.setdefault(phase, (time.monotonic(), done))
        pace = (time.monotonic() - began) / max(done - first, 1)
        left = pace * (total - done) if total and done > first else None
        self.progress = {"phase": phase, "done": done, "total": total, "left": left}

    def note(self, message: str) -> None:
        self.message = for_the_page(message)


class JobQueue:
    """The queue of posters and films. The page refers to a job only by its number."""

    def __init__(self, threads: int | None) -> None:
        self._threads = threads
        self._jobs: dict[int, _Job] = {}
        self._thread, self._lock = ThreadPoolExecutor(1, "deepzoom-jobs"), threading.Lock()

    def check(self, order: Order) -> None:
        """Refuse an order that would replace a file unasked, or for which there is no room."""
        active = [job.order.output.name.lower() for job in [*self._jobs.values()] if job.is_active]
        if order.output.name.lower() in active:
            raise InputError(f"{order.output.name} is being made already")
        if len(active) >= MOST_QUEUED_JOBS:
            raise InputError(f"at most {MOST_QUEUED_JOBS} jobs can wait")
        same = order.source.is_file() and order.source.read_bytes() == to_text(order.place).encode()
        for path in [order.output] if same else [order.output, order.source]:
            if os.path.lexists(path) and not order.force:
                raise InputError(f"{path.name} exists; choose another name, or tick Replace")

    def add(self, order: Order) -> None:
        """Queue an order. In the list, it replaces any earlier job with the same output."""
        with self._lock:
            self.check(order)
            write_whole(order.source, to_text(order.place))
            job = _Job(order)
            jobs = self._jobs | {max(self._jobs, default=0) + 1: job}
            recent = list(jobs)[-_LISTED:]
            self._jobs = {
                number: each
                for number, each in jobs.items()
                if each.is_active or (number in recent and each.order.output != order.output)
            }
            job.ended = self._thread.submit(self._run, job)

    def _job(self, number: int) -> _Job:
        if (job := self._jobs.get(number)) is None:
            raise InputError(f"there is no job {number}")
        return job

    def stop(self, number: int) -> None:
        """Stop a job. Its finished pieces are kept."""
        job = self._job(number)
        job.halt.set()
        with self._lock:
            job.state = "stopped" if job.state == "queued" else job.state

    def resume(self, number: int) -> None:
        """Queue a job again."""
        self.add(self._job(number).order)

    def output(self, number: int) -> Path:
        """The file that a job has made."""
        if (job := self._job(number)).state != "done" or not job.order.output.is_file():
            raise InputError(f"job {number} has no file")
        return job.order.output

    def listed(self) -> list[Json]:
        """The jobs, from new to old."""
        return [
            {"number": number, "kind": job.order.kind, "name": job.order.output.name}
            | {"command": job.order.command, "state": job.state, "message": job.message}
            | job.progress
            for number, job in reversed(self._jobs.items())
        ]

    def close(self) -> None:
        """Stop all the jobs, and give the running one a moment to tidy its files."""
        for job in self._jobs.values():
            job.halt.set()
        self._thread.shutdown(wait=False, cancel_futures=True)
        wait([job.ended for job in self._jobs.values() if job.state == "running"], _TIDY_SECONDS)

    def _run(self, job: _Job) -> None:
        with self._lock:
            if job.state != "queued":
                return
            job.state = "running"
        try:
            with warnings_to(job.note):
                job.order.run(
                    threads=self._threads, progress=summed_up(job.report), cancel=job.halt
                )
            job.state = "done"
        except Exception as fault:
            job.message = failure(fault).get("error", "")
            job.state = "failed" if job.message else "stopped"
