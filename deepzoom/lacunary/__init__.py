"""Lacunary Möbius fractals, which need no reference orbit."""
