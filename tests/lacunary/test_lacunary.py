"""Lacunary Möbius fractals."""

import cmath
import math
from pathlib import Path

import numpy as np
import pytest

from deepzoom import Params
from deepzoom.lacunary.iteration import orbit_ends


@pytest.mark.parametrize("k", [1, 2, 3, 6])
def test_the_lacunary_series_is_a_theta_function_with_k_fold_symmetry(k):
    import mpmath

    z, series = 0.8 * cmath.rect(1, 0.4), Params(k=k, terms=40, steps=1)
    theta = complex(z ** ((8 - k) / 8) * mpmath.jtheta(2, 0, z ** (k / 2)) / 2)
    assert orbit_ends(np.array([-z]), 0, 0, series)[0][0] == pytest.approx(theta, rel=1e-12)
    a = np.random.default_rng(k).uniform(-0.7, 0.7, (2000, 2)) @ [1, 1j]
    first, turned = (
        orbit_ends(0, a * turn, 2.0, Params(k=k))[1] < 0
        for turn in (1, cmath.rect(1, math.tau / k))
    )
    assert 0 < first.mean() < 1
    assert np.mean(first == turned) > 0.995


def test_a_path_and_a_volume(run):
    line = "lacunary path --theta 1.35pi --from 0.315,0 --to 0.315,0.08 --steps 6 --side 201"
    rows = run(f"{line} -o a.csv --sheet a.png --json").json["rows"]
    assert [rows[k]["fill"] for k in (0, 2, 5)] == pytest.approx([0.534, 0.094, 0.443], abs=0.015)
    assert len(Path("a.csv").read_text().splitlines()) == 7
    run("lacunary volume --side 21 -o v.npy --picture v.png")
    inside = np.load("v.npy")
    assert inside[:, 10, 10].all()
    assert np.mean(inside == inside[:, ::-1, ::-1]) > 0.995
