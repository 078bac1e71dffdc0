"""Our zip archives, as `zipfile` reads them."""

import os
import zipfile

import pytest

from deepzoom.formats.raw.archive import Member, write_directory
from deepzoom.support.progress import Monitor


@pytest.mark.parametrize("start", [0, 5 << 30])
def test_members_that_are_written_side_by_side_read_back(start):
    """A hole before them puts their offsets beyond 32 bits."""
    if start and os.name == "nt":
        pytest.skip("Windows would fill the hole")
    with open("a.zip", "wb") as file:
        first = Member(file, "first", start, 6)
        second = Member(file, "second", first.end, 4)
        for member, data in ((first, b"abc"), (second, b"wx"), (first, b"def"), (second, b"yz")):
            member.write(memoryview(data), Monitor())
        write_directory(file, [first, second], b"a comment")
    with zipfile.ZipFile("a.zip") as archive:
        assert (archive.testzip(), archive.comment) == (None, b"a comment")
        assert [*map(archive.read, archive.namelist())] == [b"abcdef", b"wxyz"]
