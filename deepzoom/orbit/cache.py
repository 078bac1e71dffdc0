"""Reference orbits that took long, kept in the user's cache folder up to a total size."""

import hashlib
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import gmpy2
import numpy as np

from deepzoom.approximation.table import Exponents
from deepzoom.compiler.jit import Complexes
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.files import atomic, make_room
from deepzoom.support.machine import bytes_allowed, cache_folder
from deepzoom.support.workers import Workers

Steps = tuple[Complexes, Exponents, tuple[Any, Any]]
"""The rounded values, and the parts of the last one in full."""

VERSION = 1
_DAMAGE = (OSError, ValueError, KeyError, EOFError, TypeError, RuntimeError, zipfile.BadZipFile)


def _capacity() -> int:
    return bytes_allowed("DEEPZOOM_ORBIT_CACHE_GB", 2_000_000_000)


def _file(key: str) -> Path:
    name = hashlib.sha256(f"{VERSION} {key}".encode()).hexdigest()[:32]
    return cache_folder() / "orbits" / f"{name}.npz"


def load(key: str, precision: int, workers: Workers) -> Steps | None:
    """An orbit, unless it is absent or fails the archive's checksums."""
    path = _file(key)

    def read() -> Steps | None:
        with suppress(*_DAMAGE):
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                if stored.zip.testzip() is not None or stored["key"].tobytes() != key.encode():
                    return None
                x, y = (
                    gmpy2.mpfr(part, precision, 16)
                    for part in stored["end"].tobytes().decode().split()
                )
                steps = stored["values"], stored["exponents"], (x, y)
            path.touch()
            return steps
        return None

    return workers.run(read) if _capacity() > 0 and path.exists() else None


def save(key: str, steps: Steps, workers: Workers) -> None:
    """Keep an orbit if it fits, and drop those used longest ago. A failure here loses nothing."""
    values, exponents, (x, y) = steps
    path, room = _file(key), _capacity() - values.nbytes - exponents.nbytes
    if room < 0:
        return
    workers.monitor.check()
    with suppress(OSError, DeepzoomError):
        path.parent.mkdir(exist_ok=True)
        make_room(path.parent, room)
        name, end = (np.frombuffer(text.encode(), np.uint8) for text in (key, f"{x:a} {y:a}"))
        with atomic(path) as file:
            np.savez(file, key=name, end=end, values=values, exponents=exponents)
