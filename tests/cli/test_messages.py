"""Named sizes, and numbers as messages give them."""

import pytest

import deepzoom
from deepzoom import DeepzoomWarning, InputError
from deepzoom.model.sizes import parse_size
from deepzoom.rendering.accuracy import warn_if_inaccurate
from deepzoom.support.errors import in_bytes


def test_sizes_have_names(run):
    sizes = [parse_size(name) for name in ("720p", "1080P", "1440p", "2160p", " 4K", "8k", "4kx2k")]
    assert sizes == [
        *((1280, 720), (1920, 1080), (2560, 1440), (3840, 2160), (3840, 2160), (7680, 4320)),
        (4000, 2000),
    ]
    assert run("render --size 720P -o a.png --json").json["width"] == 1280
    assert run("render --size 5k -o b.png").refused("5k", "1080p")


def test_messages_have_no_exponents():
    amounts = [in_bytes(count) for count in (0, 512_345, 999_999_999, 1.6e13, 1.234e21)]
    assert amounts == ["0 bytes", "512 kB", "1 GB", "16 TB", "1,230 EB"]
    with pytest.raises(InputError, match="needs 16 TB of memory"):
        deepzoom.render_field("home", (10**6, 10**6))
    with pytest.warns(DeepzoomWarning, match="about 100% of"):
        warn_if_inaccurate(1.0)
