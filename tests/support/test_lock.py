"""The lock on a job's folder."""

import errno
import sys
from pathlib import Path

import pytest

from deepzoom import DeepzoomWarning
from deepzoom.support.lock import locked

SMALL = "--size 48x32 -q"
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has other locks")


def test_a_finished_frame_folder_has_no_lock(run):
    assert run(f"zoom home --frames 2 {SMALL} -o frames/").status == 0
    assert len(list(Path("frames").glob("frame_*"))) == 2
    assert not Path("frames/.deepzoom-lock").exists()


@posix
def test_a_lock_on_a_deleted_file_does_not_count(monkeypatch):
    """Between our opening and our locking, one holder leaves and the next arrives."""
    import fcntl

    path, flock = Path("lock"), fcntl.flock
    first, second = locked(path), locked(path)

    def late(descriptor, operation):
        monkeypatch.setattr(fcntl, "flock", flock)
        first.__exit__(None, None, None)
        second.__enter__()
        flock(descriptor, operation)

    first.__enter__()
    monkeypatch.setattr(fcntl, "flock", late)
    with pytest.raises(BlockingIOError), locked(path):
        pass
    assert path.exists()
    second.__exit__(None, None, None)
    assert not path.exists()


@posix
def test_a_file_system_without_locks_gets_a_warning(monkeypatch):
    def missing(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", missing)
    with pytest.warns(DeepzoomWarning, match="no locks"), locked(Path("lock")):
        pass
