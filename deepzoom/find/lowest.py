"""The nucleus of lowest period in a disc, with a proof of that where the formula allows one."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

from deepzoom.find.frames import FormulaFrame, frame_of
from deepzoom.find.search import CrowdedError, Search
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.numeric.points import point_of, working_at
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers

UNSOUND = "orbits that pass the escape radius were not followed, and some may come back"
_MOST_GUESSES = 8
_GUIDED_WORK = 2e7
_FINEST_GUIDED = 2.0**-10
"""The smallest cell of an unproven search. Those on a fold or about a pole never become linear."""


def _guessed(frame: FormulaFrame, most: int) -> Nucleus | None:
    """The first period whose linearization about the centre has a root that Newton confirms."""
    centre = frame.point(0j)
    with working_at(frame.depth):
        for period in islice(frame.orbits.periods(centre, frame.depth, most), _MOST_GUESSES):
            found = frame.nucleus_near(centre, frame.depth - 1, period)
            if found and abs(frame.offset(point_of(found.real, found.imag))) <= 1:
                return found
    return None


def _unproven(frame: FormulaFrame, most: int) -> Nucleus | None:
    found = _guessed(frame, most)
    with suppress(CrowdedError):
        most = found.period - 1 if found else most
        return next(iter(Search(frame, 1.0, most, _GUIDED_WORK, _FINEST_GUIDED)), found)
    return found


def lowest_nucleus(place: Location, most: int, workers: Workers) -> Nucleus:
    """The nucleus of lowest period, up to `most`, within 2/zoom of the centre."""
    frame, doubt = frame_of(place, workers), "though there may be one"
    if place.recurrence.formula.is_polynomial:
        try:
            for nucleus in Search(frame, 1.0, most):
                return replace(nucleus, lowest=frame.is_sound)
            none = f"there is no nucleus of period up to {most:,} within 2/zoom of the centre"
            raise DeepzoomError(none if frame.is_sound else f"{none}; {UNSOUND}")
        except CrowdedError as fault:
            if not isinstance(frame, FormulaFrame):
                raise DeepzoomError(f"{fault}; no nucleus in it has a lower period") from None
            if frame.is_sound:
                doubt = (
                    f"as the search gave up at period {fault.period:,}; there is none below that"
                )
    assert isinstance(frame, FormulaFrame)
    if found := _unproven(frame, most):
        return replace(found, lowest=False)
    raise DeepzoomError(f"found no nucleus within 2/zoom of the centre, {doubt}")
