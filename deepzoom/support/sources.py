"""The package's own source files, which tell one copy of it from another."""

import hashlib
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def source_files(folder: str = str(_PACKAGE)) -> Iterator[os.DirEntry[str]]:
    """Every module's file."""
    for entry in os.scandir(folder):
        if entry.name.endswith(".py"):
            yield entry
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from source_files(entry.path)


@cache
def edition() -> str:
    """A name for this exact source code, from its digest. It is the same on every system."""
    texts = sorted(Path(file).read_text("utf-8") for file in source_files())
    return f"deepzoom with the digest {hashlib.sha256(''.join(texts).encode()).hexdigest()[:12]}"
