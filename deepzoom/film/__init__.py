"""Zoom films, assembled from log-polar strips."""
