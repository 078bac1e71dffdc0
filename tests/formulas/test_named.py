"""The named formulas in searches, files and films."""

import math
from dataclasses import replace

import numpy as np
import oracle
import pytest
from formula_oracle import named_rule
from PIL import Image

import deepzoom
from deepzoom import Location, Params, render_field


def agreement(first, second):
    a, b = (
        np.isnan(render_field(replace(place, zoom="1", iterations=60), (60, 60)).smooth)
        for place in (first, second)
    )
    return np.mean(a == b)


def test_the_bug_holds_a_tricorn_repeats_and_tends_to_the_mandelbrot_set():
    bug = Location(real="0", formula="bug-i", params=Params(a="40"))
    assert (
        agreement(replace(bug, imag=repr(40 * math.pi)), Location(real="0", formula="tricorn"))
        > 0.995
    )
    assert agreement(replace(bug, imag=repr(80 * math.pi)), bug) > 0.999
    near = [
        agreement(replace(bug, params=Params(a=a)), Location(real="0")) for a in ("1", "3", "1000")
    ]
    assert near[0] < near[1] < near[2] == 1


def test_a_burning_ship_minibrot_is_found_and_said_to_be_unproven(run):
    view = replace(oracle.minibrot(12), formula="burning-ship", zoom="1e9")
    deepzoom.save_location(view, "view.toml")
    done = run("find nucleus view.toml -o a.toml --json")
    found, place = done.json, deepzoom.load_location("a.toml")
    assert (found["certified"], "not certified" in done.err) == (False, True)
    with oracle.exactly(place):
        *_, (_, z, _) = named_rule(place).orbit(
            replace(place, iterations=found["period"]), oracle.centre(place)
        )
        assert abs(z) < 1e-15
    mini, ship = (
        np.isnan(render_field(view, (60, 60)).smooth)
        for view in (
            replace(place, iterations=60 * found["period"]),
            Location(real="0", zoom="1", formula="burning-ship", iterations=60),
        )
    )
    # A small ship lacks the whole one's top bulb. Under a wrong skew only 77% agree.
    assert np.mean(mini == ship) > 0.94


@pytest.mark.parametrize("name", ["tricorn", "burning-ship", "celtic", "buffalo"])
def test_formulas_survive_every_file(name):
    for file in ("a.toml", "a.kfr", "a.f3.toml"):
        found = deepzoom.load_location(
            deepzoom.save_location(Location(formula=name, imag="0.5", iterations=99), file)
        )
        assert (found.formula, found.imag) == (name, "0.5")


@pytest.mark.parametrize(
    "flags",
    [
        "--formula burning-ship --real=-1.76 --imag=-0.03",
        "--formula lacunary --param theta=1.35pi --julia=0.315,0",
    ],
)
def test_films(run, flags):
    assert run(f"zoom {flags} --zoom 4 --size 32x24 --frames 3 -o film/").status == 0
    assert np.asarray(Image.open("film/frame_000000.png")).std() > 10


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("trace angle --power 3", "only for the Mandelbrot"),
        ("render --formula celtic --interior period -o a.png", "interior"),
        ("render --formula lacunary --zoom 1e20 -o a.png", "doubles"),
        ("render --formula bug-i --param b=2 -o a.png", "unknown key"),
        ("convert --julia 0,1 -o a.kfr", "cannot hold"),
    ],
)
def test_what_cannot_be_done_is_said(run, line, word):
    assert run(line).refused(word)
