"""From a location to a raw field: reference orbit, hops, tile series and pixel kernels."""
