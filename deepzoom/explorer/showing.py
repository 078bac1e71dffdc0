"""A picture on its way to the page."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from deepzoom.explorer.outbox import Outbox, failure
from deepzoom.explorer.request import Json
from deepzoom.jobs.progressive import Patch, Progressive
from deepzoom.model.coloring import has_transparency
from deepzoom.model.location import Location
from deepzoom.support.errors import warnings_to
from deepzoom.support.progress import Monitor
from deepzoom.support.workers import Halt, Workers

_REST_SECONDS, _SHORT_REST_SECONDS = 1.0, 0.2
"""How long the view must rest before further samples are iterated, and the shorter rest before
samples that are already computed are painted."""
_CHECK_SIDE, _CHECK_GREYS = 12, np.array([150, 200])


def _over_checks(patch: Patch) -> Patch:
    """A patch made opaque, over the checkerboard that stands for transparency."""
    rows, columns = (
        np.arange(s.start, s.stop) * patch.step // _CHECK_SIDE for s in patch.tile.index
    )
    checks, opacity = _CHECK_GREYS[(rows[:, None] + columns) % 2], patch.pixels[..., 3:] / 255
    pixels = np.array(patch.pixels * opacity + checks[..., None] * (1 - opacity) + 0.5, np.uint8)
    pixels[..., 3] = 255
    return replace(patch, pixels=pixels)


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

        def seen(patch: Patch) -> Patch:
            return _over_checks(patch) if has_transparency(coloring) else patch

        def send(patches: Iterable[Patch], event: str, samples: int) -> None:
            for patch in patches:
                outbox.send_patch(self.number, seen(patch), halt)
            news: Json = {"samples": samples, "limit": picture.limit, "cut_off": picture.cut_off}
            news["fits"] = [layer.fit for layer in picture.fitted(coloring, workers).stack]
            outbox.send({"event": event, "id": self.request} | news)

        monitor = Monitor(outbox.progress(self.request), halt)
        try:
            monitor.check()
            with Workers(threads, monitor) as workers, warnings_to(outbox.warnings(self.request)):
                for patch in picture.glimpse(coloring, self.focus, workers):
                    outbox.send_patch(self.number, seen(patch), halt)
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
