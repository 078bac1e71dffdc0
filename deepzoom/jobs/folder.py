"""A folder of finished pieces, from which interrupted work goes on."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from deepzoom.jobs.manifest import MANIFEST, Manifest, released_settings
from deepzoom.support.errors import DeepzoomError, InputError
from deepzoom.support.files import PARTIAL, discard, make_folder, patiently, write_whole
from deepzoom.support.lock import locked
from deepzoom.support.progress import Monitor

_LOCK = ".deepzoom-lock"
PIECE_PATTERN = "piece_[0-9]*"
_CHECKSUM_BYTES = 32


class Job:
    """An open job. `pattern` matches its pieces; no other file in the folder is ever touched."""

    def __init__(self, folder: Path, pattern: str) -> None:
        self.folder, self.pattern = folder, pattern

    def pieces(self) -> list[Path]:
        """The pieces on disk, whole or not."""
        return list(self.folder.glob(self.pattern))

    def put(self, name: str, data: bytes) -> None:
        """Store a piece, with a checksum."""
        checksum = hashlib.sha256(name.encode() + data).digest()
        write_whole(self.folder / name, data + checksum, disposable=True)

    def get(self, name: str) -> bytes | None:
        """A piece, or None if it is missing or damaged."""
        try:
            stored = (self.folder / name).read_bytes()
        except OSError:
            return None
        data = stored[:-_CHECKSUM_BYTES]
        return (
            data
            if hashlib.sha256(name.encode() + data).digest() == stored[-_CHECKSUM_BYTES:]
            else None
        )

    def taken(self, names: list[str], monitor: Monitor) -> Iterator[bytes]:
        """Finished pieces, one at a time, for joining."""
        for done, name in enumerate(names, 1):
            data = self.get(name)
            if data is None:
                raise DeepzoomError(f"{self.folder / name} was lost; run the command again")
            yield data
            monitor.report("joining", done, len(names))

    def clear(self) -> None:
        """Delete the pieces."""
        for path in self.pieces():
            patiently(path.unlink)


def piece_name(number: int) -> str:
    """The name of a piece, from its first frame or row."""
    return f"piece_{number:06}"


def beside(output: Path) -> Path:
    """The job folder of an output file."""
    return output.with_name(output.name + ".job")


def released_job(folder: Path, pattern: str) -> dict[str, object]:
    """The settings of a job that an earlier release began in a folder; empty if there is none."""
    return released_settings(folder) if Job(folder, pattern).pieces() else {}


def can_go_on(folder: Path, pattern: str, manifest: Manifest) -> bool:
    """Whether a folder holds pieces that were made with these settings."""
    return bool(Job(folder, pattern).pieces()) and not manifest.objection(folder)


@contextmanager
def open_job(folder: Path, pattern: str, manifest: Manifest, force: bool) -> Iterator[Job]:
    """Lock a job's folder, which is made if need be, and is removed again if it is left empty.

    Pieces made with other settings are refused, or with `force` deleted.
    """
    made, lock = not folder.exists(), ExitStack()
    make_folder(folder)
    try:
        lock.enter_context(locked(folder / _LOCK))
    except BlockingIOError:
        raise InputError(f"another deepzoom process is working in {folder}") from None
    except OSError as fault:
        raise InputError(f"cannot lock the folder {folder}: {fault.strerror}") from None
    job = Job(folder, pattern)
    try:
        if job.pieces() and (objection := manifest.objection(folder)):
            if not force:
                raise InputError(f"{folder} {objection}; use --force to start again")
            job.clear()
        for partial in folder.glob(f".*{PARTIAL}"):
            discard(partial)
        if not job.pieces():
            write_whole(folder / MANIFEST, manifest.text(), disposable=True)
        yield job
    finally:
        with lock:
            if empty := not job.pieces():
                discard(folder / MANIFEST)
        if empty and (made or folder.suffix == ".job"):
            with suppress(OSError):
                folder.rmdir()
