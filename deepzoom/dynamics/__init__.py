"""Studies of parameters."""
