"""The pixel kernels that are tuned for the Mandelbrot set of z² + c."""
