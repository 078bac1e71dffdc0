"""A zip archive whose members are uncompressed, and are all written at the same time.

`zipfile` writes one member at a time, but a raw field comes in bands of all its arrays. The records
are those of PKWARE's APPNOTE.TXT, always with the sizes of ZIP64.
"""

import struct
import zlib
from typing import BinaryIO

from deepzoom.support.progress import Monitor

_CHUNK = 1 << 19
"""Bytes written at a time: few enough to be still in the processor's cache after their checksum."""
_ZIP64, _ELSEWHERE = 45, 0xFFFFFFFF
"""The version of the format that is needed, and the mark of a number that is in a ZIP64 field."""
_FIRST_DAY = 0x21
"""Every member's date, 1 January 1980. It is fixed so that equal fields give equal files."""


class Member:
    """A file of a known size at an offset in an archive, which is filled from its start."""

    def __init__(self, file: BinaryIO, name: str, offset: int, size: int) -> None:
        self._file, self._name, self._offset, self._size = file, name.encode(), offset, size
        self._checksum = 0
        self._next = offset + len(self._local_header())
        self.end = self._next + size

    def write(self, data: memoryview, monitor: Monitor) -> None:
        """Add the next bytes."""
        self._file.seek(self._next)
        for start in range(0, len(data), _CHUNK):
            monitor.check()
            self._checksum = zlib.crc32(data[start : start + _CHUNK], self._checksum)
            self._next += self._file.write(data[start : start + _CHUNK])

    def _described(self, *numbers: int) -> tuple[bytes, bytes]:
        """The fields that the local and central headers share; and the member's name, followed by a
        ZIP64 field of these numbers."""
        extra = struct.pack(f"<HH{len(numbers)}Q", 1, 8 * len(numbers), *numbers)
        flags = method = time = 0
        start = struct.pack("<5H", _ZIP64, flags, method, time, _FIRST_DAY)
        sizes = _ELSEWHERE, _ELSEWHERE, len(self._name), len(extra)
        return start + struct.pack("<3L2H", self._checksum, *sizes), self._name + extra

    def _local_header(self) -> bytes:
        return b"PK\3\4" + b"".join(self._described(self._size, self._size))

    def finish(self) -> bytes:
        """Write its header, now that its checksum is known. Returns its entry in the directory."""
        assert self._next == self.end
        self._file.seek(self._offset)
        self._file.write(self._local_header())
        start, end = self._described(self._size, self._size, self._offset)
        comment = disk = inner_attributes = attributes = 0
        place = struct.pack("<3H2L", comment, disk, inner_attributes, attributes, _ELSEWHERE)
        return b"PK\1\2" + struct.pack("<H", _ZIP64) + start + place + end


def write_directory(file: BinaryIO, members: list[Member], comment: bytes) -> None:
    """End an archive whose members are all filled."""
    directory = b"".join(member.finish() for member in members)
    start, count, size = max(member.end for member in members), len(members), len(directory)
    record = struct.pack("<2H2L4Q", _ZIP64, _ZIP64, 0, 0, count, count, size, start)
    locator = struct.pack("<LQL", 0, start + size, 1)
    end = struct.pack("<4H2LH", 0, 0, count, count, size, min(start, _ELSEWHERE), len(comment))
    file.seek(start)
    file.write(directory + b"PK\6\6" + struct.pack("<Q", len(record)) + record)
    file.write(b"PK\6\7" + locator + b"PK\5\6" + end + comment)
