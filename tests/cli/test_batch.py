"""Many locations are rendered at once."""

import json
import os
from pathlib import Path

import pytest
from PIL import Image

import deepzoom
from deepzoom import Location
from deepzoom.formats.locations.listing import output_stems

SMALL = "--size 48x32 -q"


def place(name, zoom="1.5"):
    Path(name).parent.mkdir(exist_ok=True)
    deepzoom.save_location(Location(zoom=zoom, iterations=200), name)


def test_a_batch_goes_on_past_bad_files(run):
    place("in/a.toml", "2")
    place("in/z.kfr", "3")
    Path("in/bad.toml").write_text('format = "deepzoom"\nzoom = "x"')
    Path("in/z.png").write_text("not taken")
    Path("empty").mkdir()
    done = run(f"render in empty nowhere home in/a.toml {SMALL} --palette gold -o out/ --json")
    report, bad = json.loads(done.out), os.path.join("in", "bad.toml")
    assert done.status == 1
    assert sorted(os.listdir("out")) == ["a.png", "home.png", "z.png"]
    assert [Path(each["output"]).name for each in report["written"]] == [
        *("a.png", "z.png", "home.png")
    ]
    assert [each["location"] for each in report["failed"]] == ["empty", bad, "nowhere"]
    *failures, last = done.err.splitlines()
    assert [line.split(": ")[2] for line in failures] == ["empty", bad, "nowhere"]
    assert failures[1].count(bad) == 1
    assert "3 of 6" in last
    run(f"render in/z.kfr {SMALL} --palette gold -o alone.png")
    assert Path("alone.png").read_bytes() == Path("out/z.png").read_bytes()


def test_a_batch_replaces_only_by_force_and_never_a_location(run):
    assert run(f"render home {SMALL} --format JPG -o out/").status == 0
    with Image.open("out/home.jpg") as picture:
        assert picture.format == "JPEG"
    again = run(f"render home dendrite {SMALL} --format jpg -o out")
    assert (again.status, "--force" in again.err, "dendrite.jpg" in again.out) == (1, True, True)
    assert run(f"render home dendrite {SMALL} --format jpg -o out --force").status == 0
    assert "one of the locations" in run("render out/home.jpg --format jpg -o out --force").err


def test_locations_with_one_stem_get_names_of_their_own():
    names = {"b.f3.toml": "b", "x/a.kfr": "x-a.kfr", "y/A.kfr": "y-A.kfr", "a.toml": "a.toml"}
    names |= {"z/x/a.kfr": "x-a.kfr-2", "-": "stdin"}
    assert output_stems([*names, "./a.toml"]) == names


def test_wildcards_need_no_shell(run):
    for name in ("[1]/a.toml", "[1]/b.toml", "[1]/c.kfr"):
        place(name)
    assert run(f"render [1]/*.toml {SMALL} -o out/").status == 0
    assert sorted(os.listdir("out")) == ["a.png", "b.png"]
    assert run(f"render [1]/?.kfr {SMALL} -o c.png").status == 0


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("home coral -o a.png", "output folder"),
        (". -o a.png", "output folder"),
        (". -o out/", "no file"),
        ("-o out/", "LOCATION"),
        ("home --format jpg -o a.png", "--format"),
        ("home coral --format gif -o out/", "gif"),
        ("home coral --format jpg --bits 16 -o out/", "JPEG"),
        ("home coral --format exr --samples 4 -o out/", "raw"),
        ("home coral --size big -o out/", "size"),
        ("home coral --zoom deep -o out/", "zoom"),
        ("home coral --palette mud -o out/", "palette"),
        ("home coral --formula z^^2 -o out/", "formula"),
    ],
)
def test_a_mistake_in_the_command_is_refused_once(run, line, word):
    assert run(f"render {line}").refused(word)
    assert not os.listdir()


def test_a_bundled_name_stays_one_beside_a_folder(run):
    Path("home").mkdir()
    assert run(f"render home -o home/ {SMALL}").status == 0
    assert os.listdir("home") == ["home.png"]
    assert run(f"render home/ -o a.png {SMALL}").status == 0
