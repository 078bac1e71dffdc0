"""Picture files, each put together from bands of rows that were encoded apart."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import numpy as np

from deepzoom.formats.pictures.png import band_rows, compress_band, png_parts
from deepzoom.formats.pictures.profile import srgb_profile
from deepzoom.model.coloring import Coloring, has_transparency
from deepzoom.model.field import Pixels
from deepzoom.support.errors import InputError, quoted, warn
from deepzoom.support.files import atomic
from deepzoom.support.machine import require_memory

BAND_ROWS = 128
"""The rows in a band, and also the side of a TIFF tile."""
PICTURE_KINDS = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".tif": "tiff", ".tiff": "tiff"}
_JPEG_SIDE, _JPEG_COMMENT = 65500, 65533


def packed(parts: Iterable[bytes]) -> bytes:
    """Several byte strings as one."""
    return b"".join(struct.pack("<Q", len(part)) + part for part in parts)


def unpacked(data: bytes) -> Iterator[bytes]:
    """The reverse of `packed`."""
    end = 0
    while end < len(data):
        start = end + 8
        end = start + struct.unpack_from("<Q", data, end)[0]
        yield data[start:end]


@dataclass(frozen=True)
class PictureFormat:
    """A kind of file from `PICTURE_KINDS`, and the picture's shape."""

    kind: str
    width: int
    height: int
    bits: int = 8
    has_opacity: bool = False
    dpi: float | None = None

    @classmethod
    def of(
        cls, kind: str, size: tuple[int, int], bits: int, coloring: Coloring, dpi: float | None
    ) -> "PictureFormat":
        """The format for a picture in a coloring, with a warning if its transparency is lost."""
        if (is_clear := has_transparency(coloring)) and kind == "jpeg":
            warn("JPEG has no transparency, so black shows through; use PNG or TIFF")
        return cls(kind, *size, bits, is_clear and kind != "jpeg", dpi)

    def __post_init__(self) -> None:
        if self.bits not in (8, 16):
            raise InputError(f"bits must be 8 or 16, not {quoted(self.bits)}")
        if self.kind == "jpeg":
            if self.bits != 8 or max(self.width, self.height) > _JPEG_SIDE:
                raise InputError(
                    f"JPEG holds 8 bits and {_JPEG_SIDE:,} pixels a side; use PNG or TIFF"
                )
            require_memory(12 * self.width * self.height, "a JPEG of this size (try PNG or TIFF)")

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger]:
        """The type of one color component."""
        return np.dtype(f"<u{self.bits // 8}")

    @property
    def channels(self) -> int:
        """Red, green and blue, and then any opacity."""
        return 3 + self.has_opacity

    def blank(self, height: int, width: int) -> Pixels:
        """Room for a part of the picture."""
        return np.empty((height, width, self.channels), self.dtype)

    def encode(self, band: Pixels) -> bytes:
        """Encode a band: `BAND_ROWS` rows of RGB, or the rows left at the bottom."""
        if self.kind == "png":
            return compress_band(band)
        if self.kind == "jpeg":
            return band.tobytes()
        tiles = []
        for left in range(0, self.width, BAND_ROWS):
            tile = np.zeros((BAND_ROWS, BAND_ROWS, self.channels), self.dtype)
            part = band[:, left : left + BAND_ROWS]
            tile[: part.shape[0], : part.shape[1]] = part
            tile[:, 1:] = np.diff(tile, axis=1)
            tiles.append(zlib.compress(tile.tobytes(), 1))
        return packed(tiles)

    def decode(self, band: bytes, top: int) -> Iterable[Pixels]:
        """The reverse of `encode`, for the band that begins at the row `top`: its rows."""
        if self.kind == "png":
            return band_rows(band, self.width, self.bits, self.channels)
        if self.kind == "jpeg":
            return np.frombuffer(band, self.dtype).reshape(-1, self.width, 3)
        tiles = (np.frombuffer(zlib.decompress(tile), self.dtype) for tile in unpacked(band))
        squares = [tile.reshape(BAND_ROWS, BAND_ROWS, -1).cumsum(1, self.dtype) for tile in tiles]
        return np.hstack(squares)[: self.height - top, : self.width]

    def write(self, path: Path, bands: Iterable[bytes], comment: str) -> None:
        """Write the file, taking one band at a time."""
        with atomic(path) as file:
            if self.kind == "png":
                shape = self.height, self.width, self.channels
                file.writelines(png_parts(shape, self.bits, comment, bands, self.dpi))
            elif self.kind == "jpeg":
                file.write(self._jpeg(b"".join(bands), comment.encode()))
            else:
                self._write_tiff(file, bands, comment)

    def _jpeg(self, rgb: bytes, comment: bytes) -> bytes:
        from PIL import Image

        file = BytesIO()
        Image.frombytes("RGB", (self.width, self.height), rgb).save(
            file,
            "JPEG",
            quality=95,
            subsampling=0,
            icc_profile=srgb_profile(),
            dpi=(self.dpi or 0,) * 2,
        )
        data = file.getvalue()
        parts = (comment[at : at + _JPEG_COMMENT] for at in range(0, len(comment), _JPEG_COMMENT))
        segments = b"".join(b"\xff\xfe" + struct.pack(">H", len(part) + 2) + part for part in parts)
        header = 4 + int.from_bytes(data[4:6])
        return data[:header] + segments + data[header:]

    def _write_tiff(self, file: BinaryIO, bands: Iterable[bytes], comment: str) -> None:
        import tifffile

        big = self.channels * self.dtype.itemsize * self.width * self.height > 3.5e9
        with tifffile.TiffWriter(file, bigtiff=big, byteorder="<") as tiff:
            tiff.write(
                (tile for band in bands for tile in unpacked(band)),
                shape=(self.height, self.width, self.channels),
                dtype=self.dtype,
                photometric="rgb",
                extrasamples=["unassalpha"] * self.has_opacity or None,
                iccprofile=srgb_profile(),
                resolution=(self.dpi, self.dpi) if self.dpi else None,
                resolutionunit="inch" if self.dpi else None,
                tile=(BAND_ROWS, BAND_ROWS),
                compression="zlib",
                predictor=True,
                description=comment.encode(),
                software="deepzoom",
                metadata=None,
            )
