"""What differs between systems. Where this one lacks a habit of Windows, it is imitated."""

import ctypes
import errno
import io
import os
import runpy
import signal
import sys
import threading
import tomllib
from pathlib import Path

import gmpy2
import numpy as np
import psutil
import pytest
from packaging.requirements import Requirement
from PIL import Image

import deepzoom
from deepzoom.cli import main as cli
from deepzoom.explorer.orders import Order
from deepzoom.numeric import mpfr
from deepzoom.orbit.exact import MpfrOrbit
from deepzoom.support import files, machine

ROOT = Path(__file__).parents[2]
DENIED = PermissionError(errno.EACCES, "Access is denied")


def test_kernels_call_mpfr_and_agree_with_gmpy2_at_the_greatest_zoom(monkeypatch):
    """A negative exponent shows whether it is read at the width at which it was written."""
    assert mpfr.functions() is not None
    with gmpy2.context(precision=200):
        c = gmpy2.mpc(-3, 1) / 7 / gmpy2.exp10(10_000_000)
    compiled, plain = np.zeros((2, 3, 3))
    MpfrOrbit(c, 200).fill(compiled)
    monkeypatch.setattr(mpfr, "functions", lambda: None)
    MpfrOrbit(c, 200).fill(plain)
    assert plain[0, 2] < -33_000_000
    assert np.array_equal(compiled, plain)


def test_mpfr_is_looked_for_where_the_wheel_for_windows_has_it(monkeypatch, tmp_path):
    (folder := tmp_path / "gmpy2.libs").mkdir()
    for name in ("libgmp-10.dll", "libmpc-3.dll", "libmpfr-6.dll", "mpfr.lib"):
        (folder / name).touch()
    monkeypatch.setattr(gmpy2.gmpy2, "__file__", str(tmp_path / "gmpy2" / "gmpy2.pyd"))
    monkeypatch.setattr(ctypes, "CDLL", Path)
    assert mpfr._library.__wrapped__() == folder / "libmpfr-6.dll"


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("mpfr_buildopt_tls_p", lambda: 0),
        ("mpfr_mul", lambda *_: 0),
        ("mpfr_get_d_2exp", lambda exponent, *_: ctypes.memset(exponent, 0, 1)),
        ("mpfr_get_str", lambda *_: ctypes.pythonapi.no_such_symbol),
    ],
)
def test_an_mpfr_that_misbehaves_is_not_called(monkeypatch, name, wrong):
    monkeypatch.setattr(mpfr._library(), name, wrong)
    assert mpfr.functions.__wrapped__() is None


def test_windows_is_asked_for_its_memory(monkeypatch):
    report = psutil.virtual_memory()._replace(total=400_000_000)
    monkeypatch.delenv("DEEPZOOM_MEMORY_GB", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: report)
    monkeypatch.setattr(sys, "platform", "win32")
    assert machine.memory() == 300_000_000


def test_work_is_timed_finely_on_windows(monkeypatch):
    monkeypatch.setattr(machine.time, "thread_time", lambda: 0.015625)
    monkeypatch.setattr(sys, "platform", "win32")
    began = machine.thread_seconds()
    sum(range(10_000))
    assert machine.thread_seconds() > began


@pytest.fixture
def closed(monkeypatch, tmp_path):
    """A folder that takes no new file, although `os.access` says that it does."""
    (folder := tmp_path / "closed").mkdir()
    real, tries = os.open, []

    def refusing(path, *more, **named):
        if Path(path).absolute().is_relative_to(folder):
            tries.append(path)
            assert len(tries) < 10
            raise DENIED
        return real(path, *more, **named)

    monkeypatch.setattr(os, "open", refusing)
    return folder


@pytest.mark.parametrize("line", ["render -o closed/a.png", "zoom --frames 2 -o closed"])
def test_a_closed_folder_is_refused(run, closed, line):
    assert run(f"{line} --size 8x8").refused("closed", "denied")


@pytest.fixture
def hold(monkeypatch):
    """Open a file as a viewer does. Until that is closed, it cannot be replaced or deleted."""
    viewers = []

    def guarded(real):
        def change(*paths, **named):
            held = {Path(viewer.name) for viewer in viewers if not viewer.closed}
            if held & set(map(Path, paths)):
                raise DENIED
            return real(*paths, **named)

        return change

    if sys.platform != "win32":
        for name in ("replace", "rename", "unlink"):
            monkeypatch.setattr(os, name, guarded(getattr(os, name)))

    def opened(path):
        Path(path).write_text("old")
        viewers.append(Path(path).open("rb"))  # noqa: SIM115
        return viewers[-1]

    yield opened
    for viewer in viewers:
        viewer.close()


