"""A lock between processes, whose file is gone once it is released."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from deepzoom.support.errors import warn
from deepzoom.support.files import discard

if sys.platform == "win32":

    @contextmanager
    def locked(path: Path) -> Iterator[None]:
        """Hold the lock, or raise `BlockingIOError` at once if another does.

        Windows cannot delete a file that a process has open, so deleting the file never breaks
        another process's lock.
        """
        from filelock import FileLock, Timeout

        try:
            (lock := FileLock(path)).acquire(timeout=0)
        except Timeout:
            raise BlockingIOError from None
        try:
            yield
        finally:
            lock.release()
            discard(path)

else:
    import fcntl

    def _take(descriptor: int, path: Path) -> bool:
        """Lock an open file, and say whether it is still the one at `path`."""
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as fault:
            if fault.errno != errno.ENOSYS:
                raise
            warn(f"the file system of {path.parent} has no locks; run one command there at a time")
        with suppress(FileNotFoundError):
            return os.path.samestat(os.fstat(descriptor), path.stat())
        return False

    @contextmanager
    def locked(path: Path) -> Iterator[None]:
        """Hold the lock, or raise `BlockingIOError` at once if another does.

        Only the holder of the lock deletes the file. A process that opened the file just before
        that will lock a deleted file, notice this, and try again. `filelock` is not used here,
        because its versions differ on both points.
        """
        while True:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            try:
                if _take(descriptor, path):
                    try:
                        yield
                    finally:
                        discard(path)
                    return
            finally:
                os.close(descriptor)
