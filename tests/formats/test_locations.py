"""Our own location files, and the bundled ones."""

import random
from pathlib import Path

import pytest

import deepzoom
from deepzoom import Coloring, InputError, Location

DIGITS = "-1." + "1234567890" * 600
KFR = f"Re: {DIGITS}\r\nIm: 0.25\r\nZoom: 4E533\r\nIterations: 5000000000\r\nRotateAngle: 30\r\n"
VERSION_1 = """format = "deepzoom"
version = 1
real = -0.12345678901234567890123456789
imag = "1e-30"
zoom = "1e20"
iterations = 900

[coloring]
palette = "ember"
"""


def opened(data):
    Path("file").write_bytes(data if isinstance(data, bytes) else data.encode())
    return deepzoom.load_location("file")


def test_version_1_opens_with_every_digit():
    real, colors = "-0.12345678901234567890123456789", Coloring(palette="ember", lights=())
    assert opened(VERSION_1) == Location(
        real=real, imag="1e-30", zoom="1e20", iterations=900, coloring=colors
    )


def test_a_round_trip_loses_nothing():
    colors = Coloring(palette=("#102030", "#ffffff"), density=2.5, dither=False)
    location = Location(
        real=DIGITS,
        zoom="1e6000",
        rotation=0.1,
        mirror=True,
        skew=(1, 0.5, 0, 1),
        coloring=colors,
        name='"\\\n\x1b[2J é',
    )
    assert deepzoom.load_location(deepzoom.save_location(location, "a.toml")) == location


def test_the_view_of_a_kalles_fraktaler_file():
    expected = Location(
        real=DIGITS, imag="0.25", zoom="4E533", iterations=5 * 10**9, rotation=30, mirror=True
    )
    assert opened(KFR) == expected


@pytest.mark.parametrize("text", [KFR, VERSION_1], ids=["kfr", "toml"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\r", "").replace("\n", "\r"),
        lambda text: text.replace("-", "\u2212"),
        lambda text: f"Caf\xe9 at night\n{text}".encode("cp1252"),
        lambda text: text.replace("oom", "OOM").replace("\n", "  \n  "),
        lambda text: text.replace("4567", "45\n67"),
    ],
)
def test_files_as_people_save_them(text, save):
    assert opened(save(text)) == opened(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VERSION_1.replace("iterations", "iteratons"), "did you mean iterations"),
        (VERSION_1.replace("version = 1", "version = 99"), "newer deepzoom"),
        (VERSION_1.replace('zoom = "1e20"', ""), "zoom is missing"),
        (KFR + "Zoom: 5\r\n", "Zoom is given twice"),
        (KFR + "FractalType: 144\r\n", "FractalType"),
        ("", "not a location"),
    ],
    ids=range(6),
)
def test_a_fault_names_the_file_and_the_cause(text, words):
    with pytest.raises(InputError, match=f"^file: .*{words}"):
        opened(text)


@pytest.mark.parametrize("text", [KFR.replace(DIGITS, "-1.5"), VERSION_1], ids=["kfr", "toml"])
@pytest.mark.filterwarnings("ignore::deepzoom.DeepzoomWarning")
def test_any_damage_gives_a_location_or_our_own_error(text):
    rng, outcomes = random.Random(0), set()
    for _ in range(500):
        data = bytearray(text.encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randrange(4)] = bytes(
                rng.choices(b'09e-.,:="[]{}\n\0\xff', k=rng.randrange(4))
            )
        try:
            outcomes.add(type(opened(bytes(data))))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {Location, InputError}


def test_flags_win_and_text_stays_text(run):
    deepzoom.save_location(Location(real=DIGITS, zoom="5", name="\x1b[2J"), "a.toml")
    shown = run("info a.toml --zoom 1e400 --iterations 1e6 --json").json
    assert (shown["real"], shown["zoom"], shown["iterations"]) == (DIGITS, "1e400", 10**6)
    assert "\x1b" not in run("info a.toml").out


def test_bundled_locations_are_described_and_exact_enough(run):
    rows = run("locations --json").json["locations"]
    assert all(row["description"] for row in rows)
    assert deepzoom.load_location(rows[-1]["name"]).depth > 5000 * 3.32
    assert not any(run("info", row["name"]).err for row in rows)
