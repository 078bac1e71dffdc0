"""PNG, written in bands of rows that are compressed apart: in parallel, and in little memory.

Pillow needs the whole picture at once, uses one core, and cannot write 16-bit color.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from deepzoom.formats.pictures.profile import srgb_profile
from deepzoom.model.field import Pixels

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_SUB, _UP = 1, 2
_RGB, _RGBA = 2, 6
_METRES_AN_INCH = 0.0254
_ADLER_BASE = 65521
_BAND_HEADER = struct.Struct(">IQ")
_INFLATED_AT_ONCE = 1 << 13


def _chunk(kind: bytes, data: bytes) -> bytes:
    check = zlib.crc32(data, zlib.crc32(kind))
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", check)


def compress_band(pixels: Pixels) -> bytes:
    """Whole rows of RGB or RGBA as a piece for `png_parts`: a checksum, a length, and deflate
    blocks."""
    rows = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">")).view(np.uint8)
    rows, step = rows.reshape(len(pixels), -1), pixels.shape[2] * pixels.itemsize
    lines = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    lines[0, 0], lines[1:, 0] = _SUB, _UP
    lines[0, 1:] = rows[0]
    lines[0, 1 + step :] -= rows[0, :-step]
    np.subtract(rows[1:], rows[:-1], out=lines[1:, 1:])
    packer = zlib.compressobj(1, wbits=-15, strategy=zlib.Z_RLE)
    blocks = packer.compress(lines.data) + packer.flush(zlib.Z_FULL_FLUSH)
    return _BAND_HEADER.pack(zlib.adler32(lines.data), lines.size) + blocks


def band_rows(band: bytes, width: int, bits: int, channels: int) -> Iterator[Pixels]:
    """The reverse of `compress_band`, a row at a time."""
    step, unpacker = channels * bits // 8, zlib.decompressobj(-15)
    pending, row = b"", np.zeros((width, step), np.uint8)
    for start in range(_BAND_HEADER.size, len(band), _INFLATED_AT_ONCE):
        pending += unpacker.decompress(band[start : start + _INFLATED_AT_ONCE])
        whole = len(pending) - len(pending) % (1 + row.size)
        for line in np.frombuffer(pending, np.uint8, whole).reshape(-1, 1 + row.size):
            change = line[1:].reshape(row.shape)
            row = row + change if line[0] == _UP else change.cumsum(0, np.uint8)
            yield row.view(f">u{bits // 8}")
        pending = pending[whole:]


def png_parts(
    shape: tuple[int, ...],
    bits: int,
    comment: str,
    bands: Iterable[bytes],
    dpi: float | None = None,
) -> Iterator[bytes]:
    """The bytes of the file, in order. `shape` is its height, its width and its channels.

    One that has a `dpi` is for print, and so holds the profile of sRGB instead of only naming it.
    """
    height, width, channels = shape
    kind = _RGBA if channels == 4 else _RGB
    yield SIGNATURE + _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, bits, kind, 0, 0, 0))
    if dpi:
        yield _chunk(b"iCCP", b"sRGB\0\0" + zlib.compress(srgb_profile()))
        yield _chunk(b"pHYs", struct.pack(">IIB", *[round(dpi / _METRES_AN_INCH)] * 2, 1))
    else:
        yield _chunk(b"sRGB", b"\0")
    if comment:
        yield _chunk(b"iTXt", b"Comment\0\0\0\0\0" + comment.encode())
    yield _chunk(b"IDAT", b"\x78\x01")
    low, high = 1, 0  # The two sums of the whole stream's Adler-32 (RFC 1950), from the bands'.
    for band in bands:
        check, length = _BAND_HEADER.unpack_from(band)
        high = (high + (check >> 16) + length * (low - 1)) % _ADLER_BASE
        low = (low + (check & 0xFFFF) - 1) % _ADLER_BASE
        yield _chunk(b"IDAT", band[_BAND_HEADER.size :])
    yield _chunk(b"IDAT", b"\x03\x00" + struct.pack(">HH", high, low)) + _chunk(b"IEND", b"")


def png_bytes(pixels: Pixels, comment: str = "") -> bytes:
    """A whole file."""
    return b"".join(png_parts(pixels.shape, 8 * pixels.itemsize, comment, [compress_band(pixels)]))


def is_whole_png(data: bytes, width: int, height: int) -> bool:
    """Whether `data` is a PNG of this size with every chunk intact."""
    if data[:8] != SIGNATURE or data[16:24] != struct.pack(">II", width, height):
        return False
    start, kind = 8, b""
    while start < len(data):
        end = start + 8 + int.from_bytes(data[start : start + 4])
        kind = data[start + 4 : start + 8]
        if data[end : end + 4] != struct.pack(">I", zlib.crc32(data[start + 4 : end])):
            return False
        start = end + 4
    return kind == b"IEND"
