"""`deepzoom explore`."""

import gc
import sys
from typing import Any

import click

import deepzoom
from deepzoom.cli import options as shared
from deepzoom.cli.terminal import say, show

_USUAL_GC_THRESHOLD = 700
_SWITCH_SECONDS = 0.0005
"""Python's thread switch interval. It is short because a gesture passes through several threads,
each of which may wait this long for its turn."""


@click.command("explore")
@shared.view
@shared.coloring
@shared.value("--port", "N", "The port on 127.0.0.1; 0 picks a free one.", default="0")
@shared.switch("--no-browser", "Only print the page's address.")
@shared.value("--folder", "FOLDER", "Where bookmarks, posters and films go.", default=".")
@shared.threads
def command(port: int, no_browser: bool, folder: str, threads: int | None, **options: Any) -> None:
    """Find a place by eye, in the browser.

    LOCATION is a file or a bundled name, and flags change it. Without one, the page opens on the
    whole set, with a gallery. Ctrl-C stops the server.
    """
    asked = any(setting not in (None, ()) for setting in options.values())
    location = shared.location_from(options) if asked else None
    with deepzoom.explore(
        location, port=port, folder=folder, show=not no_browser, threads=threads
    ) as explorer:
        # `main.run` all but turns off garbage collection, which this long-lived command needs.
        gc.freeze()
        gc.set_threshold(_USUAL_GC_THRESHOLD)
        sys.setswitchinterval(_SWITCH_SECONDS)
        show(explorer.address)
        say("the explorer is running; Ctrl-C stops it")
        explorer.wait()
