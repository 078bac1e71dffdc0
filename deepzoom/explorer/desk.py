"""What the tabs of one explorer share."""

from dataclasses import dataclass, field
from pathlib import Path

from deepzoom.explorer.bookmarks import Bookmarks
from deepzoom.explorer.job_queue import JobQueue
from deepzoom.model.location import Location


@dataclass
class Desk:
    """The state that all tabs share.

    A new tab opens on `first`, or if that is None, on the whole set with the gallery.
    """

    first: Location | None
    folder: Path
    threads: int | None
    latest: Location = field(init=False)
    """The location of the tab that changed last."""
    bookmarks: Bookmarks = field(init=False)
    jobs: JobQueue = field(init=False)

    def __post_init__(self) -> None:
        self.latest = self.first or Location()
        self.bookmarks = Bookmarks(self.folder / "bookmarks")
        self.jobs = JobQueue(self.threads)
