"""Raw fields as NumPy .npz files. The format's version and the location go in the zip comment."""

import io
import math
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from deepzoom.formats.raw.archive import Member, write_directory
from deepzoom.formats.tables import check_version
from deepzoom.formats.text import MOST_BYTES
from deepzoom.model.field import CHANNELS, Field
from deepzoom.support.errors import InputError
from deepzoom.support.files import atomic
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor

VERSION = 1
HEADING = b"# deepzoom raw field, version "
LONG_COMMENT = "location.toml"
"""The member that holds a location too long for a zip comment."""
_MOST_COMMENT = 65535

Arrays = dict[str, NDArray[np.generic]]


def _npy_heading(part: NDArray[np.generic], rows: int | None) -> tuple[bytes, int]:
    """The .npy header of the array that begins with `part`, and the size of its values in bytes."""
    shape, heading = part.shape if rows is None else (rows, *part.shape[1:]), io.BytesIO()
    npy.write_array_header_1_0(heading, npy.header_data_from_array_1_0(part) | {"shape": shape})
    return heading.getvalue(), math.prod(shape) * part.itemsize


def write_npz(
    path: Path, bands: Iterable[Arrays], rows: int | None, comment: str, monitor: Monitor
) -> None:
    """Write contiguous arrays, uncompressed: whole, or in bands that add up to so many `rows`."""
    heading, text = HEADING + b"%d\n" % VERSION, comment.encode()
    members: dict[str, Member] = {}
    with atomic(path) as file:

        def begin(name: str, start: bytes, more: int) -> None:
            offset = max((member.end for member in members.values()), default=0)
            members[name] = Member(file, name, offset, len(start) + more)
            members[name].write(memoryview(start), monitor)

        for band in bands:
            with monitor.timing("writing"):
                for name, part in band.items():
                    if f"{name}.npy" not in members:
                        begin(f"{name}.npy", *_npy_heading(part, rows))
                    members[f"{name}.npy"].write(part.reshape(-1).view(np.uint8).data, monitor)
        if len(heading + text) > _MOST_COMMENT:
            begin(LONG_COMMENT, text, 0)
            text = b""
        write_directory(file, [*members.values()], heading + text)


def comment_of(archive: zipfile.ZipFile) -> bytes:
    """The location's text; empty for an archive that is not one of ours."""
    heading, _, text = archive.comment.partition(b"\n")
    if not heading.startswith(HEADING):
        return b""
    check_version(int(heading.removeprefix(HEADING)), VERSION)
    if LONG_COMMENT in archive.namelist():
        with archive.open(LONG_COMMENT) as member:
            return member.read(MOST_BYTES)
    return text


def read_npz(path: Path) -> Field:
    """The field of a file. Nothing in it is unpickled."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            require_memory(2 * sum(item.file_size for item in stored.zip.infolist()), "its field")
            arrays: dict[str, Any] = {
                name: np.ascontiguousarray(stored[name], channel.kind)
                for name, channel in CHANNELS.items()
                if name in stored
            }
            field = Field(**arrays)
    except InputError:
        raise
    except (
        OSError,
        ValueError,
        EOFError,
        TypeError,
        RuntimeError,
        MemoryError,
        zipfile.BadZipFile,
    ):
        raise InputError("it is a damaged raw field") from None
    if field.smooth.ndim != 2 or any(
        array.shape != field.smooth.shape for array in arrays.values()
    ):
        raise InputError("its arrays are not all of one shape, with two axes")
    return field
