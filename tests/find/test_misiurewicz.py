"""Misiurewicz points, against known ones."""

import pytest

import deepzoom
from deepzoom import Location


@pytest.mark.parametrize(
    ("real", "imag", "zoom", "known"),
    [
        ("0.001", "1.002", "500", (2, 2, 1j, 4 + 4j)),
        ("0", "1", "1e400", (2, 2, 1j, 4 + 4j)),
        ("-1.999", "0", "1000", (2, 1, -2, 4)),
    ],
)
def test_misiurewicz_points(real, imag, zoom, known):
    found = deepzoom.find_misiurewicz(Location(real=real, imag=imag, zoom=zoom))
    point, multiplier = (
        complex(float(found.real), float(found.imag)),
        complex(*map(float, found.multiplier)),
    )
    assert (found.preperiod, found.period, point, multiplier) == known
    assert found.certified


def test_a_misiurewicz_point_gets_its_least_preperiod_and_period(run):
    found = run(
        "find misiurewicz --real=0 --imag=1 --zoom=1e9 --preperiod 7 --period 6 --json"
    ).json
    assert (found["preperiod"], found["period"]) == (2, 2)
