"""The settings that a job's pieces depend on, and whether new pieces would match them."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

from deepzoom.formats import released
from deepzoom.model.location import Location
from deepzoom.rendering.version import PIXELS_VERSION, alike_since
from deepzoom.support.errors import quoted

VERSION = 2
MANIFEST = ".deepzoom-job.json"
_MOST_CHANGES = 4


class _Entry(NamedTuple):
    key: str
    value: object
    """The value after a round trip through JSON."""
    is_default: bool


def _entries(key: str, value: Any, default: object = None) -> Iterator[_Entry]:
    """The leaf values inside dataclasses, mappings and lists of those, by their dotted keys."""
    members: list[tuple[object, object, object]]
    if is_dataclass(value):
        members = [(each.name, getattr(value, each.name), each.default) for each in fields(value)]
    elif isinstance(value, Mapping):
        members = [(name, item, None) for name, item in value.items()]
    elif isinstance(value, list | tuple) and any(map(_is_table, value)):
        members = [(index, item, None) for index, item in enumerate(value)]
    else:
        yield _Entry(key, json.loads(json.dumps(value, default=str)), value == default)
        return
    for name, item, usual in members:
        yield from _entries(f"{key}.{name}" if key else str(name), item, usual)


def _is_table(value: object) -> bool:
    return is_dataclass(value) or isinstance(value, Mapping)


def released_settings(folder: Path) -> dict[str, object]:
    """A job's settings if its manifest is of version 1, and otherwise an empty dict."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        stored = json.loads((folder / MANIFEST).read_bytes())
        entries = _entries("", dict(stored["settings"])) if stored["version"] == 1 else ()
        return {entry.key: entry.value for entry in entries}
    return {}


@dataclass(frozen=True)
class Manifest:
    """What a job depends on: a location, apart from its `unused` fields, and further settings.

    A setting that an older job lacks counts as having had its default, which outside a dataclass
    is None. So a new setting stops no job, as long as its default draws what was drawn before it.
    """

    location: Location
    settings: Mapping[str, object]
    unused: tuple[str, ...] = ()

    def _entries(self) -> list[_Entry]:
        every = (*_entries("", self.location), *_entries("", self.settings))
        return [entry for entry in every if entry.key.partition(".")[0] not in self.unused]

    def text(self) -> str:
        """What is kept in the job's folder."""
        settings = {entry.key: entry.value for entry in self._entries()}
        stored = {"version": VERSION, "pixels": PIXELS_VERSION, "settings": settings}
        return json.dumps(stored, indent=1)

    def objection(self, folder: Path) -> str | None:
        """Why the pieces in a folder cannot be used; None if they can."""
        try:
            stored = json.loads((folder / MANIFEST).read_bytes())
            version, pixels = stored["version"], stored.get("pixels", 1)
            if version > VERSION or pixels > PIXELS_VERSION:
                return "is from a newer deepzoom"
            before = {entry.key: entry.value for entry in _entries("", dict(stored["settings"]))}
            if version == 1:
                is_webm = folder.name.lower().endswith(".webm.job")
                before = released.job_settings(before, is_webm, self.location.params)
        except FileNotFoundError:
            return "already holds other work"
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return f"has a damaged {MANIFEST}"
        if changes := self._changes(before, version):
            return f"was begun with other settings: {'; '.join(changes[:_MOST_CHANGES])}"
        if pixels < alike_since(self.location):
            return "was begun by an older deepzoom, and only that can finish it to match"
        return None

    def _changes(self, before: dict[str, Any], version: int) -> list[str]:
        """A job of version 1 has no say in later colors, which `released.job_coloring` removes."""
        now = [e for e in self._entries() if version > 1 or not released.is_later_setting(e.key)]
        for key in sorted(before.keys() - {entry.key for entry in now}):
            has_members = any(entry.key.startswith(f"{key}.") for entry in now)
            now.append(_Entry(key, "[…]" if has_members else None, True))
        return [
            f"{quoted(key, 60)[1:-1]} was {quoted(before.get(key))} and is now {quoted(value)}"
            for key, value, is_default in now
            if (before[key] != value if key in before else not is_default)
        ]
