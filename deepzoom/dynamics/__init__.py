"""The dynamics of z² + c: cycles, roots of its polynomials, and the classification of a point."""
