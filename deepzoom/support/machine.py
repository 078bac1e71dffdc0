"""What this computer offers: cores, a clock, memory and a cache folder."""

import os
import sys
import time
from _thread import LockType, RLock
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from numbers import Integral
from pathlib import Path

from deepzoom.support.errors import InputError, in_bytes, quoted

MOST_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """`threads` if it is valid, or the number of usable cores for None."""
    if threads is None:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    if not isinstance(threads, Integral) or not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads must be from 1 to {MOST_THREADS}, not {quoted(threads)}")
    return int(threads)


def thread_seconds() -> float:
    """A clock for timing this thread's work.

    It is CPU time, except on Windows, which counts that in steps of 16 ms; there it is wall time.
    """
    return time.perf_counter() if sys.platform == "win32" else time.thread_time()


def bytes_allowed(variable: str, default: int) -> int:
    """The bytes that an environment variable gives in gigabytes."""
    setting = os.environ.get(variable)
    try:
        return int(float(setting) * 1e9) if setting else default
    except (ValueError, OverflowError):
        raise InputError(f"{variable} is not a number: {quoted(setting)}") from None


def memory() -> int:
    """Bytes that one job may use: DEEPZOOM_MEMORY_GB, or three quarters of the machine's."""
    if sys.platform == "win32":
        import psutil

        installed = psutil.virtual_memory().total
    else:
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):  # Only a container has this limit.
        installed = min(installed, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return bytes_allowed("DEEPZOOM_MEMORY_GB", installed * 3 // 4)


def require_memory(needed: int, what: str) -> None:
    """Refuse work that cannot fit."""
    if needed > memory():
        raise InputError(
            f"{what} needs {in_bytes(needed)} of memory, and {in_bytes(memory())} may be used"
        )


def cache_folder() -> Path:
    """DEEPZOOM_CACHE or the user's cache folder. It may be missing, or read-only."""
    from platformdirs import user_cache_dir

    return Path(os.environ.get("DEEPZOOM_CACHE") or user_cache_dir("deepzoom", appauthor=False))


@contextmanager
def priority_kept() -> Iterator[None]:
    """Give this thread its scheduling policy back, if a library changes it in the block."""
    if sys.platform != "linux":
        yield
        return
    policy, priority = os.sched_getscheduler(0), os.sched_getparam(0)
    try:
        yield
    finally:
        if os.sched_getscheduler(0) != policy:
            os.sched_setscheduler(0, policy, priority)


def hold_across_forks(lock: LockType | RLock) -> None:
    """Make a fork wait for a lock, which would otherwise stay held for ever in the child.

    A fork takes such locks in the reverse of the order in which they were named here.
    """
    if sys.platform != "win32":
        release = lock.release
        os.register_at_fork(before=lock.acquire, after_in_parent=release, after_in_child=release)
