"""The reference of a view, under any formula."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, TypeAlias

import gmpy2

from deepzoom.model.location import Location
from deepzoom.model.sizes import DEFAULT_SIZE, Size, parse_size
from deepzoom.model.view import View
from deepzoom.numeric.points import point_of
from deepzoom.orbit.ending import SLACK_BITS
from deepzoom.orbit.quadratic import QuadraticOrbit, TabledOrbit
from deepzoom.support.errors import InputError
from deepzoom.support.workers import Workers

if TYPE_CHECKING:
    from deepzoom.orbit.family import OrbitFamily

Orbit: TypeAlias = "TabledOrbit | OrbitFamily | Centre"
"""What a kernel needs of a reference."""

_SPARE_BITS = 64
_FINEST_DOUBLES = -42


def log_radius_of(view: View) -> float:
    """log₂ of the distance from a view's centre to its corner, along its thinnest axis."""
    return view.pitch.log2 + math.log2(view.radius * view.location.thinnest)


def precision_for(view: View, ahead: int = 0) -> int:
    """The bits of a reference orbit, in whole words."""
    bits = max(math.ceil(math.log2(view.radius) - log_radius_of(view)) + ahead, 0) + _SPARE_BITS
    return math.ceil(bits / 64) * 64


class _Source(Protocol):
    """What computes a reference for one engine. See `Reference` for each member."""

    @property
    def length(self) -> int: ...
    @property
    def ended(self) -> bool: ...
    @property
    def nbytes(self) -> int: ...
    def make_whole(self) -> bool: ...
    def up_to(self, limit: int, workers: Workers) -> Orbit: ...


@dataclass(frozen=True)
class Centre:
    """The reference of a formula that runs in plain doubles, and so needs no orbit."""

    point: complex
    length, ended, nbytes = 0, True, 0

    def make_whole(self) -> bool:
        """Always False, since there is no orbit to compress."""
        return False

    def up_to(self, limit: int, workers: Workers) -> "Centre":
        """The centre itself, whatever the limit."""
        return self


class Reference:
    """The orbit of a view's centre, which also serves nearby views and all wider ones.

    It is computed when it is first needed, and only as far as it is needed.
    """

    def __init__(self, view: View, *, whole: bool = False, ahead: int = 0) -> None:
        """A `whole` orbit is not compressed, so that a point can be taken to any exact count.

        It also serves the views that are `ahead` doublings deeper than it otherwise would.
        """
        self._log_radius, self._location = log_radius_of(view) - ahead, view.location
        self.precision = precision_for(view, ahead)
        self.centre = self._centre_of(view)
        self._source = self._begun(view, whole)

    def _begun(self, view: View, whole: bool) -> _Source:
        if (engine := view.location.engine.name) == "quadratic":
            return QuadraticOrbit(view, self.centre, self.precision, self._log_radius, whole)
        if engine == "lacunary":
            if view.pitch.log2 < _FINEST_DOUBLES:
                raise InputError(
                    "the lacunary formula runs in doubles, and this zoom is beyond them"
                )
            return Centre(complex(self.centre))
        from deepzoom.orbit.family import OrbitFamily
        from deepzoom.orbit.inputs import check_start

        check_start(recurrence := view.location.recurrence)
        return OrbitFamily(recurrence, self.centre, self.precision, self._log_radius)

    @property
    def length(self) -> int:
        """The steps so far."""
        return self._source.length

    @property
    def nbytes(self) -> int:
        """The memory that it takes so far."""
        return self._source.nbytes

    @property
    def ended(self) -> bool:
        """Whether the orbit has reached its end, so that no higher limit makes it longer."""
        return self._source.ended

    def _centre_of(self, view: View) -> gmpy2.mpc:
        with gmpy2.context(precision=self.precision):
            return point_of(view.location.real, view.location.imag)

    def offset(self, view: View) -> complex:
        """Where the view's centre is, in its pixels from this orbit's, along the plane's axes."""
        with gmpy2.context(precision=self.precision):
            gap = self._centre_of(view) - self.centre
            return complex(gap / view.pitch.exact())

    def suits(self, location: Location, size: Size = DEFAULT_SIZE) -> bool:
        """Whether a view can be rendered from this orbit to full accuracy."""
        view = View(location, *parse_size(size))
        near = abs(self.offset(view)) <= 4 * view.radius
        return (
            near
            and location.dynamics == self._location.dynamics
            and log_radius_of(view) >= self._log_radius - SLACK_BITS
        )

    def make_whole(self) -> bool:
        """Start again without compression, if there is any and the steps would fit in memory."""
        return self._source.make_whole()

    def orbit(self, limit: int, workers: Workers) -> Orbit:
        """The orbit for counts up to `limit`."""
        return self._source.up_to(limit, workers)
