"""Lemniscates, level sets and external rays."""
