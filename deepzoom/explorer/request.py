"""A message from the page, of which nothing is trusted."""

import json
from collections.abc import Collection
from typing import Any

from deepzoom.explorer.limits import MOST_VIEW_PIXELS, MOST_VIEW_SIDE
from deepzoom.model.numbers import real_number, whole_number
from deepzoom.model.sizes import DEFAULT_SIZE
from deepzoom.support.errors import InputError, one_of, quoted

Json = dict[str, Any]

_FARTHEST = 1e12


class Request:
    """A JSON object: its `id`, which the reply repeats; what to `do`; and the arguments."""

    def __init__(self, text: str) -> None:
        try:
            self._values = json.loads(text)
        except (ValueError, RecursionError):
            self._values = None
        if not isinstance(self._values, dict):
            raise InputError("a message must be a JSON object")
        self.id, self.do = self.whole("id", 0, 2**53), self.text("do")

    def get(self, key: str) -> Any:
        """An argument of any kind, or None, for a call that checks its own input."""
        return self._values.get(key)

    def text(self, key: str) -> str:
        """An argument that is text. Half of a surrogate pair becomes a question mark."""
        if not isinstance(value := self.get(key), str):
            raise InputError(f"{key} must be text, not {quoted(value)}")
        return value.encode(errors="replace").decode()

    def choice(self, key: str, choices: Collection[str]) -> str:
        """An argument that is one of some words."""
        return one_of(self.get(key), key, choices)

    def whole(self, key: str, least: int, most: int) -> int:
        """An argument that is a whole number."""
        return whole_number(self.get(key), key, least, most)

    def real(self, key: str, least: float, most: float) -> float:
        """An argument that is any number."""
        return real_number(self.get(key), key, least, most)

    def pair(self, key: str) -> complex:
        """An argument that is a complex number, as {"x": ..., "y": ...}."""
        parts = self.table(key, "xy")
        return complex(*(real_number(parts.get(part), key, -_FARTHEST, _FARTHEST) for part in "xy"))

    def size(self) -> tuple[int, int]:
        """The `width` and `height` of a picture, or the usual ones."""
        if self.get("width") is None:
            return DEFAULT_SIZE
        width, height = (self.whole(side, 1, MOST_VIEW_SIDE) for side in ("width", "height"))
        if width * height > MOST_VIEW_PIXELS:
            raise InputError(f"the picture can have at most {MOST_VIEW_PIXELS:,} pixels")
        return width, height

    def table(self, key: str, keys: Collection[str] | None = None) -> Json:
        """An argument that is an object with some of these keys. It may be left out."""
        if not isinstance(value := self._values.get(key, {}), dict):
            raise InputError(f"{key} must be an object, not {quoted(value)}")
        if keys is not None and (unknown := value.keys() - set(keys)):
            raise InputError(f"{key} has no {quoted(min(unknown))}")
        return value


def pair_of(w: complex) -> Json:
    """The reverse of `Request.pair`."""
    return {"x": w.real, "y": w.imag}
