"""What the server sends to a page, from any thread."""

import asyncio
import json
import logging
import struct
import threading
import time
from collections.abc import Awaitable, Callable

from deepzoom.explorer.request import Json
from deepzoom.formats.entries import SeveralEntriesError
from deepzoom.formulas.parser import FormulaError
from deepzoom.jobs.progressive import Patch
from deepzoom.support.errors import CancelledError, DeepzoomError, explained
from deepzoom.support.progress import Progress
from deepzoom.support.workers import Halt

_PATCH_HEADER = struct.Struct("<6i")
"""The picture's number, the step, and the tile's left, top, width and height. RGBA follows."""
_WAITING_PATCHES = 32
_CONTROLS = {
    "use --force": "tick Replace",
    "--iterations sets": "the Location panel sets",
    "use --start c or --julia": "make the first z c, or give a Julia constant",
    "such as --orbit stripes": "such as stripes",
    "so --start": "so the first z",
    "; `deepzoom formulas` lists them": "",
}
_PROGRESS_SECONDS = _POLL_SECONDS = 0.1


def for_the_page(message: str) -> str:
    """A message with the page's controls in place of the command's flags."""
    for flag, control in _CONTROLS.items():
        message = message.replace(flag, control)
    return message


def failure(fault: Exception) -> Json:
    """An error as part of a reply."""
    if isinstance(fault, CancelledError):
        return {"cancelled": True}
    if not isinstance(fault, DeepzoomError | MemoryError | OSError):
        logging.getLogger("deepzoom").error("the explorer has a fault", exc_info=fault)
        return {"error": f"deepzoom has a fault ({type(fault).__name__}); its terminal says more"}
    reply: Json = {"error": for_the_page(explained(fault))}
    if isinstance(fault, SeveralEntriesError):
        reply["entries"] = fault.titles
    return reply | ({"position": fault.position} if isinstance(fault, FormulaError) else {})


class Outbox:
    """A queue of messages to one page. Drawing waits for a slow page, so pixels never pile up."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._queue = asyncio.Queue[str | tuple[bytes, Halt]]()
        self._room = threading.Semaphore(_WAITING_PATCHES)

    def _put(self, item: str | tuple[bytes, Halt]) -> None:
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._queue.put_nowait, item)

    def send(self, message: Json) -> None:
        """Send a reply or an event."""
        self._put(json.dumps(message, allow_nan=False))

    def send_patch(self, picture: int, patch: Patch, halt: Halt) -> None:
        """Send pixels, unless they are no longer wanted when their turn comes."""
        while not self._room.acquire(timeout=_POLL_SECONDS):
            if halt.is_set():
                raise CancelledError("cancelled")
        tile = patch.tile
        head = _PATCH_HEADER.pack(picture, patch.step, tile.left, tile.top, tile.width, tile.height)
        self._put((head + patch.pixels.data, halt))

    def progress(self, request: int) -> Progress:
        """A callback that sends a request's progress a few times a second, if the work is slow."""
        due = time.monotonic() + _PROGRESS_SECONDS

        def report(phase: str, done: int, total: int | None) -> None:
            nonlocal due
            if (now := time.monotonic()) >= due or phase.startswith("compiling"):
                due, counts = now + _PROGRESS_SECONDS, {"done": done, "total": total}
                self.send({"event": "progress", "id": request, "phase": phase} | counts)

        return report

    def warnings(self, request: int) -> Callable[[str], None]:
        """Passes on the warnings of the work for a request."""
        return lambda text: self.send(
            {"event": "warning", "id": request, "text": for_the_page(text)}
        )

    async def deliver(
        self, text: Callable[[str], Awaitable[None]], binary: Callable[[bytes], Awaitable[None]]
    ) -> None:
        """Hand the messages to a connection, for as long as it lasts."""
        while True:
            if isinstance(item := await self._queue.get(), str):
                await text(item)
                continue
            if not item[1].is_set():
                await binary(item[0])
            self._room.release()