def test_a_picture_is_kept_if_a_viewer_holds_the_old_one(run, hold, monkeypatch):
    monkeypatch.setattr(files, "_PAUSES", (0,))
    hold("a.png")
    for name in ("a-new.png", "a-new2.png"):
        assert run("render --size 8x8 -o a.png --force").refused(name, status=1)
        with Image.open(name) as picture:
            assert picture.size == (8, 8)
    assert sorted(os.listdir()) == ["a-new.png", "a-new2.png", "a.png"]
    assert Path("a.png").read_text() == "old"


def test_a_file_that_is_itself_held_stays_where_it_is(hold, monkeypatch):
    monkeypatch.setattr(files, "_PAUSES", (0,))
    with pytest.raises(deepzoom.DeepzoomError) as caught, files.atomic_path(Path("a")) as partial:
        hold(partial)
    assert str(caught.value).endswith(f"kept as {partial}")
    assert partial.exists()


def test_a_short_hold_is_waited_out(hold):
    threading.Timer(0.05, hold("a").close).start()
    files.write_whole(Path("a"), "new")
    assert (os.listdir(), Path("a").read_text()) == (["a"], "new")


def test_a_held_file_neither_litters_nor_blocks_a_cache(hold, monkeypatch):
    monkeypatch.setattr(files, "_PAUSES", (0,))
    Path("oldest").write_text("old")
    os.utime("oldest", (0, 0))
    hold("a")
    with pytest.raises(deepzoom.DeepzoomError):
        files.write_whole(Path("a"), "new", disposable=True)
    assert sorted(os.listdir()) == ["a", "oldest"]
    files.make_room(Path(), 0)
    assert os.listdir() == ["a"]


@pytest.mark.parametrize("encoding", ["cp932", "cp1251", "ascii"])
def test_output_is_piped_in_any_code_page(monkeypatch, encoding):
    def piped(line):
        streams = [io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in "ab"]
        monkeypatch.setattr(sys, "stdout", streams[0])
        monkeypatch.setattr(sys, "stderr", streams[1])
        return cli.main(line.split()), b"".join(stream.buffer.getvalue() for stream in streams)

    for line in ("", *cli._COMMANDS):
        status, said = piped(f"{line} --help")
        assert (status, said[:6]) == (0, b"Usage:"), line
    for line, expected in (("", 2), ("lacunary", 2), ("locations", 0), ("formulas", 0)):
        assert piped(line)[0] == expected, line
    for line in ("info ö⁴.toml", "info --ö⁴", "info --formula ö⁴"):
        status, said = piped(line)
        assert status == 2, line
        assert b"error:" in said, line
    assert b"z\\u2074" in piped("locations")[1]


def test_a_formula_is_no_wildcard_on_windows(monkeypatch):
    Path("crop.npz").touch()
    given = []
    monkeypatch.setattr(cli, "main", given.append)
    monkeypatch.setattr(cli.gc, "set_threshold", int)
    monkeypatch.setattr(os, "_exit", sys.exit)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(signal, "SIGBREAK", 21, raising=False)
    monkeypatch.setattr(sys, "argv", ["deepzoom", "c*z", "~"])
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(SystemExit):
        cli.run()
    assert given == [["c*z", str(Path.home())]]


def test_the_explorers_command_is_quoted_for_any_shell():
    order = Order("poster", deepzoom.Location(), Path("a (2).png"), {"size": "8x8"}, False)
    assert order.command == 'deepzoom render "a (2).png.toml" --size 8x8 -o "a (2).png"'


def test_every_dependency_has_a_lowest_version_to_test():
    pins = [*map(Requirement, runpy.run_path(str(ROOT / "tools/run.py"))["lowest_versions"]())]
    assert all(bound.operator == "==" for pin in pins for bound in pin.specifier)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    names = {Requirement(each).name for each in project["dependencies"]}
    assert names | {"dask", "python-flint"} == {pin.name for pin in pins}
