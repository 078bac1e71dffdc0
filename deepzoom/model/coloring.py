"""How a raw field becomes colors."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Coloring:
    """Settings."""
