"""Reference orbits that took long, kept in the user's cache folder up to a total size."""

import hashlib
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deepzoom.support.errors import DeepzoomError
from deepzoom.support.files import atomic, make_room
from deepzoom.support.machine import bytes_allowed, cache_folder
from deepzoom.support.workers import Workers

Arrays = dict[str, NDArray[Any]]

VERSION = 2
"""The cache's version. It must change with the rules for computing or compressing an orbit."""
_HEADINGS = 300
"""Bytes that the archive adds to an array."""
_DAMAGE = (OSError, ValueError, KeyError, EOFError, TypeError, RuntimeError, zipfile.BadZipFile)


def _capacity() -> int:
    return bytes_allowed("DEEPZOOM_ORBIT_CACHE_GB", 2_000_000_000)


def _file(key: str) -> Path:
    name = hashlib.sha256(f"{VERSION} {key}".encode()).hexdigest()[:32]
    return cache_folder() / "orbits" / f"{name}.npz"


def load(key: str, workers: Workers) -> Arrays | None:
    """A cached orbit, or None if it is absent or fails the archive's checksums."""
    path = _file(key)

    def read() -> Arrays | None:
        with suppress(*_DAMAGE):
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                if stored.zip.testzip() is not None or stored["key"].tobytes() != key.encode():
                    return None
                arrays = dict(stored)
            with suppress(OSError):
                path.touch()
            return arrays
        return None

    return workers.run(read) if _capacity() > 0 and os.path.exists(path) else None


def save(key: str, arrays: Arrays) -> None:
    """Keep an orbit if it fits, and drop those used longest ago. A failure here loses nothing."""
    named = arrays | {"key": np.frombuffer(key.encode(), np.uint8)}
    path, room = _file(key), _capacity() - sum(each.nbytes + _HEADINGS for each in named.values())
    if room < 0:
        return
    with suppress(OSError, DeepzoomError):
        path.parent.mkdir(parents=True, exist_ok=True)
        make_room(path.parent, room, spared=path)
        with atomic(path, disposable=True) as file:
            np.savez(file, **named)  # type: ignore[arg-type]
