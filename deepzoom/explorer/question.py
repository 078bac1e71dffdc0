"""A request that leaves the location as it is, and is answered in the background."""

from dataclasses import dataclass
from typing import Any

from deepzoom.explorer.desk import Desk
from deepzoom.explorer.request import Request
from deepzoom.jobs.progressive import Progressive
from deepzoom.model.view import View
from deepzoom.support.progress import Monitor, Progress
from deepzoom.support.workers import Halt, Workers


@dataclass(frozen=True)
class Question:
    """The request, with the tab's view and picture as they were when it came."""

    request: Request
    view: View
    picture: Progressive
    desk: Desk
    progress: Progress
    halt: Halt

    @property
    def watched(self) -> dict[str, Any]:
        """The `progress` and `cancel` arguments for a long call."""
        return {"progress": self.progress, "cancel": self.halt}

    def workers(self, threads: int | None = None) -> Workers:
        """A thread pool that reports its progress to the page, and can be cancelled."""
        return Workers(threads or self.desk.threads, Monitor(self.progress, self.halt))
