"""Answers about what comes in and goes out: places, downloads, posters and films."""

import base64
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cache

from deepzoom.explorer.colors import look_thumbnail
from deepzoom.explorer.descriptions import rounded
from deepzoom.explorer.navigation import with_settings
from deepzoom.explorer.orders import Order, ordered_size
from deepzoom.explorer.outbox import failure
from deepzoom.explorer.question import Question
from deepzoom.explorer.request import Json
from deepzoom.explorer.thumbnails import keep_thumbnail, thumbnail
from deepzoom.formats import looks
from deepzoom.formats.locations.files import OWN_KIND, WRITERS, locations
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.pictures.png import png_bytes
from deepzoom.model.field import Pixels
from deepzoom.model.location import Location
from deepzoom.support.errors import DeepzoomError, warnings_to

_gallery = cache(locations)


def _card(key: str, place: Location) -> Json:
    about = {"description": place.description, "zoom": rounded(place.zoom)}
    return {"key": key, "name": place.name or key} | about


def _bookmarks(question: Question) -> list[Json]:
    bookmarks, cards = question.desk.bookmarks, []
    for name in bookmarks.names():
        try:
            with warnings_to(lambda _: None):  # Warnings come when it is opened.
                cards.append(_card(name, bookmarks.load(name)))
        except DeepzoomError as fault:
            cards.append({"key": name, "name": name} | failure(fault))
    return cards


def _places(question: Question) -> Json:
    gallery = [_card(name, place) for name, place in _gallery().items()]
    return {"gallery": gallery, "bookmarks": _bookmarks(question)}


def _chosen(question: Question) -> Location:
    request = question.request
    if request.choice("shelf", ("gallery", "bookmarks")) == "gallery":
        return _gallery()[request.choice("key", _gallery())]
    return question.desk.bookmarks.load(request.text("key"))


def _thumbnail(question: Question) -> str | None:
    with warnings_to(lambda _: None):
        png = thumbnail(_chosen(question), question.halt)
    return base64.b64encode(png).decode() if png else None


def _finished_pixels(question: Question) -> Pixels | None:
    with question.workers() as workers:
        return question.picture.pixels(question.view.location, workers)


def _bookmark(question: Question) -> str:
    place = question.view.location
    place = replace(place, name=question.request.text("name").strip() or place.name)
    name = question.desk.bookmarks.add(place)
    if (pixels := _finished_pixels(question)) is not None:
        keep_thumbnail(place, pixels)
    return name


def _picture(question: Question) -> str:
    if (pixels := _finished_pixels(question)) is None:
        raise DeepzoomError("the picture is not finished yet")
    return base64.b64encode(png_bytes(pixels, to_text(question.view.location))).decode()


def _export(question: Question) -> str:
    """The location's text in a format. Other programs have no automatic iteration limit, so they
    get the limit in use."""
    kind, place = question.request.choice("kind", [*WRITERS, looks.KIND]), question.view.location
    if kind == looks.KIND:
        return looks.to_text(place.coloring)
    if kind != OWN_KIND:
        place = replace(place, iterations=place.iterations or question.picture.limit)
    return WRITERS[kind](place)


def _order(question: Question) -> Order:
    return Order.of(question.request, question.view.location, question.desk.folder)


def _estimate(question: Question) -> Json:
    question.desk.jobs.check(order := _order(question))
    cost = order.estimate(threads=question.desk.threads, **question.watched)
    return asdict(cost) | {"command": order.command}


def _job_number(question: Question) -> int:
    return question.request.whole("number", 1, 2**53)


def _check(question: Question) -> None:
    with_settings(question.view.location, question.request)


QUESTIONS: dict[str, Callable[[Question], object]] = {
    "places": _places,
    "place": lambda question: to_text(_chosen(question)),
    "thumbnail": _thumbnail,
    "look": look_thumbnail,
    "picture": _picture,
    "estimate": _estimate,
    "check": _check,
}
ERRANDS: dict[str, Callable[[Question], object]] = {
    "bookmark": _bookmark,
    "remove bookmark": lambda question: question.desk.bookmarks.remove(
        question.request.text("key")
    ),
    "export": _export,
    "size": lambda question: ordered_size(question.request),
    "jobs": lambda question: question.desk.jobs.listed(),
    "start job": lambda question: question.desk.jobs.add(_order(question)),
    "stop job": lambda question: question.desk.jobs.stop(_job_number(question)),
    "resume job": lambda question: question.desk.jobs.resume(_job_number(question)),
}
"""Requests that are quick and must all be carried out, so that none cancels another."""
