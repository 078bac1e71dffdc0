"""`python -m deepzoom`."""

from deepzoom.cli.main import run

run()
