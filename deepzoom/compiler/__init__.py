"""Turning Python arithmetic into cached vector kernels."""
