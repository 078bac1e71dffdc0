"""The pixel kernels that are derived from a formula's text."""
