"""Searches for zoom targets."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from threading import Event

from deepzoom.find.attractor import attractor_of
from deepzoom.find.dive import MOST_FOLD, dive_from
from deepzoom.find.frames import Frame, QuadraticFrame, frame_of
from deepzoom.find.lowest import UNSOUND, lowest_nucleus
from deepzoom.find.misiurewicz import misiurewicz_in
from deepzoom.find.search import Search
from deepzoom.formats.locations.files import Source, load_location
from deepzoom.model.engines import Ability
from deepzoom.model.found import Misiurewicz, Nucleus, Period
from deepzoom.model.location import LEAST_ZOOM, Location, written_bits
from deepzoom.model.numbers import bounded_text, log2_of, whole_number
from deepzoom.model.sizes import DEFAULT_SIZE, Size, parse_size
from deepzoom.model.view import View
from deepzoom.numeric.points import point_of, working_at
from deepzoom.support.errors import DeepzoomError, InputError, one_of, warn
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Workers

METHODS = ("ball", "polygon", "cycle")
MOST_PERIOD = 100_000_000
_USUAL_PERIOD = 1_000_000
_MOST_NUCLEI = 20_000
_DEEPEST_DIVE = "1e100000"


@contextmanager
def searching(progress: Progress | None, cancel: Event | None) -> Iterator[Workers]:
    """A pool of one thread, in which a search runs."""
    with Workers(1, Monitor(progress, cancel)) as workers:
        yield workers


def _checked(source: Source, max_period: int | None) -> tuple[Location, int]:
    location = load_location(source)
    location.warn_if_coarse()
    usual = min(max(location.iterations or 0, _USUAL_PERIOD), MOST_PERIOD)
    return location, whole_number(
        usual if max_period is None else max_period, "max_period", 1, MOST_PERIOD
    )


@contextmanager
def _ball_search(place: Location, radius: float, most: int, workers: Workers) -> Iterator[Search]:
    frame = frame_of(place, workers)
    if not place.recurrence.formula.is_polynomial:
        raise InputError("this search needs a polynomial formula; `find nucleus` takes any")
    yield Search(frame, radius, most)
    if not frame.is_sound:
        warn(f"a nucleus may have been missed: {UNSOUND}")


def find_period(
    location: Source,
    *,
    method: str | None = None,
    max_period: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Period:
    """The lowest period within 2/zoom of the centre, up to `max_period`.

    `method` is "ball" or "polygon"; or "cycle", for the period of the cycle that attracts the
    centre. By default it is the ball, and then the cycle if that finds nothing.
    """
    place, most = _checked(location, max_period)
    usual = ("ball", "cycle") if place.engine.has(Ability.CYCLES) else ("ball",)
    methods = usual if method is None else (one_of(method, "method", METHODS),)
    if methods[0] != "ball":
        needed = Ability.CYCLES if methods[0] == "cycle" else Ability.SHARED_SEARCH
        place.engine.require(needed, f"the {methods[0]} method")
    with searching(progress, cancel) as workers:
        for name in methods:
            if name == "ball":
                with _ball_search(place, 1.0, most, workers) as search:
                    period = search.lowest_period()
            elif name == "polygon":
                period = QuadraticFrame(place, workers).polygon_period(most)
            else:
                with working_at(2 * written_bits(place) + 100):
                    cycle = attractor_of(point_of(place.real, place.imag), most, workers)[0]
                period = cycle.period if cycle else None
            if period:
                return Period(period=period, method=name)
    raise DeepzoomError(f"found no period up to {most:,} by the {' or '.join(methods)} method")


def find_nucleus(
    location: Source,
    *,
    max_period: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Nucleus:
    """The nucleus of lowest period within 2/zoom of the centre, up to `max_period`.

    Its `certified` and `lowest` say what was proven, and its `framed` gives a view of it.
    """
    place, most = _checked(location, max_period)
    with searching(progress, cancel) as workers:
        return lowest_nucleus(place, most, workers)


def pixel_positions(view: View, nuclei: Sequence[Nucleus]) -> list[complex]:
    """Where each nucleus is: x + iy in pixels from the top left corner."""
    frame = Frame(view.location)
    with working_at(frame.depth):
        offsets = [frame.offset(point_of(nucleus.real, nucleus.imag)) for nucleus in nuclei]
    return [view.position(offset * view.height / 2) for offset in offsets]


def nuclei_about(view: View, workers: Workers, max_period: int | None = None) -> Iterator[Nucleus]:
    """The nuclei in the disc that holds a view, in order of period."""
    place, most = _checked(view.location, max_period)
    aspect, (right, up) = view.width / view.height, place.axes
    radius = max(abs(aspect * right + up), abs(aspect * right - up))
    with _ball_search(place, radius, most, workers) as search:
        yield from search


def find_nuclei(
    location: Source,
    max_period: int,
    size: Size = DEFAULT_SIZE,
    *,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> list[Nucleus]:
    """Every nucleus in a view of this size, up to a period, in order of period."""
    view = View(load_location(location), *parse_size(size))
    with searching(progress, cancel) as workers:
        found = list(islice(nuclei_about(view, workers, max_period), _MOST_NUCLEI + 1))
    if len(found) > _MOST_NUCLEI:
        raise InputError(
            f"over {_MOST_NUCLEI:,} nuclei by period {found[-1].period}; lower max_period"
        )
    spots = pixel_positions(view, found)
    return [nucleus for nucleus, spot in zip(found, spots, strict=True) if view.holds(spot)]


def find_misiurewicz(
    location: Source,
    *,
    preperiod: int | None = None,
    period: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Misiurewicz:
    """A Misiurewicz point within 2/zoom of the centre.

    It has the given `preperiod` and `period`; without them, it is the first that the search finds.
    """
    (place, most), orbit = _checked(location, None), None
    place.engine.require(Ability.MISIUREWICZ, "this search")
    if (preperiod is None) != (period is None):
        raise InputError("give both preperiod and period, or neither")
    if period is not None:
        orbit = (
            whole_number(preperiod, "preperiod", 2, most),
            whole_number(period, "period", 1, most),
        )
    with searching(progress, cancel) as workers:
        if found := misiurewicz_in(place, orbit, most, workers):
            return found
    raise DeepzoomError("found no Misiurewicz point within 2/zoom of the centre")


def dive(
    location: Source,
    depth: str,
    *,
    seed: int = 0,
    fold: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Location:
    """A minibrot at a zoom of `depth` or more, which is the same for the same seed.

    With `fold` it stops part-way, at the embedded Julia set of that symmetry: 2, 4, 8... for a
    formula of power 2, and 3, 9 or 27 for one of power 3.
    """
    place, goal = load_location(location), bounded_text(depth, "depth", LEAST_ZOOM, _DEEPEST_DIVE)
    fold = None if fold is None else whole_number(fold, "fold", 2, MOST_FOLD)
    seed = whole_number(seed, "seed", 0, 2**64)
    with searching(progress, cancel) as workers:
        return dive_from(replace(place, iterations=None), log2_of(goal), fold, seed, workers)
