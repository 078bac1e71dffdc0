"""Raw fields as NumPy .npz files. The format's version and the location go in the zip comment."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from deepzoom.formats.tables import check_version
from deepzoom.formats.text import MOST_BYTES
from deepzoom.model.field import KINDS, Field
from deepzoom.support.errors import InputError
from deepzoom.support.files import atomic
from deepzoom.support.machine import require_memory
from deepzoom.support.progress import Monitor

VERSION = 1
HEADING = b"# deepzoom raw field, version "
LONG_COMMENT = "location.toml"
"""The member that holds a location too long for a zip comment."""
_MOST_COMMENT = 65535
_CHUNK = 1 << 24


def write_npz(path: Path, arrays: dict[str, NDArray[Any]], comment: str, monitor: Monitor) -> None:
    """Write contiguous arrays, uncompressed."""
    heading, text = HEADING + b"%d\n" % VERSION, comment.encode()
    with atomic(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array_header_1_0(member, npy.header_data_from_array_1_0(array))
                data = array.reshape(-1).view(np.uint8).data
                for start in range(0, len(data), _CHUNK):
                    monitor.check()
                    member.write(data[start : start + _CHUNK])
        if len(heading + text) > _MOST_COMMENT:
            archive.writestr(zipfile.ZipInfo(LONG_COMMENT), text)
            text = b""
        archive.comment = heading + text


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
                name: np.ascontiguousarray(stored[name], kind)
                for name, kind in KINDS.items()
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
