"""The location's text inside a picture, a video or a raw field."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from deepzoom.formats.text import MOST_BYTES
from deepzoom.support.errors import InputError

EXR_MARK, ZIP_MARK = b"\x76\x2f\x31\x01", b"PK\x03\x04"
EXR_ATTRIBUTES = ("deepzoom", "KallesFraktaler2+", "Fraktaler3")


def _png_text(kind: bytes, data: bytes) -> bytes:
    """The text of a PNG text chunk, from the bytes that follow its keyword."""
    if kind == b"tEXt":
        return data
    if kind == b"zTXt":
        is_packed, text = True, data[1:]
    else:
        is_packed, text = bool(data[0]), data[2:].split(b"\0", 2)[2]
    return zlib.decompressobj().decompress(text, MOST_BYTES) if is_packed else text


def _png(file: BinaryIO) -> bytes:
    file.seek(8)
    while len(header := file.read(8)) == 8:
        length, kind = struct.unpack(">I4s", header)
        if kind in (b"tEXt", b"zTXt", b"iTXt") and length <= MOST_BYTES:
            key, _, text = file.read(length).partition(b"\0")
            if key.lower() == b"comment":
                return _png_text(kind, text)
            length = 0
        file.seek(length + 4, 1)
    return b""


def _jpeg(file: BinaryIO) -> Iterator[bytes]:
    file.seek(2)
    while len(header := file.read(4)) == 4 and header[0] == 0xFF and header[1] != 0xDA:
        data = file.read(max(int.from_bytes(header[2:]) - 2, 0))
        if header[1] == 0xFE:
            yield data


def _exr(file: BinaryIO) -> bytes:
    header, at, found = file.read(MOST_BYTES), 8, {}
    while header[at]:
        name_end = header.index(0, at)
        start = header.index(0, name_end + 1) + 5
        name, at = header[at:name_end], start + int.from_bytes(header[start - 4 : start], "little")
        found[name.decode("latin-1")] = header[start:at]
    return next((found[name] for name in EXR_ATTRIBUTES if name in found), b"")


def _by_library(file: BinaryIO, head: bytes) -> bytes | str | None:
    if head.startswith(ZIP_MARK):
        from deepzoom.formats.raw.npz import comment_of

        return comment_of(zipfile.ZipFile(file))
    if head[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        import tifffile

        with tifffile.TiffFile(file) as tiff:
            return str(tiff.pages.first.description)
    if head.startswith((b"GIF87a", b"GIF89a")) or head[8:12] == b"WEBP":
        from PIL import ExifTags, Image

        with Image.open(file) as picture:
            text = picture.getexif().get(ExifTags.Base.ImageDescription, "")
            return picture.info.get("comment") or (
                text.encode("latin-1") if isinstance(text, str) else bytes(text)
            )
    if head[4:8] == b"ftyp" or head.startswith(b"\x1a\x45\xdf\xa3"):
        import av

        with av.open(file, "r", "mp4" if head[4:8] == b"ftyp" else "matroska") as film:
            return film.metadata.get("comment") or film.metadata.get("COMMENT", "")
    return None


def embedded_text(path: Path) -> bytes | None:
    """The text, or None if the file is of no kind that embeds one."""
    try:
        with path.open("rb") as file:
            head = file.read(12)
            file.seek(0)
            if head.startswith(b"\x89PNG"):
                text: bytes | str | None = _png(file)
            elif head.startswith(b"\xff\xd8\xff"):
                text = b"".join(_jpeg(file))
            else:
                text = _exr(file) if head.startswith(EXR_MARK) else _by_library(file, head)
    except InputError:
        raise
    except PermissionError as fault:
        raise InputError(f"cannot read it: {fault.strerror}") from None
    except Exception as fault:  # Each library has its own errors for a damaged file.
        raise InputError("it is damaged, and its location cannot be read") from fault
    if text is not None and not text:
        raise InputError("it has no location embedded in it")
    return text.encode() if isinstance(text, str) else text
