"""Zoom targets: periods, nuclei and Misiurewicz points."""
