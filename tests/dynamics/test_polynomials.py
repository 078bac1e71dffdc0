"""The exact polynomials, against published ones."""

import sys


def test_the_printed_polynomials(run):
    assert run("poly z 4").out.splitlines() == [
        "c^8 + 4*c^7 + 6*c^6 + 6*c^5 + 5*c^4 + 2*c^3 + c^2 + c",
        "= (c)*(c + 1)*(c^6 + 3*c^5 + 3*c^4 + 3*c^3 + 2*c^2 + 1)",
    ]
    assert run("poly g 2 --latex").out == "z^{2} + z + c + 1\n"
    assert run("poly f 1").out == "z^2 - z + c\n"
    assert run("poly myrberg 3").out == "c^3 + 2*c^2 + c + 1\n"
    assert ["-3", [0, 4]] in run("poly lemniscate 3 --json").json["terms"]
    assert run("poly z 40").refused("14")


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    assert run("poly z 3").refused("exact extra")
