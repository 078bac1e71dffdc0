"""A Julia constant and parameters that follow keyframes."""

from collections.abc import Sequence
from dataclasses import replace

from deepzoom.film.spline import Spline
from deepzoom.model.camera import Keyframe
from deepzoom.model.changes import changed
from deepzoom.model.location import Location
from deepzoom.support.errors import InputError, about

_JULIA = ""
"""The key of the Julia constant's track. It is empty, so that no parameter has the same."""


class _Track:
    """One value against time, as RE or RE,IM. A keyframe's own value keeps all its digits."""

    def __init__(self, keys: list[tuple[float, str]]) -> None:
        pairs = [(time, [*map(float, text.split(",")), 0.0][:2]) for time, text in keys]
        self._parts = [Spline([(time, pair[k]) for time, pair in pairs]) for k in (0, 1)]
        self._keyed = {tuple(pair): text for (_, pair), (_, text) in zip(pairs, keys, strict=True)}

    def __call__(self, time: float) -> str:
        real, imag = (part(time) for part in self._parts)
        return self._keyed.get((real, imag)) or (f"{real!r},{imag!r}" if imag else repr(real))


class Morph:
    """What a film iterates, against time."""

    def __init__(self, location: Location, keyframes: Sequence[Keyframe]) -> None:
        keys: dict[str, list[tuple[float, str]]] = {}
        for key in keyframes:
            with about(f"the keyframe at {key.time:g} s"):
                table = changed(location, {}, key.params or {}).params.table()
                for name in (name.strip().lower() for name in key.params or {}):
                    if isinstance(table[name], int) or name == "plane":
                        raise InputError(f"{name} cannot change smoothly")
                    keys.setdefault(name, []).append((key.time, str(table[name])))
            if key.julia:
                keys.setdefault(_JULIA, []).append((key.time, ",".join(key.julia)))
        self._tracks = {name: _Track(values) for name, values in keys.items()}

    def applied(self, location: Location, time: float) -> Location:
        """The location with the Julia constant and the parameters that the film has at a time."""
        values = {name: track(time) for name, track in self._tracks.items()}
        if julia := values.pop(_JULIA, None):
            real, imag = f"{julia},0".split(",")[:2]
            location = replace(location, julia=(real, imag))
        return changed(location, {}, values) if values else location
