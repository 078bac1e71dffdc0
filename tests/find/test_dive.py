"""Dives end on minibrots."""

from dataclasses import replace

import formula_oracle
import numpy as np
import oracle
import pytest

import deepzoom
from deepzoom import Location
from deepzoom.find.glances import Glance


def test_a_dive_is_repeatable_and_ends_on_a_centred_minibrot(run):
    run("dive --depth 1e40 --seed 3 -o a.toml")
    end = deepzoom.load_location("a.toml")
    assert end == deepzoom.dive("home", "1e40", seed=3) != deepzoom.dive("home", "1e40", seed=4)
    assert float(end.zoom) >= 1e40
    inside = np.isnan(deepzoom.render_field(end, (100, 100)).smooth)
    assert inside[50, 50]
    assert inside.mean() * 16 == pytest.approx(1.5066, rel=0.08)


def test_a_dive_can_stop_at_a_fourfold_julia_set():
    counts = deepzoom.render_field(deepzoom.dive("home", "1e30", fold=4), (64, 64)).smooth
    assert np.nanmedian(np.abs(counts - np.rot90(counts))) < 0.02 * np.nanstd(counts)


@pytest.mark.parametrize(
    "settings",
    [{"power": 3}, {"formula": "burning-ship"}, {"formula": "lambda"}, {"formula": "magnet-1"}],
    ids=str,
)
def test_a_dive_under_another_formula_ends_on_an_island(settings):
    start = Location(real="0", zoom="1", **settings)
    end = deepzoom.dive(start, "1e25", seed=1)
    assert end == deepzoom.dive(start, "1e25", seed=1)
    assert float(end.zoom) >= 1e25
    rule, period = formula_oracle.named_rule(end), end.iterations // 2000
    with oracle.exactly(end, 3):
        c, brief = oracle.centre(end), replace(end, iterations=30 * period)
        *_, (_, z, _) = rule.orbit(replace(end, iterations=period), c)
        assert abs(z - rule.start(c)) < 1e-20
        corners = (oracle.point(end, (2, 2), x, y) for x in (0, 2) for y in (0, 2))
        assert all(rule.count(brief, corner)[0] > 0 for corner in corners)


def test_a_dive_in_a_tricorn_is_unskewed():
    """A minibrot of even period is a Mandelbrot set, and one of odd period a Tricorn."""
    for seed in range(3):
        end = deepzoom.dive(Location(formula="tricorn", real="0", zoom="1"), "1e15", seed=seed)
        period = end.iterations // 2000
        whole = Location(formula="tricorn" if period % 2 else "mandelbrot", real="0", zoom="1")
        areas = [
            np.mean(deepzoom.render_field(replace(place, iterations=n), (80, 80)).iterations < 0)
            for place, n in ((end, 200 * period), (whole, 200))
        ]
        assert areas[0] == pytest.approx(areas[1], rel=0.15)


def test_the_fold_of_a_dive_follows_the_power():
    start = Location(power=4, real="0", zoom="1")
    counts = deepzoom.render_field(deepzoom.dive(start, "1e20", fold=4), (64, 64)).smooth
    assert np.nanmedian(np.abs(counts - np.rot90(counts))) < 0.02 * np.nanstd(counts)
    with pytest.raises(deepzoom.InputError, match="4, 16, 64"):
        deepzoom.dive(start, "1e20", fold=2)


def test_a_dive_goes_back_from_a_slow_end(monkeypatch):
    usual, cost = deepzoom.dive("home", "1e12", seed=1), Glance.cost
    slow = iter([1e9])
    monkeypatch.setattr(Glance, "cost", lambda glance: next(slow, None) or cost(glance))
    assert deepzoom.dive("home", "1e12", seed=1) != usual
    monkeypatch.setattr(Glance, "cost", lambda _: 1e9)
    with pytest.warns(deepzoom.DeepzoomWarning, match="slow"):
        deepzoom.dive("home", "1e6", seed=1)
