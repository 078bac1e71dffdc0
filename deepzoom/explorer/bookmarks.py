"""Bookmarks, which are location files in a folder."""

import os
import re
import threading
from itertools import count
from pathlib import Path

from deepzoom.api.saving import save_location
from deepzoom.explorer.limits import MOST_BOOKMARKS
from deepzoom.formats.locations.files import load_location
from deepzoom.model.location import Location
from deepzoom.support.errors import InputError, quoted
from deepzoom.support.files import is_plain_name

_MOST_STEM = 40


class Bookmarks:
    """A folder of bookmarks, made when the first is saved. Any location file in it is one."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._lock = folder, threading.Lock()

    def names(self) -> list[str]:
        """The files, from new to old."""
        entries = list(os.scandir(self.folder)) if self.folder.is_dir() else []
        files = [entry for entry in entries if entry.is_file() and not entry.name.startswith(".")]
        files.sort(key=lambda entry: (-entry.stat().st_mtime_ns, entry.name))
        return [entry.name for entry in files[:MOST_BOOKMARKS]]

    def _path(self, name: str) -> Path:
        if name not in self.names():
            raise InputError(f"there is no bookmark {quoted(name)}")
        return self.folder / name

    def load(self, name: str) -> Location:
        """The location in one of the files."""
        return load_location(self._path(name))

    def add(self, place: Location) -> str:
        """Save a location in a new file, which is named after it. Returns the file's name."""
        stem = re.sub(r"\W+", "-", place.name.lower())[:_MOST_STEM].strip("-")
        stem = stem if is_plain_name(stem) else "bookmark"
        with self._lock:
            if len(self.names()) >= MOST_BOOKMARKS:
                raise InputError(
                    f"{self.folder} has {MOST_BOOKMARKS:,} bookmarks, which is the limit"
                )
            self.folder.mkdir(exist_ok=True)
            names = (
                f"{stem}-{number}.toml" if number > 1 else f"{stem}.toml" for number in count(1)
            )
            name = next(name for name in names if not os.path.lexists(self.folder / name))
            return save_location(place, self.folder / name).name

    def remove(self, name: str) -> None:
        """Delete one of the files."""
        self._path(name).unlink()
