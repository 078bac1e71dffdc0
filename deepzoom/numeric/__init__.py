"""Number types: vector lanes, extended exponents, MPFR and balls."""
