"""Views whose pixels wander in spirals, beyond the reach of the reference's BLAs."""

import random

import oracle

from deepzoom import Location

SEAHORSE = Location(
    real="-0.748793176584187415300511105",
    imag="0.047194310768799504998728550",
    zoom="3.7e18",
    iterations=170_000,
)
BULBS = Location(real="-1.249965791924", imag="-0.004770427826", zoom="1.9e6", iterations=30_000)
"""A fifth of it is inside the set."""
CUSP = Location(real="0.253432288554859", imag="0.000402036308797", zoom="2.4e6", iterations=9000)
"""It is so shallow that its jumps need many powers of c."""
EXTENDED = Location(
    real="-1.21902451232752188473168885457208947391626654725444903042182193019642224655466457112"
    "69279862696493852054089169919036882694220491304096773505481652743172066030609735983273974"
    "405546353",
    imag="-0.12385669024913172734753196196820767293966697681737321512589667442409978004851721899"
    "11959570628175777824920001371357457817723822022366065901623892638996185672610289283788533"
    "544254036",
    zoom="3.9e172",
    iterations=1_000_000,
)


def assert_true_chaos(place, size, field, count=12):
    """Where no count is better than another, most are among those of points 0.001 pixel away."""
    rng, within = random.Random(0), 0
    pixels = list(zip(*(field.distance < 1e-3).nonzero(), strict=True))
    with oracle.exactly(place):
        for row, column in rng.sample(pixels, count):
            near = [
                oracle.point(place, size, column + 0.5 + x, row + 0.5 + y)
                for x, y in ((0, 0), (1e-3, 0), (-1e-3, 0), (0, 1e-3), (0, -1e-3))
            ]
            found = [oracle.escape(c, place.iterations, place.escape_radius) for c in near]
            true, *others = (each[0] if each else place.iterations for each in found)
            spread = max(abs(other - true) for other in others)
            within += abs(field.iterations[row, column] - true) <= spread
    assert within >= 0.7 * count
