"""Raw fields as NumPy .npz files. The format's version and the location go in the zip comment."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from deepzoom.support.files import atomic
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
