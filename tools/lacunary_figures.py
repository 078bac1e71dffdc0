"""Redraws the content of figures 1, 2 and 4 to 10 of Mork, Sullivan and Ulness, "Lacunary Möbius
Fractals on the Unit Disk", Symmetry 13 (2021) 91: python tools/lacunary_figures.py FOLDER

The curves of figures 8 to 10 use a grid of 0.01, half as fine as the paper's.
"""

import math
import sys
from pathlib import Path

import numpy as np

from deepzoom import Location, Params, lacunary_path, lacunary_volume, render_field
from deepzoom.formats.pictures.png import png_bytes
from deepzoom.formats.pictures.sheets import contact_sheet, plot, solid
from deepzoom.lacunary.iteration import orbit_ends
from deepzoom.lacunary.measures import filled_julia, square_grid

JET, SYMMETRIES = 1.35 * math.pi, (2, 3, 4, 6)


def modulus(k):
    """|f| up to 1, from blue to red."""
    size = np.abs(orbit_ends(-square_grid(401), 0, 0, Params(k=k, terms=16, steps=1))[0])
    colors = np.stack([size, 0.9 - np.abs(size - 0.5), 1 - size], 2)
    shown = (size <= 1) & (np.abs(square_grid(401)) < 1)
    return (np.where(shown[..., None], colors, 1) * 255).astype(np.uint8)


def section(real="0", zoom="2", **params):
    """A slice of the Mandelbrot set."""
    imag = "0" if params.get("plane", "a") == "a" else "1"
    place = Location(
        real=real, imag=imag, zoom=zoom, iterations=1, formula="lacunary", params=Params(**params)
    )
    return render_field(place, (400, 400)).iterations < 0


def curves(rows):
    """The JS-derivative and the dimension."""
    return [row.js_derivative for row in rows[:-1]], [row.dimension for row in rows]


def jet(low, high, count, **params):
    """The curves along a = 0.315 + iy."""
    ends = (complex(0.315, low), complex(0.315, high))
    return curves(lacunary_path(Params(theta=JET, **params), *ends, count, side=201))


def figures():
    """Each figure's name and PNG."""
    yield "1", png_bytes(np.hstack([modulus(k) for k in (1, 2, 3, 4)]))
    yield "2", solid(lacunary_volume(Params(k=4)))
    yield (
        "4",
        contact_sheet([section(k=k, theta=t * math.pi / 3) for k in SYMMETRIES for t in range(4)]),
    )
    yield (
        "5",
        contact_sheet(
            [section(k=k, plane=p) for p in ("re-theta", "im-theta") for k in SYMMETRIES], 4
        ),
    )
    yield (
        "6",
        contact_sheet(
            [
                section(plane="im-theta", fixed=0.315),
                section(theta=JET),
                section("0.315", "16", theta=JET),
            ],
            3,
        ),
    )
    yield (
        "7",
        contact_sheet(
            [row.filled for row in lacunary_path(Params(theta=JET), 0.315, 0.315 + 0.08j, 16)]
        ),
    )
    by_terms = [jet(0, 0.3, 301, terms=n) for n in (8, 20)]
    by_steps = [jet(0, 0.3, 301, steps=j) for j in (15, 25, 35, 45)]
    peak = [jet(0.01, 0.08, 141, steps=j) for j in (25, 45, 60, 75)]
    yield (
        "8",
        plot(
            {
                "JS-derivative, y from 0 to 0.3; N = 8, 20": [pair[0] for pair in by_terms],
                "j = 15, 25, 35, 45": [pair[0] for pair in by_steps],
                "y from 0.01 to 0.08; j = 45, 60, 75": [pair[0] for pair in peak[1:]],
            }
        ),
    )
    fray = curves(lacunary_path(Params(), 0.315, 0.315, 501, end_theta=math.pi, side=201))
    yield "9", plot({"JS-derivative, theta from 0 to pi": fray[:1], "dimension": fray[1:]})
    turns = (0, 0.1, 0.2, 0.3, 0.382, 0.428, 0.46, 0.506)
    yield (
        "9-sets",
        contact_sheet([filled_julia(0.315, t * math.pi, Params(), 401) for t in turns], 4),
    )
    yield (
        "10",
        plot(
            {
                "dimension, y from 0 to 0.3; j = 15, 25, 35, 45": [pair[1] for pair in by_steps],
                "dimension, y from 0.01 to 0.08": peak[0][1:],
                "JS-derivative there": peak[0][:1],
            }
        ),
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for name, picture in figures():
        (folder / f"figure-{name}.png").write_bytes(picture)
