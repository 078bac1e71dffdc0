"""The immutable values that the other packages share, each of which checks its own limits."""
