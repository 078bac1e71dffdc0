"""The iterated formulas, a file a family."""
