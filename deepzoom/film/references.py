"""The reference orbits of a film's scenes, of which a long tour cannot hold all at once."""

from deepzoom.model.view import View
from deepzoom.orbit.reference import Reference
from deepzoom.support.machine import memory

_IDLE_SHARE = 1 / 8
"""The share of a job's memory that unused reference orbits may take. Beyond it, the oldest is
dropped, and is computed again if it is needed."""


class SceneReferences:
    """A cache of the scenes' reference orbits, which keeps the most recently used."""

    def __init__(self, views: list[View]) -> None:
        self._views, self._room = views, memory() * _IDLE_SHARE
        self._held: dict[int, Reference] = {}
        """The references by scene number, with the most recently used last."""

    @property
    def nbytes(self) -> int:
        """The memory that the cached references take now."""
        return sum(reference.nbytes for reference in self._held.values())

    def of(self, scene: int) -> Reference:
        """The reference of the scene with this number."""
        if scene != next(reversed(self._held), None):
            reference = self._held.pop(scene, None) or Reference(self._views[scene])
            # Travel between two scenes may alternate between them, so the last one is kept too.
            idle = [*self._held][:-1]
            excess = sum(self._held[other].nbytes for other in idle) - self._room
            while excess > 0:
                excess -= self._held.pop(idle.pop(0)).nbytes
            self._held[scene] = reference
        return self._held[scene]
