"""Keeps account of another program's settings.

Each setting must be used, be known not to change the picture, be named in a warning or be refused.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Any

from deepzoom.model.numbers import real_number, whole_number
from deepzoom.support.errors import InputError, quoted, warn

_MOST_NAMED, _MOST_KEYS = 8, 2000
_OTHER_FORMULA = re.compile(
    r"(?i)\b(?:burning[ _-]?ship|tricorn|mandelbar|celtic|buffalo|multibrot|phoenix"
    r"|julia(?! morph))"
)


def refuse(key: str, value: object) -> InputError:
    """The error for a setting that would change the picture's geometry."""
    return InputError(f"{key} {quoted(value)} is not supported in this kind of file")


def listed(words: list[str]) -> str:
    """The first few of a file's words, quoted for a message."""
    return ", ".join(map(quoted, words[:_MOST_NAMED])) + ", ..." * (len(words) > _MOST_NAMED)


def warn_of_other_formula(prose: str) -> None:
    """Warn if the text around a Mandelbrot location names another formula."""
    if other := _OTHER_FORMULA.search(prose):
        warn(
            f"the text says {quoted(other[0])}, but is opened in the Mandelbrot set; see --formula"
        )


def _equal(value: object, usual: object) -> bool:
    if isinstance(usual, int | float) and not isinstance(usual, bool):
        with suppress(InputError):
            return real_number(value, "") == usual
    return str(value).lower().split() == str(usual).lower().split()


class Account:
    """A file's values by key, in any letter case, with a record of which have been read.

    `strays` are the file's lines that are not settings. `close` reports everything that the
    format's reader never asked about.
    """

    def __init__(self, pairs: Iterable[tuple[str, object]], strays: Iterable[str] = ()) -> None:
        self._values: dict[str, list[Any]] = {}
        self._unasked: dict[str, str] = {}
        for key, value in pairs:
            self._values.setdefault(key.lower(), []).append(value)
            self._unasked.setdefault(key.lower(), key)
            if len(self._unasked) > _MOST_KEYS:
                raise InputError(f"it has over {_MOST_KEYS:,} different keys")
        self.prose = "\n".join(strays)
        self._missed: dict[str, str] = {}
        self._lost: dict[str, list[str]] = {}

    def has(self, keys: str) -> bool:
        """Whether the file has any of `keys`, which are separated by spaces."""
        return any(key in self._values for key in keys.lower().split())

    def take(self, key: str, default: Any = None) -> Any:
        """A key's value, marking it as read. A key may be repeated only with the same value."""
        self._unasked.pop(key.lower(), None)
        if not self.has(key):
            self._missed[key.lower()] = key
        first, *others = self._values.get(key.lower(), [default])
        for other in others:
            if other != first:
                raise InputError(f"{key} is given twice, as {quoted(first)} and as {quoted(other)}")
        return first

    def number(
        self, key: str, default: float = 0, least: float = -1e15, most: float = 1e15
    ) -> float:
        """A key's value as a float, within limits."""
        value = self.take(key, "")
        return real_number(default if value == "" else value, key, least, most)

    def whole(self, key: str, default: int, least: int, most: int) -> int:
        """A whole number."""
        return whole_number(self.take(key, default), key, least, most)

    def require(self, key: str, *usual: object) -> None:
        """Refuse any but the usual values."""
        value = self.take(key, usual[0])
        if not any(_equal(value, each) for each in usual):
            raise refuse(key, value)

    def pass_over(self, patterns: str) -> None:
        """Ignore keys that do not change the picture.

        `patterns` are separated by spaces, and * stands for any ending.
        """
        for key in self._matching(patterns):
            del self._unasked[key]

    def lose(self, patterns: str, *usual: object, topic: str = "coloring") -> None:
        """Mark keys that cannot be carried over. `close` names those not at a `usual` value."""
        for key in self._matching(patterns):
            name = self._unasked.pop(key)
            if not all(any(_equal(value, each) for each in usual) for value in self._values[key]):
                self.name_lost(name, topic)

    def name_lost(self, what: str, topic: str = "coloring") -> None:
        """Add to what `close` will say is not carried over."""
        self._lost.setdefault(topic, []).append(what)

    def _matching(self, patterns: str) -> list[str]:
        words = patterns.lower().split()
        wild = [word for word in words if "*" in word]
        return [
            key
            for key in self._unasked
            if key in words or any(fnmatchcase(key, word) for word in wild)
        ]

    def close(self, has_scale: bool = True) -> None:
        """Warn of settings that are lost or unknown, and refuse a key that looks misspelt.

        If the file gave no zoom (`has_scale` is False), any unread number might be the zoom, so it
        is refused too.
        """
        for key, name in list(self._unasked.items())[:100]:
            if near := get_close_matches(key[:100], self._missed, 1, 0.8):
                meant = self._missed[near[0]]
                raise InputError(f"unknown key {quoted(name)}; did you mean {meant}?")
        strays = [line.strip() for line in self.prose.split("\n") if re.search(r"\d", line)]
        numbered = [
            name for key, name in self._unasked.items() if re.search(r"\d", self._text(key))
        ]
        if not has_scale and (doubtful := numbered + strays):
            raise InputError(f"it gives no zoom, and it is not known what {listed(doubtful)} means")
        if unknown := [*self._unasked.values(), *strays]:
            warn(f"these parts of the file are not known, and not used: {listed(unknown)}")
        for topic, names in self._lost.items():
            warn(f"the file's {topic} ({listed(names)}) cannot be carried over")

    def _text(self, key: str) -> str:
        return str(self._values[key][0])[:100]
