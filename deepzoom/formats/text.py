"""Text files as people save them, in any encoding and with any line ends."""

import codecs
import locale
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from deepzoom.support.errors import InputError, quoted

MOST_BYTES = 64_000_000
STANDARD_INPUT = "-"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JAPANESE = re.compile("[\u2212\u3000-\u30ff\uff01-\uff5e]|[\u4e00-\u9fff]{2}")
"""Matches Japanese text. Western text misread as Japanese gives only lone ideographs."""
INVISIBLE = "\ufeff\u200b\x1a\xad"
"""Invisible characters that editors slip into a text, and that `decode` takes out."""


def read_bytes(path: Path) -> bytes:
    """A file's contents, or standard input for "-". One that is too large is not read."""
    size, data = 0, b""
    try:
        if str(path) == STANDARD_INPUT:
            data = sys.stdin.buffer.read(MOST_BYTES + 1)
        elif (size := path.stat().st_size) <= MOST_BYTES:
            with path.open("rb") as file:
                data = file.read(size or MOST_BYTES + 1)
    except (OSError, ValueError) as fault:
        raise InputError(f"cannot read it: {getattr(fault, 'strerror', None) or fault}") from None
    if max(size, len(data)) > MOST_BYTES:
        raise InputError(f"it is larger than the limit of {MOST_BYTES // 1_000_000} MB")
    return data


def _from_code_page(data: bytes) -> str:
    """Decode in the machine's own code page; or, if that is Western or UTF-8, as Japanese or
    Western, whichever the text looks like."""
    if (own := locale.getencoding().lower()) not in ("utf-8", "cp1252", "cp65001"):
        with suppress(UnicodeDecodeError, LookupError):
            return data.decode(own)
    with suppress(UnicodeDecodeError):
        if _JAPANESE.search(text := data.decode("cp932")):
            return text
    return data.decode("cp1252", "replace")


def unfenced(text: str) -> str:
    """Text without the Markdown fence that a chat or a forum puts around code."""
    return re.sub(r"(?m)^[ \t]*+```\w*+[ \t]*+$", "", text)


def decode(data: bytes) -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or a code page of Windows."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:200]
    if encoding == "utf-8" and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = _from_code_page(data)
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError("it is not a text file")
    return re.sub("\r+\n|\r", "\n", text).translate(dict.fromkeys(map(ord, INVISIBLE)))


def unwrapped(text: str) -> str:
    """Join each line that starts with a digit and has no = to the key=value line before it."""
    return re.sub(r"[ \t]?\n[ \t]*+(?=\d[^=\n]*+(?:\n|$))", "", text)


def unique(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Values by lower-case key. A key may be repeated, but only with the same value."""
    values: dict[str, str] = {}
    for key, value in pairs:
        if values.setdefault(key.lower(), value) != value:
            first = values[key.lower()]
            raise InputError(f"{key} is given twice, as {quoted(first)} and as {quoted(value)}")
    return values
