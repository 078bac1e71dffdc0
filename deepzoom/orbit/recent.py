"""The references of a view that keeps moving."""

from dataclasses import replace

from deepzoom.model.moves import point_at
from deepzoom.model.view import View
from deepzoom.orbit.ending import LONG
from deepzoom.orbit.reference import Reference, precision_for

_KEPT = 4
_AHEAD = 24
"""For how many further doublings of zoom an aimed reference is made. An orbit for a deeper view
ends later, which matters only if it is long."""
_MOST_EXCESS = 4
"""An orbit with this many times the bits that a view needs is too slow to extend for it."""


class RecentReferences:
    """Keeps a few references, so that a zoom, a pan or a step back seldom needs a new one."""

    def __init__(self) -> None:
        self._kept: list[Reference] = []

    def serving(self, view: View, aim: complex | None = None) -> Reference:
        """A reference that suits a view. A new one is put at `aim`, where the zoom is heading."""
        size, most = (view.width, view.height), _MOST_EXCESS * precision_for(view)
        suited = (
            kept
            for kept in self._kept
            if kept.precision <= most and kept.suits(view.location, size)
        )
        chosen = next(suited, None) or self._new(view, aim)
        others = [kept for kept in self._kept if kept is not chosen and kept.length < LONG]
        self._kept = [chosen, *others][:_KEPT]
        return chosen

    def _new(self, view: View, aim: complex | None) -> Reference:
        if aim is None or abs(aim) * view.height > view.radius:
            return Reference(view)
        real, imag = point_at(view.location, aim)
        ahead = _AHEAD * all(kept.length < LONG for kept in self._kept)
        there = replace(view, location=replace(view.location, real=real, imag=imag))
        reference = Reference(there, ahead=ahead)
        # A skew can put a spot of the picture too far from its centre.
        near = reference.suits(view.location, (view.width, view.height))
        return reference if near else Reference(view)
