"""The reference orbits of a film's scenes, of which a long tour cannot hold all at once."""

from deepzoom.model.view import View
from deepzoom.orbit.reference import Reference
from deepzoom.support.machine import memory

_IDLE_SHARE = 1 / 8
"""Of the memory that a job may use. Beyond it, an orbit is dropped and later computed again."""


class SceneReferences:
    """Keeps those that were used last."""

    def __init__(self, views: list[View]) -> None:
        self._views, self._room = views, memory() * _IDLE_SHARE
        self._held: dict[int, Reference] = {}
        """The one that was used last comes last."""

    @property
    def nbytes(self) -> int:
        """The memory that they take now."""
        return sum(reference.nbytes for reference in self._held.values())

    def of(self, scene: int) -> Reference:
        """That of a scene, by its number."""
        if scene != next(reversed(self._held), None):
            reference = self._held.pop(scene, None) or Reference(self._views[scene])
            # A crossing goes back and forth between two scenes, so the last one is spared too.
            idle = [*self._held][:-1]
            excess = sum(self._held[other].nbytes for other in idle) - self._room
            while excess > 0:
                excess -= self._held.pop(idle.pop(0)).nbytes
            self._held[scene] = reference
        return self._held[scene]
