"""Vector lanes, extended exponents, the MPFR binding and the kernel compiler."""
