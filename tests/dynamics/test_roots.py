"""Cycles and all the nuclei of a period, against published values."""

import numpy as np
import oracle
import pytest
from PIL import Image

import deepzoom
from deepzoom import find_cycles
from deepzoom.dynamics.newton import Equation
from deepzoom.dynamics.roots import METHODS, check_viete


def number(pair):
    return complex(*map(float, pair))


def test_the_printed_cycles_of_wikibooks():
    cycles = find_cycles("-0.965,0.085", 2)
    assert sorted(abs(number(c.multiplier)) for c in cycles if c.period == 1) == pytest.approx(
        [1.208347498712429, 3.206813573935709]
    )
    assert (cycles[2].kind, number(cycles[2].multiplier)) == (
        "attracting",
        pytest.approx(0.14 + 0.34j),
    )
    (near,) = find_cycles("-0.965,0.085", 4, near="0,0")
    assert (near.period, number(near.points[0])) == (
        2,
        pytest.approx(-0.02766931052813337 - 0.08997933216560859j),
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_periodic_point(method):
    cycles = find_cycles("0,1", 10, method=method)
    assert np.bincount([cycle.period for cycle in cycles]).tolist() == [
        0,
        2,
        1,
        0,
        0,
        6,
        0,
        0,
        0,
        0,
        99,
    ]
    for cycle in cycles:
        z = np.array([number(point) for point in cycle.points])
        assert np.abs(z * z + 1j - np.roll(z, -1)).max() < 1e-12


@pytest.mark.parametrize(
    ("c", "period", "known"),
    [
        ("0.25,0", 1, (1, "0", 2)),
        ("-0.75,0", 6, (1, "1/2", 3)),
        ("0.25,0.5", 4, (1, "1/4", 5)),
        ("-1.75,0", 3, (3, "0", 2)),
    ],
)
def test_multiple_roots(c, period, known):
    cycles = find_cycles(c, period)
    (found,) = (cycle for cycle in cycles if cycle.kind == "parabolic")
    assert (found.period, found.rotation, found.multiplicity) == known
    assert sum(cycle.period * cycle.multiplicity for cycle in cycles) == 2**period


def test_roots_near_the_critical_point_need_no_second_method(monkeypatch):
    find_cycles("0,1", 1)
    monkeypatch.delattr("deepzoom.dynamics.roots._by_aberth")
    assert sum(cycle.period for cycle in find_cycles("0,1", 16)) == 2**16


def test_digits_kinds_and_a_picture(run):
    cycles = run("cycles --c=-1,0 --period 2 --digits 30 -o a.png --size 80x60 --json").json[
        "cycles"
    ]
    assert "1.618033988749894848204586834366" in [cycle["points"][0][0] for cycle in cycles]
    assert [cycle["kind"] for cycle in cycles] == ["repelling", "repelling", "superattracting"]
    assert Image.open("a.png").getpixel((40, 30)) not in [(216, 226, 238), (255, 255, 255)]
    assert "indifferent" in [cycle.kind for cycle in find_cycles("0.37,0.16", 1)]  # λ = 0.6 + 0.8i


@pytest.mark.parametrize("method", METHODS)
def test_the_known_counts_of_nuclei(method):
    counts = [len(deepzoom.all_nuclei(period, method=method)) for period in range(1, 11)]
    assert counts == [1, 1, 3, 6, 15, 27, 63, 120, 252, 495]


def test_nuclei_near_the_tip_and_to_more_digits(run):
    assert deepzoom.all_nuclei(17)[0] == pytest.approx(float(oracle.minibrot(17).real), abs=1e-15)
    assert run("nuclei --period 3 --digits 25").out.startswith("-1.7548776662466927600495089,0.0")


def test_a_wrong_root_fails_loudly():
    roots = np.roots([1, 2, 1, 1, 0])
    check_viete(Equation(3, True, 0j), roots)
    with pytest.raises(deepzoom.DeepzoomError, match="missing or wrong"):
        check_viete(Equation(3, True, 0j), roots + np.array([1e-6, -1e-6, 0, 0]))
