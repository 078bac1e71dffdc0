"""What a call that writes pictures gives back."""

from dataclasses import dataclass
from pathlib import Path

PROGRAM_BYTES = 200_000_000
"""The memory of a process before it has any work."""


@dataclass(frozen=True)
class Estimate:
    """What a film or a poster is expected to take on this machine, at its peak."""

    seconds: float
    disk_bytes: int
    memory_bytes: int


@dataclass(frozen=True)
class Result:
    """The output, and the wall seconds of each phase of the work."""

    output: Path
    width: int
    height: int
    iterations: int | None
    """The limit that was used; None if nothing had to be iterated."""
    frames: int
    seconds: dict[str, float]
    estimate: Estimate | None = None
    """Given by a dry run."""
