"""From a reference orbit to a raw field: pixel kernels, interior tests and the automatic limit."""
