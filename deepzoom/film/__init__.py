"""Zoom films, assembled from log-polar strips.

An *octave* is a doubling of the zoom, and a *strip* is a ring about the centre that spans one
octave. A *scene* is a centre on which the camera zooms; a tour has several. A *shot* is the camera
at one instant. A *direct* frame is rendered as a still is, without strips. A *morph* is a film in
which the Julia constant or a parameter changes.
"""
