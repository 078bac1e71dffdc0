"""One thread's long orbit holds up no other thread, and no forked process."""

import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import deepzoom
from deepzoom import Location

ENDLESS = Location(real="-0.75", imag="0.00000000" + "1" * 3010, zoom="1e3000", iterations=10**10)


@pytest.fixture
def pool(monkeypatch):
    """Threads, of which one is inside a reference orbit that would take hours."""
    monkeypatch.setenv("DEEPZOOM_ORBIT_CACHE_GB", "0")
    begun, stop = threading.Event(), threading.Event()

    def watch(phase, done, _):
        if phase == "reference orbit" and done:
            begun.set()

    with ThreadPoolExecutor() as threads:
        slow = threads.submit(deepzoom.render_field, ENDLESS, (8, 8), progress=watch, cancel=stop)
        try:
            assert begun.wait(60)
            yield threads
            assert not slow.done()
        finally:
            stop.set()


def inside_count():
    return int((deepzoom.render_field(Location(iterations=50), (16, 9)).iterations < 0).sum())


def test_another_thread_draws_and_can_be_cancelled(pool):
    assert pool.submit(inside_count).result(200) > 0
    stop = threading.Event()
    other = pool.submit(deepzoom.render_field, ENDLESS, (8, 8), cancel=stop)
    threading.Timer(0.2, stop.set).start()
    assert isinstance(other.exception(200), deepzoom.CancelledError)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_process_draws(pool):
    with multiprocessing.get_context("fork").Pool(1) as child:
        assert child.apply_async(inside_count).get(200) == inside_count()
