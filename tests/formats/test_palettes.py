"""Palettes of each program are read, written and converted."""

from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, seed, settings, strategies as st
from programs import mangled, opened

import deepzoom
from deepzoom import Coloring, InputError
from deepzoom.formats.palettes import PALETTE_WRITERS, parse_palette

PALETTES = [
    "255 0 0 red\n0 0 255\n",
    "A {\ngradient:\n index=0 color=255\n index=200 color=16711680\n}",
    "Colors: 0,0,255,255,0,0,\n",
    "palette = [255, 0, 0, 0, 0, 255, 255, 0, 0]\n",
]


def quickly(examples):
    health = list(HealthCheck)
    return settings(
        max_examples=examples, deadline=None, database=None, suppress_health_check=health
    )


@seed(4)
@quickly(300)
@given(st.sampled_from(PALETTES).flatmap(mangled))
def test_a_mangled_palette_is_refused_or_is_colors(data):
    try:
        colors = parse_palette(data)
    except InputError:
        return
    assert Coloring(palette=colors).colors == colors


palettes = st.lists(st.binary(min_size=3, max_size=3), min_size=1, max_size=8).map(
    lambda colors: tuple(f"#{color.hex()}" for color in colors)
)


@pytest.mark.parametrize(("kind", "length"), [(".kfp", None), (".map", 256), (".ugr", 400)])
@seed(6)
@quickly(20)
@given(colors=palettes.map(lambda colors: (colors * 8)[:8]))
def test_a_palette_comes_back(kind, length, colors):
    copy = parse_palette(PALETTE_WRITERS[kind](Coloring(palette=colors)).encode())
    assert len(copy) == (length or 8)
    assert copy[:: len(copy) // 8] == colors


def test_palettes_of_each_program():
    for text in PALETTES:
        colors = parse_palette(text.encode())
        assert (colors[0], colors[len(colors) // 2]) == ("#ff0000", "#0000ff")
    assert parse_palette(b"256 180 90  one above the range") == ("#00b45a",)
    assert parse_palette(b"A { colors=z00<2>00z }")[:4] == (
        *("#ff0000", "#aa0055", "#5500aa", "#0000ff"),
    )
    xaos = opened('(palettecolors "ff0000" "0000ff")\n(view 0 0 1 1)').coloring
    assert (xaos.palette, xaos.span) == (("#ff0000", "#0000ff"), 16)
    with pytest.raises(InputError, match=r"0\.5"):
        parse_palette(b"1 2 3\n0.5 0.5 0.5")


def test_converting_palettes(run):
    assert run("convert --palette ember -o a.kfp").status == 0
    assert run("convert a.kfp -o a.map").status == 0
    assert deepzoom.load_palette("a.map")[::32] == Coloring(palette="ember").colors
    Path("c.kfp").write_text("Colors: 1,1,1,2,2,2,3,3,3,\nIterDiv: 0.5\nColorOffset: 100")
    assert run("convert c.kfp --density -1 -o d.kfp").status == 0
    # Its count is ours plus log₂ ln 10⁴ − 1, which is 4.4 entries here, and reversing doubles that.
    kept = {"Colors: 1,1,1,3,3,3,2,2,2,", "IterDiv: 0.5", "ColorOffset: 915"}
    assert kept < {*Path("d.kfp").read_text().splitlines()}
    long = tuple(f"#{k:06x}" for k in range(2048))
    assert deepzoom.load_palette(deepzoom.save_palette(long, "b.kfp")) == long[::2]
    assert run("convert -o a.gpl").refused(".kfr", ".ugr")
    assert not Path("a.gpl").exists()
