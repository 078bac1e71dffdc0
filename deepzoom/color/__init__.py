"""Turns a raw field into colored pixels."""
