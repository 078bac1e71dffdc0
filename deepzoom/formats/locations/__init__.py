"""Location files: our own, and other programs'."""
