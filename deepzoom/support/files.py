"""Outputs that appear whole or not at all."""

import errno
import glob
import os
import re
import shutil
import time
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from deepzoom.support.errors import DeepzoomError, InputError, in_bytes, quoted

PathLike = str | os.PathLike[str]
PARTIAL = ".partial"
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6)
"""Seconds between attempts on a file that another program holds open."""


def as_path(value: object, name: str, wanted: str = "a path") -> Path:
    """A caller's value as a `Path`. `wanted` tells the error message what was expected."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be {wanted}, not {quoted(value)}")
    return Path(value)


def is_plain_name(name: str) -> bool:
    """Whether a name is that of a visible file on any system, with no folder in it."""
    device = re.match(r"(?i)(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$)", name)
    return not device and re.fullmatch(r"\w[\w .,+()-]{0,99}(?<![ .])", name) is not None


def check_output(path: Path, force: bool) -> None:
    """Refuse, before any work, a file that cannot or must not be written."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not force:
            raise InputError(f"{path} exists; use --force to replace it")
    except OSError as fault:
        raise InputError(f"cannot write {path}: {fault.strerror}") from None
    check_writable(path.parent, path)


def check_writable(folder: Path, output: Path) -> None:
    """Refuse `output` if no file can be made in `folder`."""
    # On Windows `os.access` ignores a folder's permissions, and `tempfile`, which trusts it,
    # tries two billion names.
    trial = folder / _partial_name(output)
    try:
        trial.touch(exist_ok=False)
    except OSError as fault:
        missing = not os.path.isdir(folder)
        cause = f"there is no folder {folder}" if missing else fault.strerror
        raise InputError(f"cannot write {output}: {cause}") from None
    discard(trial)


def make_folder(folder: Path, parents: bool = False) -> None:
    """Make a folder for outputs if need be, and refuse one that cannot take them."""
    try:
        folder.mkdir(parents=parents, exist_ok=True)
    except OSError as fault:
        cause = "it is a file" if isinstance(fault, FileExistsError) else fault.strerror
        raise InputError(f"cannot use the folder {folder}: {cause}") from None
    check_writable(folder, folder)


def discard(path: Path) -> None:
    """Delete a file, unless it is gone or cannot be deleted."""
    with suppress(OSError):
        path.unlink()


def patiently(change: Callable[[], object]) -> None:
    """Rename or delete a file, with retries: Windows refuses while a viewer or a virus scanner has
    it open."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    change()


def _partial_stem(path: Path) -> str:
    return f".{path.name[:40]}.{zlib.crc32(os.fsencode(path.name)):08x}."


def _partial_name(path: Path) -> str:
    return f"{_partial_stem(path)}{os.urandom(4).hex()}{PARTIAL}"


def clear_partials(path: Path) -> None:
    """Delete the partial copies of a file that killed runs have left behind."""
    for partial in path.parent.glob(f"{glob.escape(_partial_stem(path))}*{PARTIAL}"):
        discard(partial)


def _set_aside(partial: Path, path: Path) -> Path:
    """Give a finished file a free, visible name beside `path` if possible. Returns its path."""
    names = (path.with_stem(f"{path.stem}-new{n if n > 1 else ''}") for n in count(1))
    free = next(name for name in names if not os.path.lexists(name))
    with suppress(OSError):
        return partial.rename(free)
    return partial


def _flush(path: Path, flags: int) -> None:
    """Wait until a file, or a folder's list of names, is on the disk itself."""
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    except OSError as fault:
        if fault.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            raise
    finally:
        os.close(descriptor)


@contextmanager
def atomic_path(path: Path, *, disposable: bool = False) -> Iterator[Path]:
    """A name to write to, which becomes `path` only when the block ends without an error.

    The file is flushed to the disk, so that a power cut cannot lose it. If it cannot be renamed to
    `path`, it is kept under another name, unless it is `disposable`.
    """
    partial, precious = path.with_name(_partial_name(path)), False
    try:
        yield partial
        with suppress(PermissionError):  # A virus scanner may hold it.
            _flush(partial, os.O_WRONLY)
        precious = not disposable
        patiently(lambda: partial.replace(path))
        with suppress(PermissionError):  # Windows cannot open a folder.
            _flush(path.parent, os.O_RDONLY)
    except OSError as fault:
        message = f"cannot write {path}: {fault.strerror or fault}"
        if precious and os.path.exists(partial):
            message += f"; the finished file is kept as {_set_aside(partial, path)}"
        raise DeepzoomError(message) from fault
    finally:
        if not precious:
            discard(partial)


@contextmanager
def atomic(path: Path, *, disposable: bool = False) -> Iterator[BinaryIO]:
    """`atomic_path` as an open file."""
    with atomic_path(path, disposable=disposable) as partial, partial.open("wb") as file:
        yield file


def write_whole(path: Path, data: bytes | str, *, disposable: bool = False) -> None:
    """Write a file atomically; text is UTF-8."""
    with atomic(path, disposable=disposable) as file:
        file.write(data if isinstance(data, bytes) else data.encode(errors="replace"))


def checked_output(output: PathLike, kinds: Collection[str], force: bool) -> tuple[Path, str]:
    """An output that can be written, and which of the extensions `kinds` it has."""
    path = as_path(output, "output")
    kind = next((kind for kind in kinds if path.name.lower().endswith(kind)), None)
    if kind is None:
        raise InputError(f"cannot write {path}: its name must end in one of {', '.join(kinds)}")
    check_output(path, force)
    return path, kind


def require_disk(path: Path, needed: int) -> None:
    """Refuse a file that cannot fit."""
    if needed > (free := shutil.disk_usage(path.parent).free):
        raise InputError(
            f"{path} needs {in_bytes(needed)} of disk space, and {in_bytes(free)} is free"
        )


def make_room(folder: Path, room: int, spared: Path | None = None) -> None:
    """Delete a cache's files, those used longest ago first, until the rest fit in `room` bytes.

    `spared` is about to be replaced, and does not count.
    """
    for path in sorted(set(folder.iterdir()) - {spared}, key=lambda path: -path.stat().st_mtime):
        room -= path.stat().st_size
        if room < 0:
            discard(path)
