"""Starts and stops an explorer."""

import asyncio
import errno
import html
import os
import secrets
import socket
import sys
import threading
import webbrowser
from typing import Self

import uvicorn

from deepzoom.api.views import checked_view
from deepzoom.explorer.app import application
from deepzoom.explorer.desk import Desk
from deepzoom.explorer.limits import MOST_MESSAGE_BYTES
from deepzoom.explorer.tab import page_text
from deepzoom.formats.locations.files import Source, load_location
from deepzoom.model.location import Location
from deepzoom.model.numbers import whole_number
from deepzoom.model.sizes import DEFAULT_SIZE
from deepzoom.orbit.reference import Reference
from deepzoom.support.errors import DeepzoomError, InputError
from deepzoom.support.files import PathLike, as_path
from deepzoom.support.machine import thread_count

_HOST = "127.0.0.1"
_CLOSING_SECONDS = 1
_CAUSES: dict[int | None, str] = {
    errno.EADDRINUSE: "address already in use",
    errno.EACCES: "permission denied",
}


class Explorer:
    """A running explorer, from `explore`. It serves until it is closed, or until Python ends."""

    def __init__(self, desk: Desk, port: int, framed: bool) -> None:
        try:
            listener = socket.create_server((_HOST, port))
        except OSError as fault:
            # `os.strerror` does not know the codes of Windows's sockets.
            cause = _CAUSES.get(fault.errno, fault.strerror)
            raise DeepzoomError(f"cannot listen on port {port}: {cause}") from None
        token, self._desk = secrets.token_urlsafe(24), desk
        self.address = f"http://{_HOST}:{listener.getsockname()[1]}/?token={token}"
        """The page's address. Whoever has it can use the explorer."""
        config = uvicorn.Config(
            application(desk, token, framed),
            ws="websockets-sansio",
            ws_max_size=MOST_MESSAGE_BYTES,
            ws_per_message_deflate=False,
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_CLOSING_SECONDS,
        )
        config.load()
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._serve, args=(listener,), daemon=True)
        self._thread.start()

    def _serve(self, listener: socket.socket) -> None:
        """Serve on a selector event loop, because Windows's default loop stops listening if a
        client hangs up before it is accepted."""
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self._server.serve([listener]))

    @property
    def location(self) -> Location:
        """What the page shows; of several tabs, the one that changed last."""
        return self._desk.latest

    def wait(self) -> None:
        """Return when it has been closed. Ctrl-C closes it."""
        with self:
            while self._thread.is_alive():
                self._thread.join(0.2)

    def close(self) -> None:
        """Stop serving. A poster or a film keeps its finished pieces."""
        self._desk.jobs.close()
        self._server.should_exit = True
        self._thread.join(2 * _CLOSING_SECONDS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *fault: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<deepzoom explorer at {self.address}>"


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def explore(
    location: Source | None = None,
    *,
    port: int = 0,
    folder: PathLike = ".",
    show: bool = True,
    threads: int | None = None,
) -> Explorer:
    """Start the explorer in the background, on this machine's loopback address.

    The page opens on `location`, or without one on the whole set and a gallery. With `show` it
    appears in the notebook's cell, or else in a browser. A `port` of 0 is any free one. Bookmarks,
    posters and films go in `folder`. All cores draw, unless `threads` says how many.
    The result's `location` follows the page.
    """
    first = None if location is None else load_location(location)
    if first is not None:
        # What a tab would refuse is refused now.
        page_text(first)
        Reference(checked_view(first, DEFAULT_SIZE))
    folder = as_path(folder, "folder")
    if not os.path.isdir(folder):
        raise InputError(f"there is no folder {folder}")
    desk, framed = Desk(first, folder.resolve(), thread_count(threads)), _in_notebook()
    explorer = Explorer(desk, whole_number(port, "port", 0, 65535), framed)
    if show and framed:
        from IPython.display import display

        address = html.escape(explorer.address)
        frame = (
            f'<iframe src="{address}" title="deepzoom" allow="fullscreen; clipboard-write" '
            'style="width: 100%; height: 560px; border: 0"></iframe>'
        )
        display({"text/html": frame, "text/plain": explorer.address}, raw=True)
    elif show:
        # A browser that runs in the terminal would keep the caller waiting.
        threading.Thread(target=webbrowser.open, args=(explorer.address,), daemon=True).start()
    return explorer
