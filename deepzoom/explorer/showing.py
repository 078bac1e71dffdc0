"""A picture on its way to the page."""

from collections.abc import Iterable
from dataclasses import dataclass

from deepzoom.explorer.outbox import Outbox, failure
from deepzoom.jobs.progressive import Patch, Progressive
from deepzoom.model.location import Location
from deepzoom.support.errors import warnings_to
from deepzoom.support.progress import Monitor
from deepzoom.support.workers import Halt, Workers

_REST_SECONDS, _SHORT_REST_SECONDS = 1.0, 0.2
"""How long the view must rest before further samples are iterated, and the shorter rest before
samples that are already computed are painted."""


@dataclass(frozen=True)
class Showing:
    """The drawing of one picture, and its sending to the page.

    The page paints all patches of one `number` onto one canvas, from the spot `focus` outward. It
    gets the event "sketched", and then "finished" once for each count of samples; or else
    "stopped". These events bear the id of the `request`.
    """

    request: int
    place: Location
    picture: Progressive
    number: int
    focus: complex
    outgoing: list[Progressive]
    """The previous picture, held until the first pixels are sent because freeing it is slow."""

    def run(self, outbox: Outbox, threads: int | None, halt: Halt) -> None:
        """Draw and send it."""
        picture, coloring = self.picture, self.place.coloring

        def send(patches: Iterable[Patch], event: str, samples: int) -> None:
            for patch in patches:
                outbox.send_patch(self.number, patch, halt)
            news = {"samples": samples, "limit": picture.limit, "cut_off": picture.cut_off}
            outbox.send({"event": event, "id": self.request} | news)

        monitor = Monitor(outbox.progress(self.request), halt)
        try:
            monitor.check()
            with Workers(threads, monitor) as workers, warnings_to(outbox.warnings(self.request)):
                for patch in picture.glimpse(coloring, self.focus, workers):
                    outbox.send_patch(self.number, patch, halt)
                picture.prepare(self.place, workers)
                send(picture.sketch(coloring, self.focus, workers), "sketched", 0)
                send(picture.draw(coloring, 1, self.focus, workers), "finished", 1)
                self.outgoing.clear()
                held = picture.samples_done(coloring)
                if halt.wait(_SHORT_REST_SECONDS if held > 1 else _REST_SECONDS):
                    return
                for samples in range(max(held, 3), picture.most_samples + 1, 2):
                    send(picture.draw(coloring, samples, self.focus, workers), "finished", samples)
        except Exception as fault:
            outbox.send({"event": "stopped", "id": self.request} | failure(fault))
