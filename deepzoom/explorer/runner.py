"""Work of which only the latest is wanted."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from deepzoom.support.workers import Halt


class Runner:
    """One thread, on which new work cancels the work before it and waits for that to end."""

    def __init__(self) -> None:
        self._thread, self._halt = ThreadPoolExecutor(1, "deepzoom-runner"), Halt()
        self._lock = threading.Lock()

    def start(self, work: Callable[[Halt], None]) -> None:
        """Run some work, which is called even if it has been cancelled by then."""
        with self._lock:
            self._halt.set()
            self._halt = Halt()
            self._thread.submit(work, self._halt)

    def stop(self) -> None:
        """Cancel the work."""
        self._halt.set()

    def close(self) -> None:
        """Cancel the work, and take no more."""
        with self._lock:
            self.stop()
            self._thread.shutdown(wait=False, cancel_futures=True)
