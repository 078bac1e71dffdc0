"""Errors, progress and files: what every other layer needs."""
