"""Outputs that appear whole or not at all."""

import glob
import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from deepzoom.support.errors import DeepzoomError, InputError

PathLike = str | os.PathLike[str]
PARTIAL = ".partial"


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
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as fault:
        missing = not os.path.isdir(folder)
        cause = f"there is no folder {folder}" if missing else fault.strerror
        raise InputError(f"cannot write {output}: {cause}") from None


def _partial_stem(path: Path) -> str:
    return f".{path.name[:40]}.{zlib.crc32(os.fsencode(path.name)):08x}."


def clear_partials(path: Path) -> None:
    """Delete what killed runs have left of a file."""
    for partial in path.parent.glob(f"{glob.escape(_partial_stem(path))}*{PARTIAL}"):
        with suppress(OSError):
            partial.unlink()


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A name to write to, which becomes `path` only when the block ends without an error."""
    partial = path.with_name(f"{_partial_stem(path)}{os.urandom(4).hex()}{PARTIAL}")
    try:
        yield partial
        partial.replace(path)
    except OSError as fault:
        raise DeepzoomError(f"cannot write {path}: {fault.strerror or fault}") from fault
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """`atomic_path` as an open file."""
    with atomic_path(path) as partial, partial.open("wb") as file:
        yield file


def write_whole(path: Path, data: bytes | str) -> None:
    """Write a file atomically; text is UTF-8."""
    with atomic(path) as file:
        file.write(data if isinstance(data, bytes) else data.encode(errors="replace"))


def checked_output(output: PathLike, kinds: Collection[str], force: bool) -> tuple[Path, str]:
    """An output that can be written, and which of the extensions `kinds` it has."""
    path = Path(output)
    kind = next((kind for kind in kinds if path.name.lower().endswith(kind)), None)
    if kind is None:
        raise InputError(f"cannot write {path}: its name must end in one of {', '.join(kinds)}")
    check_output(path, force)
    return path, kind


def require_disk(path: Path, needed: int) -> None:
    """Refuse a file that cannot fit."""
    if needed > (free := shutil.disk_usage(path.parent).free):
        raise InputError(
            f"{path} needs {needed / 1e9:,.1f} GB of disk space, and {free / 1e9:,.1f} GB is free"
        )


def make_room(folder: Path, room: int, spared: Path | None = None) -> None:
    """Delete a cache's files, those used longest ago first, until the rest fit in `room` bytes.

    `spared` is about to be replaced, and does not count.
    """
    for path in sorted(set(folder.iterdir()) - {spared}, key=lambda path: -path.stat().st_mtime):
        room -= path.stat().st_size
        if room < 0:
            path.unlink()
