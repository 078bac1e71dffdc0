"""Frozen values, with their limits."""
