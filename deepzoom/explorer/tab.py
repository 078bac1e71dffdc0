"""One page's view, and the work for it."""

from collections.abc import Callable
from functools import partial

from deepzoom.api.views import checked_view
from deepzoom.explorer import finding, keeping
from deepzoom.explorer.descriptions import catalog, described
from deepzoom.explorer.desk import Desk
from deepzoom.explorer.limits import MOST_LOCATION_BYTES
from deepzoom.explorer.navigation import CHANGES, requested_move
from deepzoom.explorer.outbox import Outbox, failure
from deepzoom.explorer.question import Question
from deepzoom.explorer.request import Json, Request, pair_of
from deepzoom.explorer.runner import Runner
from deepzoom.explorer.showing import Showing
from deepzoom.formats.locations.native import to_text
from deepzoom.jobs.progressive import Progressive
from deepzoom.model.location import Location
from deepzoom.model.moves import move_between
from deepzoom.model.sizes import DEFAULT_SIZE
from deepzoom.model.view import View
from deepzoom.orbit.recent import RecentReferences
from deepzoom.support.errors import InputError, quoted, warnings_to
from deepzoom.support.progress import Monitor
from deepzoom.support.workers import Halt

QUESTIONS = finding.QUESTIONS | keeping.QUESTIONS
_DRAWING = "drawing"


def page_text(place: Location) -> str:
    """A location's text, which must be able to go to the page and back."""
    if len((text := to_text(place)).encode()) > MOST_LOCATION_BYTES:
        raise InputError(f"the explorer takes locations of up to {MOST_LOCATION_BYTES:,} bytes")
    return text


class Tab:
    """One open page. It takes requests in order, and runs long work in a `Runner` for each kind."""

    def __init__(self, desk: Desk, outbox: Outbox) -> None:
        self._desk, self._outbox, self._references = desk, outbox, RecentReferences()
        self._runners = {kind: Runner() for kind in (_DRAWING, *QUESTIONS)}
        self._view = View(desk.first or Location(), *DEFAULT_SIZE)
        self._picture = Progressive(self._view, self._references.serving(self._view))
        self._text = page_text(self._view.location)
        self._picture_number = 0
        hello = {"event": "hello", "folder": str(desk.folder), "gallery": desk.first is None}
        outbox.send(hello | catalog())

    def close(self) -> None:
        """Stop all the work."""
        for runner in self._runners.values():
            runner.close()

    def take(self, text: str) -> None:
        """Act on a message. Each request gets one reply, now or later."""
        try:
            request = Request(text)
        except InputError as fault:
            self._outbox.send({"event": "refused"} | failure(fault))
            return
        if request.do in CHANGES:
            self._change(request)
        elif request.do in QUESTIONS:
            self._runners[request.do].start(self._answering(request, QUESTIONS[request.do]))
        else:
            self._answering(request, keeping.ERRANDS.get(request.do, self._stop))(Halt())

    def _stop(self, question: Question) -> None:
        if question.request.do != "stop":
            raise InputError(f"there is no request {quoted(question.request.do)}")
        self._runners[question.request.choice("work", self._runners)].stop()

    def _answering(
        self, request: Request, answer: Callable[[Question], object]
    ) -> Callable[[Halt], None]:
        outbox = self._outbox
        asked = partial(Question, request, self._view, self._picture, self._desk)

        def work(halt: Halt) -> None:
            try:
                Monitor(cancel=halt).check()
                with warnings_to(outbox.warnings(request.id)):
                    result = answer(asked(outbox.progress(request.id), halt))
                outbox.send({"id": request.id, "result": result})
            except Exception as fault:
                outbox.send({"id": request.id} | failure(fault))

        return work

    def _change(self, request: Request) -> None:
        """The reply describes the view, which is the old one if the request was refused."""
        before, reply, aim = self._view.location, Json(id=request.id), None
        outgoing = [self._picture]
        try:
            with warnings_to(self._outbox.warnings(request.id)):
                aim = self._go(request)
        except Exception as fault:
            reply |= failure(fault)
        view, move = self._view, move_between(before, self._view.location)
        reply["result"] = described(view.location) | {
            "text": self._text,
            "picture": {"number": self._picture_number, "width": view.width, "height": view.height},
            "move": move and {"factor": pair_of(move.factor), "shift": pair_of(move.shift)},
        }
        self._outbox.send(reply)
        showing = Showing(
            request.id, view.location, self._picture, self._picture_number, aim or 0j, outgoing
        )
        self._runners[_DRAWING].start(partial(showing.run, self._outbox, self._desk.threads))

    def _go(self, request: Request) -> complex | None:
        """Check the new view and switch to it. Returns the spot that a zoom aims at, or None."""
        place, aim = CHANGES[request.do](self._view.location, request), None
        if request.do == "fly":
            aim = 0j
        elif request.do == "move" and abs((move := requested_move(request)).factor) > 1:
            aim = move.pivot
        view, text = checked_view(place, request.size()), page_text(place)
        if not self._picture.shows(view):
            self._picture = Progressive(view, self._references.serving(view, aim), self._picture)
            self._picture_number += 1
        self._view, self._text, self._desk.latest = view, text, place
        return aim
